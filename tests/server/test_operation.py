import json
import logging
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
import pytest
from sqlalchemy import update

from tests.clinic import open_clinic
from tests.support import ENROLMENT, NOON, PASSWORD, eventually, save_recording, window_of
from wearabouts_messages import (
    CareClient,
    Client,
    Conflict,
    Forbidden,
    InvalidInput,
    NotFound,
    NotLoggedIn,
    ServerUnavailable,
    StudyClient,
    TooManyRequests,
)
from wearabouts_server import Server, Settings, create_app
from wearabouts_server.accounts.tables import AttemptRow
from wearabouts_server.database import now
from wearabouts_server.jobs.queue import MOST_ATTEMPTS
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.live import queue as live_queue
from wearabouts_server.logs import JsonLines
from wearabouts_server.operation import backup
from wearabouts_server.reports import service as reports


def test_guessing_is_slowed_for_any_name_even_when_sent_all_at_once(clinic):
    patient = clinic.new_patient()

    def guess(name):
        body = {"username": name, "password": "a guess"}
        return clinic.request(None, "POST", "/v1/login", json=body)

    for name in (patient.name, "no-such-person"):
        with ThreadPoolExecutor(10) as pool:
            replies = list(pool.map(guess, [name] * 10))
        assert [reply.status_code for reply in replies].count(401) in (5, 6)
        assert 0 < int(guess(name).headers["Retry-After"]) <= 30
    with pytest.raises(TooManyRequests, match="too many wrong passwords"):
        clinic.login(patient.name)
    assert patient.client.me().username == patient.name
    with clinic.runtime.sessions.begin() as session:
        session.execute(update(AttemptRow).values(latest=now() - timedelta(minutes=1)))
    assert clinic.login(patient.name).token


def test_a_new_password_ends_every_other_login_and_a_code_works_once(clinic):
    patient = clinic.new_patient()
    elsewhere, fresh = clinic.login(patient.name), CareClient(clinic.url)
    with pytest.raises(Forbidden, match="present password is wrong"):
        patient.client.change_password("not it", "a new password")
    patient.client.change_password(PASSWORD, "a new password")
    assert patient.client.me().username == patient.name
    with pytest.raises(NotLoggedIn):
        elsewhere.me()
    first, second = (
        clinic.expert.invite_again(patient.name),
        clinic.admin.reset_password(patient.name),
    )
    assert fresh.accept_invitation(second.code, PASSWORD).user.username == patient.name
    for used in (first, second):
        with pytest.raises(NotFound, match="wrong, used or out of date"):
            fresh.accept_invitation(used.code, "another password")
    with pytest.raises(NotLoggedIn):
        patient.client.me()


def test_overload_is_refused_with_a_time_to_come_back(tmp_path, monkeypatch):
    with open_clinic(tmp_path, requests_per_s=0.5, most_waiting=1, metrics_token="m") as clinic:
        replies = [clinic.request(clinic.rival, "GET", "/v1/me") for _ in range(40)]
        assert (replies[0].status_code, replies[-1].status_code) == (200, 429)
        assert replies[-1].headers["Retry-After"] in ("1", "2")
        assert clinic.expert.me().username == "expert"

        patient, entered, go_on = clinic.new_patient(), threading.Event(), threading.Event()
        store = live_queue.LiveStore
        monkeypatch.setattr(
            live_queue, "LiveStore", lambda *a: entered.set() or (go_on.wait() and store(*a))
        )
        path = f"/v1/scenarios/{patient.scenario_id}/windows"

        def send():
            content = window_of("sitting").model_dump_json()
            return clinic.request(patient.client, "POST", path, content=content)

        with ThreadPoolExecutor(2) as pool:
            try:
                held = [pool.submit(send), entered.wait(30) and pool.submit(send)]
                eventually(lambda: clinic.runtime.live_queue.waiting)
                refused = send()
            finally:
                go_on.set()
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
        assert [reply.result().status_code for reply in held] == [200] * 2

        assert clinic.request(clinic.admin, "GET", "/metrics").status_code == 401
        text = clinic.request(None, "GET", "/metrics", {"Authorization": "Bearer m"}).text
        assert 'wearabouts_requests_total{route="send_window",status="503"} 1.0' in text
        assert "wearabouts_database_up 1.0" in text
        assert patient.name not in text


def test_only_a_token_that_is_valid_has_an_allowance_and_falls_have_their_own(tmp_path):
    with open_clinic(tmp_path, requests_per_s=0.2) as clinic:  # 12 may come at once
        patient = clinic.new_patient()
        scenario = f"/v1/scenarios/{patient.scenario_id}"
        push = f"/v1/push/sensor-logger?token={clinic.expert.add_phone(patient.scenario_id).token}"

        def statuses(method, path, tokens, **options):
            headers = [{"Authorization": f"Bearer {token}"} if token else {} for token in tokens]
            return [clinic.request(None, method, path, h, **options).status_code for h in headers]

        made_up = [f"made-up-{n}" for n in range(30)]
        assert set(statuses("GET", "/v1/me", made_up)) == {401, 429}
        assert 429 in statuses("POST", f"{scenario}/falls", made_up[:5], json={})
        # The address has used up its allowance, which takes nothing from those who share it.
        assert statuses("GET", "/v1/me", [clinic.rival.token]) == [200]
        assert statuses("POST", push, [None], json={"payload": []}) == [200]
        assert 429 in statuses("POST", push, made_up, json={"payload": []})
        clinic.admin.revoke_tokens("rival")
        assert 429 in statuses("GET", "/v1/me", [clinic.rival.token] * 6)

        own = [patient.client.token]
        assert 429 in statuses("POST", f"{scenario}/windows", own * 30, json={})
        fall = {"time": now().isoformat()}
        assert statuses("POST", f"{scenario}/falls", own * 5, json=fall) == [204] * 5
        assert 429 in statuses("POST", f"{scenario}/falls", own * 30, json=fall)


@pytest.mark.parametrize(("path", "size"), [("login", 1 << 17), ("scenarios/a/windows", 1 << 25)])
def test_each_kind_of_body_has_its_limit(clinic, path, size):
    host, port = clinic.url.removeprefix("http://").split(":")
    with socket.create_connection((host, int(port)), timeout=20) as link:
        link.sendall(
            f"POST /v1/{path} HTTP/1.1\r\nHost: x\r\nContent-Length: {size}\r\n\r\n".encode()
        )
        assert link.recv(100).startswith(b"HTTP/1.1 413")
    unannounced = clinic.request(None, "POST", "/v1/login", content=iter([bytes(1 << 17)]))
    assert unannounced.json()["message"].endswith("limit of 64 KiB")


def test_the_short_way_and_the_ordinary_route_answer_alike(clinic):
    patient, window = clinic.new_patient(trained=True), window_of("walking")
    path, content = f"/v1/scenarios/{patient.scenario_id}/windows", window.model_dump_json()
    unusual = {"Content-Type": "application/json; charset=utf-8"}
    for client in (patient.client, clinic.expert, Client(clinic.url, "wrong")):
        ordinary, short = (
            clinic.request(client, "POST", path, h, content=content) for h in (unusual, {})
        )
        assert (ordinary.status_code, ordinary.json()) == (short.status_code, short.json())


def test_every_reply_carries_the_policy_and_the_console_runs_no_inline_code(clinic):
    for path in ("/", "/console/app.js", "/v1/me", "/readyz"):
        policy = clinic.request(None, "GET", path).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy


def test_a_failure_is_logged_without_its_words(clinic, monkeypatch, caplog):
    patient = clinic.new_patient()
    monkeypatch.setattr(reports, "summaries", lambda *_: {}[f"{patient.name} fell"])
    with caplog.at_level(logging.INFO, "wearabouts_server"), pytest.raises(ServerUnavailable):
        clinic.expert.report(patient.name)
    lines = [JsonLines().format(r) for r in caplog.records if r.name.startswith("wearabouts")]
    failure, request = map(json.loads, lines[-2:])
    assert (failure["error"], failure["route"], request["status"]) == (
        "KeyError",
        "get_report",
        500,
    )
    assert not any(word in "".join(lines) for word in (patient.name, clinic.expert.token))


def test_a_forsaken_job_is_run_again_until_it_has_had_its_attempts(clinic):
    patient = clinic.new_patient(trained=True)
    job = patient.prescription.job
    for attempts, ending in ((1, "done"), (MOST_ATTEMPTS, "failed")):
        with clinic.runtime.sessions.begin() as session:
            forsaken = {"state": "running", "heartbeat": NOON, "attempts": attempts}
            session.execute(update(JobRow).filter_by(id=job.id).values(forsaken))
        clinic.runtime.jobs.run_due()
        eventually(lambda: patient.client.job(job.id).ended)
        assert patient.client.job(job.id).state == ending


def test_a_restored_backup_gives_the_same_reports_and_studies(clinic, tmp_path):
    patient, researcher, day = (
        clinic.new_patient(trained=True),
        clinic.new_researcher(),
        NOON.date(),
    )
    patient.send(window_of("walking"))
    job = researcher.wait_for(
        researcher.upload("s", "a", save_recording(tmp_path / "a.csv", ENROLMENT))
    )
    file, target = tmp_path / "backup.zip", Settings(data_dir=tmp_path / "new")
    backup.back_up(clinic.runtime.settings, file, print)
    assert file.stat().st_mode & 0o077 == 0
    with pytest.raises(InvalidInput, match="not a Wearabouts backup"):
        backup.restore(target, tmp_path / "a.csv", print)
    backup.restore(target, file, print)
    for again in (backup.restore, backup.back_up):
        with pytest.raises(Conflict, match="left alone"):
            again(target, file, print)
    with Server(create_app(target), port=0).in_background() as url:
        assert httpx.get(f"{url}/readyz").json() == {"status": "ok", "database": "ok"}
        report = CareClient(url, clinic.expert.token).report(patient.name, day, day)
        assert report == clinic.expert.report(patient.name, day, day)
        tables = (
            c.feature_table("s", job.id) for c in (researcher, StudyClient(url, researcher.token))
        )
        assert len(set(map(b"".join, tables))) == 1


def test_a_wrong_setting_is_named_without_its_secret():
    for name, value in (("database_url", "mysql://a:hunter2@b"), ("redis_url", "hunter2")):
        with pytest.raises(InvalidInput, match=f"{name}: give one such as") as refusal:
            Settings.load(**{name: value})
        assert "hunter2" not in str(refusal.value)
