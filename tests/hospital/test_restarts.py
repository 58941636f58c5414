"""One server on SQLite, and its clients, killed and started again."""

import multiprocessing
import random
import sqlite3
import time

from tests.clinic import Clinic, open_clinic
from tests.support import ENROLMENT, PASSWORD, enrolment, eventually, save_recording, window_of
from wearabouts_enduser.outbox import Outbox
from wearabouts_messages import Client
from wearabouts_server import Server, Settings, create_app


def test_killing_client_and_server_stores_every_window_exactly_once(cli):
    chance = random.Random(3)
    recording = save_recording(cli.folder / "day.csv", ENROLMENT * 20, rate_hz=20)
    server, url = cli.start_server()
    try:
        patient = Clinic(url).new_patient(trained=True)
        account = patient.account(cli.folder / "home/patient")
        # A trigger notes all that ever reaches the outbox, in the same transaction.
        Outbox(account.folder / "outbox.db").close()
        db = sqlite3.connect(account.folder / "outbox.db", timeout=30)
        db.executescript(
            "CREATE TABLE ever (kind); CREATE TRIGGER note AFTER INSERT ON items "
            "BEGIN INSERT INTO ever VALUES (new.kind); END"
        )
        for day, kill_server in enumerate((False, True, False, True), start=1):
            options = ("--replay", recording, "--speed", 150, "--start", f"2024-05-0{day}")
            with cli.start("patient", "live", *options) as client:
                assert client.stdout.readline(), client.stderr.read()
                client.stdout.readline()
                time.sleep(chance.uniform(0.2, 0.8))
                if kill_server:
                    server.kill()
                    server.communicate()
                    server, _ = cli.start_server(url.rpartition(":")[2])
                    time.sleep(chance.uniform(0.2, 1.5))
                client.kill()
        assert cli("patient", "outbox", "--send").split()[2:] == ["0", "waiting"]
        (reached,) = db.execute("SELECT count(*) FROM ever WHERE kind = 'window'").fetchone()
        stored = patient.results
    finally:
        server.kill()
        server.communicate()
    assert len(stored) == len({result.start for result in stored}) == reached > 40


def test_a_subscriber_outlasts_a_restart_with_no_hole_or_repeat(cli):
    with cli.server() as url:
        clinic = Clinic(url)
        patient = clinic.new_patient(trained=True)
        sent = [patient.send(window_of("sitting"))]
        stream = clinic.expert.subscribe(patient.name, after=0)
        assert next(stream) == sent[0]
    with cli.server(url.rpartition(":")[2]):
        sent += [patient.send(window_of("sitting", at_s)) for at_s in (4, 8)]
        assert [next(stream), next(stream)] == sent[1:]


def test_a_job_outlives_its_worker_and_its_server(tmp_path):
    with open_clinic(tmp_path, database_url="") as clinic:
        patient = clinic.new_patient()
        patient.upload(*enrolment())
        others = set(multiprocessing.active_children())
        job = patient.client.start_training(patient.scenario_id)
        (worker,) = eventually(lambda: set(multiprocessing.active_children()) - others)
        worker.kill()
        patient.client.wait_for(job)
        clinic.runtime.jobs.close()
        waiting = patient.client.start_training(patient.scenario_id)
    with Server(create_app(Settings(data_dir=tmp_path)), port=0).in_background() as url:
        client = Client(url)
        client.login(patient.name, PASSWORD)
        client.wait_for(waiting)
        assert client.scenario(patient.scenario_id).model.version == 2
