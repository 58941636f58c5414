"""The compose file's commands as plain processes, with a database and a Redis of their own."""

import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
import yaml

from benchmarks import cluster, faults
from tests.clinic import Clinic, open_clinic
from tests.support import NOON, PASSWORD, ROOT, said, window_of
from wearabouts_messages import CareClient, Client, ServerUnavailable
from wearabouts_server import Settings
from wearabouts_server.web.event_streams import KEEP_ALIVE_S

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
COMMANDS = {
    name: [word.replace("0.0.0.0", "127.0.0.1") for word in SERVICES[name]["command"]]
    for name in faults.COMMANDS
}


def test_the_compose_file_is_valid_and_holds_no_secret():
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    subprocess.run([sys.executable, "-m", *check], cwd=ROOT, check=True)
    assert all("healthcheck" in own for name, own in SERVICES.items() if name != "migration")
    assert set(re.findall(r"\$\{\w*PASSWORD(.*?)\}", COMPOSE)) == {":?"}
    named = {name for name in SERVICES["api"]["environment"] if name.startswith("WEARABOUTS_")}
    assert named <= {f"WEARABOUTS_{name.upper()}" for name in Settings.model_fields}
    assert re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]


def test_nothing_is_lost_or_doubled_whatever_fails(tmp_path):
    found = faults.run(tmp_path, patients=3, away_s=1, commands=COMMANDS)
    assert found.pop("windows acknowledged") > 100
    assert found.pop("replies of 503") > 0
    assert {name: count for name, count in found.items() if count} == {
        "jobs done": 6,
        "uploads refused for a full disk": 1,
        "jobs failed for a full disk": 1,
    }


def test_after_a_move_to_postgresql_two_replicas_serve_as_one(tmp_path):
    with open_clinic(tmp_path / "data", database_url="") as clinic:
        patient = clinic.new_patient(trained=True)
        patient.say(said(NOON.replace(hour=9), 30, "walking", steps=3000))
        report = clinic.expert.report(patient.name, NOON.date(), NOON.date())
    with cluster.postgresql() as (_, server), cluster.redis(tmp_path) as (_, redis_url):
        settings = {"data_dir": tmp_path / "data", "database_url": f"{server}postgres"}
        with cluster.Site(tmp_path, settings | {"redis_url": redis_url}) as site:
            assert "results: 1" in site.run("admin", "move").stderr
            assert "has accounts already" in site.run("admin", "move").stderr
            assert "no worker" in site.run("worker", "--check").stderr
            (_, url), (_, other_url) = site.replica(), site.replica()
            for process in site.processes:
                process.wait_until_up()
            health = SERVICES["api"]["healthcheck"]["test"][-1].replace(
                "http://127.0.0.1:8000", url
            )
            subprocess.run([sys.executable, "-c", health], check=True)
            expert = CareClient(url, clinic.expert.token)
            assert expert.report(patient.name, NOON.date(), NOON.date()) == report

            # A keep-alive would mean that the other replica had not been told at once.
            path = f"{url}/v1/patients/{patient.name}/results/stream"
            senders = [Client(each, patient.client.token) for each in (url, other_url)]
            senders[1].send_window(patient.scenario_id, window_of("sitting", -4))
            with clinic.stream(expert, "GET", path, timeout=4 * KEEP_ALIVE_S) as response:
                lines = (line for line in response.iter_lines() if line.startswith(("data", ":")))
                for at_s in (0, 4):
                    sent = senders[1].send_window(patient.scenario_id, window_of("sitting", at_s))
                    assert json.loads(next(lines)[5:])["id"] == sent.id

            stream = expert.subscribe(patient.name, after=sent.sequence)
            windows = [window_of("walking", 8 + 4 * n) for n in range(40)]
            with ThreadPoolExecutor(8) as pool:  # each goes to both replicas at once
                replies = pool.map(
                    lambda n: senders[n % 2].send_window(patient.scenario_id, windows[n // 2]),
                    range(80),
                )
                heard = list(islice(stream, 40))
                replies = list(replies)
            assert replies[::2] == replies[1::2] == sorted(heard, key=lambda result: result.start)


def test_a_full_disk_under_sqlite_refuses_windows_and_loses_none(tmp_path):
    with cluster.small_disk(16) as disk, cluster.Site(tmp_path, {"data_dir": disk}) as site:
        site.env["WEARABOUTS_ADMIN_PASSWORD"] = PASSWORD
        server, url = site.replica()
        server.wait_until_up()
        patient, acknowledged = Clinic(url).new_patient(trained=True), []
        windows = (window_of("walking", 4 * n) for n in range(2000))
        with cluster.filled(disk), pytest.raises(ServerUnavailable):  # noqa: PT012
            for window in windows:
                acknowledged.append(patient.send(window))
        acknowledged.append(patient.send(window))
        server.restart(signal.SIGKILL)
        assert patient.results == acknowledged
        assert "SQLITE_" in server.log.read_text()
