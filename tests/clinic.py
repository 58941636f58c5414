"""A real server on a loopback port, with an account of each role."""

from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

import httpx
from sqlalchemy import update

from tests.databases import database_url
from tests.receiver import Receiver
from tests.support import KEY, NOON, PASSWORD, SCENARIO, enrolment
from wearabouts.console import app_with_console
from wearabouts_enduser.account import PatientAccount
from wearabouts_messages import (
    Client,
    ContextSamples,
    LiveObservation,
    NewPatient,
    NewUser,
    StudyClient,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.http.saved_login import SavedLogin
from wearabouts_messages.utilities.files import write_private
from wearabouts_server import Server, Settings
from wearabouts_server.accounts.service import find_user
from wearabouts_server.reports.tables import PatientCheckRow


@dataclass
class Patient:
    name: str
    client: Client
    scenario_id: str

    def upload(self, clips, scans):
        for clip in clips:
            self.client.add_clip(self.scenario_id, clip)
        for place in dict.fromkeys(scan.context for scan in scans):
            own = [scan for scan in scans if scan.context == place]
            samples = ContextSamples(id=new_id(), context=place, observations=own)
            self.client.add_context_samples(self.scenario_id, samples)

    def train(self, **options):
        return self.client.wait_for(self.client.start_training(self.scenario_id, **options))

    def send(self, window):
        return self.client.send_window(self.scenario_id, window)

    def say(self, *results):
        return [self.client.send_result(self.scenario_id, result) for result in results]

    def observe(self, scan):
        observation = LiveObservation(id=new_id(), **scan.model_dump())
        return self.client.send_observation(self.scenario_id, observation)

    def account(self, home):
        """The patient's program, logged in, with the key of the simulated scans."""
        SavedLogin(server=self.client.server, token=self.client.token, user=self.client.me()).save(
            home
        )
        account = PatientAccount.from_saved_login(home)
        write_private(account.folder / "wifi.key", KEY)
        return account

    @property
    def prescription(self):
        return self.client.scenario(self.scenario_id)

    @property
    def results(self):
        return list(self.client.results(self.name))


class Clinic:
    def __init__(self, url, runtime=None, receiver=None):
        self.url, self.runtime, self.receiver = url, runtime, receiver
        self.admin = self.login("admin")
        for name, role in (("expert", "expert"), ("rival", "expert"), ("scholar", "researcher")):
            self.admin.add_user(NewUser(username=name, password=PASSWORD, role=role))
        self.expert, self.rival, self.researcher = map(self.login, ("expert", "rival", "scholar"))
        self._numbers = count(1)
        self._http = httpx.Client(base_url=url, timeout=30)

    def login(self, name):
        client = StudyClient(self.url)
        client.login(name, PASSWORD)
        return client

    def new_user(self, role):
        name = f"{role}{next(self._numbers)}"
        self.admin.add_user(NewUser(username=name, password=PASSWORD, role=role))
        return self.login(name)

    def new_researcher(self):
        return self.new_user("researcher")

    def new_expert(self):
        return self.new_user("expert")

    def row_of(self, patient):
        with self.runtime.sessions() as session:
            return find_user(session, patient.name)

    def check_now(self, patient):
        """Bring the patient's next check forward."""
        with self.runtime.sessions.begin() as session:
            own = update(PatientCheckRow).filter_by(patient_id=self.row_of(patient).id)
            session.execute(own.values(check_due=NOON))

    def new_patient(self, scenario=SCENARIO, *, trained=False, zone="Europe/Berlin", expert=None):
        name, expert = f"patient{next(self._numbers)}", expert or self.expert
        expert.add_patient(NewPatient(username=name, password=PASSWORD, zone=zone))
        patient = Patient(name, self.login(name), expert.prescribe(name, scenario).id)
        if trained:
            patient.upload(*enrolment())
            patient.train()
        return patient

    def _headers(self, client, extra):
        token = {"Authorization": f"Bearer {client.token}"} if client else {}
        return {"Content-Type": "application/json"} | token | (extra or {})

    def request(self, client, method, path, headers=None, **options):
        """A raw request, with the client's token or with none."""
        return self._http.request(method, path, headers=self._headers(client, headers), **options)

    def stream(self, client, method, path, headers=None, **options):
        return self._http.stream(method, path, headers=self._headers(client, headers), **options)


@contextmanager
def open_clinic(folder, **given):
    with database_url() as database, Receiver() as receiver:
        usual = {"database_url": database, "webhook_retry_s": 0.1, "webhook_allow": [receiver.url]}
        app = app_with_console(Settings(data_dir=folder, admin_password=PASSWORD, **usual | given))
        with Server(app, port=0).in_background() as url:
            yield Clinic(url, app.state.runtime, receiver)
