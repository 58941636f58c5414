import math
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import pairwise

import pytest
from sqlalchemy import func, select

from tests.support import NOON, eventually, fall_recording
from wearabouts_enduser.hardware import ReplayedHardware
from wearabouts_enduser.outbox import Outbox
from wearabouts_enduser.program import PatientProgram
from wearabouts_messages import (
    Recording,
    Scenario,
    ServerUnavailable,
    Status,
    WearaboutsError,
    clips_of,
)
from wearabouts_models import Recogniser, scenario_from_labels
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server.results.tables import ResultRow, WindowRow

WALK = [Step("home", "sitting", 20), Step("park", "running", 20)]
EXPECTED = [("home", "sitting")] * 5 + [("park", "running")] * 5


@pytest.fixture
def patient(clinic):
    return clinic.new_patient(trained=True)


@pytest.fixture
def account(patient, tmp_path):
    return patient.account(tmp_path)


@contextmanager
def program_of(account, steps=WALK, recording=None, notices=None):
    person = SimulatedPerson(seed=7)
    hardware = ReplayedHardware(
        recording or person.record(steps), person.observe(steps, NOON, 4.2), math.inf, NOON
    )
    tell = (notices if notices is not None else []).append
    with PatientProgram(account, account.scenario(offline_too=True), hardware, tell) as program:
        program.go_live()
        yield program


def run(program, seconds=math.inf):
    answers = []
    while program.controller and (seconds := seconds - 1) >= 0:
        answers += program.step(1)
    return answers


def seen(answers):
    return [(a.context, a.activity) for a in (getattr(x, "recognition", x) for x in answers)]


@contextmanager
def server_away(account, monkeypatch):
    def refuse(*_, **__):
        raise ServerUnavailable("cannot reach it")

    with monkeypatch.context() as patch:
        patch.setattr(account.client, "_send", refuse)
        yield


def test_a_heart_rate_goes_from_the_sensor_into_the_servers_answer(clinic, data, tmp_path):
    first, second = (read_recording(data / f"troika/s02/{n}.csv.gz") for n in (1, 2))
    rules = {"recognition": {"vital_signs": True}}
    patient = clinic.new_patient(Scenario.parse(scenario_from_labels([first]).model_dump() | rules))
    patient.upload(clips_of(first), [])
    patient.train()
    with program_of(patient.account(tmp_path), recording=second) as program:
        run(program)
    model = Recogniser.from_bytes(patient.client.model_file(patient.scenario_id))
    live = [result.confidence for result in patient.results if result.activity]
    whole, motion_only = (
        [answer.confidence for _, answer in model.classify(recording) if answer.activity]
        for recording in (second, replace(second, tracks=second.tracks[:1]))
    )
    assert live == pytest.approx(whole, abs=1e-4)
    assert live != pytest.approx(motion_only, abs=1e-4)


def test_offline_answers_are_the_servers_and_all_is_delivered_later(patient, account, monkeypatch):
    with program_of(account):
        pass  # having been online once is what fetches the model
    notices = []
    with server_away(account, monkeypatch), program_of(account, notices=notices) as program:
        answers = run(program)
    assert (seen(answers), {a.local for a in answers}) == (EXPECTED, {True})
    assert len(notices) == 1
    assert patient.results == []
    with program_of(account) as program:
        program.sender.drain()
        assert program.sender.outbox.counts() == {}
    stored = [result.activity_probabilities for result in patient.results]
    assert stored == [answer.recognition.activity_probabilities for answer in answers]


def test_an_ended_login_loses_nothing(clinic, patient, account, tmp_path):
    with program_of(account) as program:
        clinic.admin.revoke_tokens(patient.name)
        assert seen(run(program)) == EXPECTED
        patient.client = clinic.login(patient.name)
        patient.account(tmp_path)
        eventually(lambda: len(patient.results) == 10)


def test_refused_data_is_kept_and_can_be_sent_again(clinic, patient, account):
    scenario, notices = patient.prescription.scenario, []
    with program_of(account, notices=notices) as program:
        clinic.expert.remove_scenario(patient.scenario_id)
        run(program)
        program.sender.drain()
        assert program.sender.outbox.counts() == {"this scenario was removed": 20}
        assert len(notices) == 1
        clinic.expert.prescribe(patient.name, scenario)
        program.sender.outbox.retry_refused()
        program.sender.drain()
    assert seen(patient.results) == EXPECTED


def test_the_local_model_follows_the_servers(patient, account):
    with program_of(account) as program:
        patient.train()
        run(program)
    assert [path.name for path in account.folder.glob("models/*/*")] == ["2.model"]


def test_results_only_sends_no_signal(clinic, patient, account):
    account.prefer(results_only=True)
    with program_of(account) as program:
        run(program)
        program.sender.drain()
    everything = list(patient.client.results(patient.name, context_only=True))
    blocks = [r for r in everything if r.status == "context_only" and not r.context]
    answers = [r for r in everything if r not in blocks]  # the measured blocks say nothing else
    assert (seen(answers), {r.by_client for r in everything}) == (EXPECTED, {True})
    assert 1 <= len(blocks) <= 2
    raw = select(func.count()).select_from(WindowRow).join(ResultRow)
    with clinic.runtime.sessions() as session:
        assert session.scalar(raw.where(ResultRow.scenario_id == patient.scenario_id)) == 0


@pytest.mark.parametrize(("hidden", "gait_is_sent"), [([], True), (["walking"], False)])
def test_a_switch_holds_for_what_was_measured_and_has_not_left(
    clinic, patient, account, hidden, gait_is_sent
):
    account.prefer(results_only=True)
    with program_of(account, [Step("home", "walking", 40), Step("home", "sitting", 60)]) as program:
        while "sitting" not in [activity for _, activity in seen(program.step(1))]:
            pass
        run(program, 3)
        account.prefer(private_activities=hidden)
        run(program)
        program.sender.drain()
    day = clinic.expert.day(patient.name, NOON.date()).summary
    assert (day.gait is not None) == gait_is_sent


def test_results_only_still_reports_steps_and_a_fall(clinic, patient, account):
    account.prefer(results_only=True)
    with program_of(account, [Step("home", "walking", 20)], fall_recording()) as program:
        run(program)
        program.sender.drain()
    assert patient.results[0].steps == pytest.approx(7.2, abs=0.5)
    assert "fall" in [alert.kind for alert in clinic.expert.alerts(patient.name)]


def test_a_pause_and_a_lost_sensor_are_results_of_their_own(patient, account):
    steps = [Step("home", "sitting", 300)]
    (whole,) = SimulatedPerson().record(steps).tracks
    recording = Recording((whole.between(0, 140).followed_by(whole.between(280)),))
    with program_of(account, steps, recording) as program:
        run(program, 13)
        program.live.set_paused(True)
        assert run(program, 100) == []
        program.live.set_paused(False)
        run(program)
        program.sender.drain()
    results = list(patient.client.results(patient.name, context_only=True))
    seconds = dict.fromkeys(Status, 0)
    for result in results:
        seconds[result.status] += (result.end - result.start).total_seconds()
        during_pause = 13 < (result.start - NOON).total_seconds() < 113
        assert result.status is Status.PAUSED or not during_pause
    assert (seconds[Status.PAUSED], seconds[Status.NO_DATA]) == (100, pytest.approx(140, abs=4))
    assert all(a.end <= b.start for a, b in pairwise(patient.results))


def test_an_outbox_from_a_later_version_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "outbox.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(WearaboutsError, match="later Wearabouts"):
        Outbox(tmp_path / "outbox.db")
