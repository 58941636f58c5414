"""The whole loop on one machine, with a simulated person and a temporary database."""

import secrets
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from pydantic import SecretStr

from wearabouts_enduser.account import Account
from wearabouts_enduser.enrolment import clips_for, samples_for
from wearabouts_enduser.live import go_live
from wearabouts_expert import Expert
from wearabouts_messages import Client, Prescription, Scenario
from wearabouts_messages.saved_login import SavedLogin
from wearabouts_messages.terminal import say
from wearabouts_sensors import replay
from wearabouts_sensors.ambient.source import ReplayedSurroundings
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server import Server, Settings, create_app

SCENARIO = Scenario.parse(
    {
        "name": "Home and park",
        "contexts": {
            "home": ["sitting", "standing", "walking"],
            "park": ["standing", "walking", "running"],
        },
    }
)
ENROLMENT = [
    Step("home", "sitting", 60),
    Step("home", "standing", 60),
    Step("park", "walking", 60),
    Step("park", "running", 60),
]
ROUTINE = [
    Step("home", "sitting", 8),
    Step("home", "standing", 4),
    Step("home", "walking", 4),
    Step("park", "walking", 8),
    Step("park", "running", 8),
    Step("park", "standing", 4),
    Step("home", "walking", 4),
]


def run_demo(seconds: float | None, port: int, browser: bool) -> None:
    say("Wearabouts demo. The patient, their sensor and their Wi-Fi are all simulated.")
    password = secrets.token_urlsafe()
    with tempfile.TemporaryDirectory(prefix="wearabouts-demo-") as folder:
        settings = Settings(data_dir=Path(folder), admin_password=SecretStr(password))
        with Server(create_app(settings), port=port).in_background() as url:
            account = _prescribe(url, password, Path(folder))
            person = SimulatedPerson()
            prescription = _enrol(account, person)
            steps = ROUTINE * int((seconds or 7200) / 40 + 1)
            now = datetime.now(UTC)
            scans = ReplayedSurroundings(person.observe(steps, now, 4))
            controller = replay(person.record(steps), start=now)
            for result in go_live(account, prescription, controller, scans, say):
                print(
                    f"{result.start.astimezone():%H:%M:%S}  {result.context_text:<8}"
                    f"{result.activity_text:<10}{result.confidence or 0:4.0%}",
                    flush=True,
                )
                if seconds is not None and result.end >= now + timedelta(seconds=seconds - 4):
                    break


def _prescribe(url: str, password: str, folder: Path) -> Account:
    with Expert.login(url, "admin", password) as admin:
        admin.add_user("clinician", password, "expert")
    with Expert.login(url, "clinician", password) as expert:
        expert.add_patient("simulated", password)
        expert.prescribe("simulated", SCENARIO)
    with Client(url) as client:
        token = client.login("simulated", password)
    return Account(SavedLogin(server=url, token=token.token, user=token.user), folder)


def _enrol(account: Account, person: SimulatedPerson) -> Prescription:
    scenario_id, client = account.scenario().id, account.client
    for clip in clips_for(SCENARIO, [person.record(ENROLMENT)]):
        client.add_clip(scenario_id, clip)
    scans = person.observe(ENROLMENT, datetime.now(UTC), 10)
    for samples in samples_for(SCENARIO, scans, account.wifi_key):
        client.add_context_samples(scenario_id, samples)
    client.wait_for(client.start_training(scenario_id))
    return account.scenario()
