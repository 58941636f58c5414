"""Falls in what old programs and phones send: late, cut short, or with no model."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import (
    NOON,
    SCENARIO,
    enrolment,
    eventually,
    fall_recording,
    said,
    scan_in,
    window_of,
    windows_in,
)
from wearabouts_messages import Recording, Scenario
from wearabouts_server.falls import service

IMPACT = NOON + timedelta(seconds=9.5)


@pytest.fixture(autouse=True)
def short_wait(monkeypatch):
    monkeypatch.setattr(service, "_SIGNAL_WAIT", timedelta(seconds=1))


def falls_of(clinic, patient):
    return [alert.time for alert in clinic.expert.alerts(patient.name) if alert.kind == "fall"]


def assert_one_fall(clinic, patient):
    (time,) = eventually(lambda: falls_of(clinic, patient), 10)
    assert abs(time - IMPACT) < timedelta(seconds=1)
    assert clinic.expert.day(patient.name, NOON.date()).summary.events.get("fall") == 1


def pusher(clinic, patient):
    """Sends one second of the fall's recording as Sensor Logger does."""
    (track,), token = fall_recording().tracks, patient.client.add_phone(patient.scenario_id).token

    def push(second):
        part = track.between(second, second + 1)
        payload = [
            {
                "name": "totalacceleration",
                "time": int((NOON.timestamp() + time_s) * 1e9),
                "values": dict(zip("xyz", 9.80665 * values, strict=True)),
            }
            for time_s, values in zip(part.times_s, part.values, strict=True)
        ]
        path = f"/v1/push/sensor-logger?token={token}"
        assert clinic.request(None, "POST", path, json={"payload": payload}).status_code == 200

    return push


@pytest.mark.parametrize("late", [7, 8, 9, 10, 11, 12])
def test_one_push_six_seconds_late_hides_no_fall(clinic, late):
    patient = clinic.new_patient(trained=late == 11)
    push = pusher(clinic, patient)
    for second in sorted(range(20), key=lambda second: second + 6.5 * (second == late)):
        push(second)
    assert_one_fall(clinic, patient)


def test_pushes_that_stop_soon_after_a_fall(clinic):
    patient = clinic.new_patient(trained=True)
    push = pusher(clinic, patient)
    for second in range(12):
        push(second)
    assert_one_fall(clinic, patient)


@pytest.mark.parametrize("order", ["012", "01342", "43210", "02134", "12034"])
def test_windows_that_stop_or_come_in_any_order(clinic, order):
    patient, windows = clinic.new_patient(), list(windows_in(fall_recording()))
    for index in order:
        patient.send(windows[int(index)])
    assert_one_fall(clinic, patient)


def test_a_window_dated_in_the_future_hides_no_fall(clinic):
    patient = clinic.new_patient()
    patient.send(window_of("sitting", 100 * 365 * 86_400))
    for window in list(windows_in(fall_recording()))[:3]:
        patient.send(window)
    assert_one_fall(clinic, patient)


def test_a_stumble_that_more_signal_explains_is_no_fall(clinic):
    recording, patient, other = fall_recording(), clinic.new_patient(), clinic.new_patient()
    values = recording.tracks[0].values
    values[540:] = values[[100 + index % 250 for index in range(len(values) - 540)]]  # walks on
    # The first window with the impact ends a second after it, while the trunk is still turned.
    for window in windows_in(Recording((recording.tracks[0].between(2.5),))):
        patient.send(window)
    for window in list(windows_in(fall_recording()))[:3]:
        other.send(window)
    assert_one_fall(clinic, other)  # so the wait is over
    assert falls_of(clinic, patient) == []


def test_reports_of_one_fall_from_all_sides_alert_once(clinic):
    patient = clinic.new_patient(trained=True)
    path = f"/v1/scenarios/{patient.scenario_id}/falls"

    def report(offset_s):
        body = {"time": (IMPACT + timedelta(seconds=offset_s / 10)).isoformat()}
        return clinic.request(patient.client, "POST", path, json=body).status_code

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(report, range(8))) == {204}
    for window in windows_in(fall_recording()):
        patient.send(window)
    patient.say(said(IMPACT, 0.1, events=[{"time": IMPACT + timedelta(seconds=2), "kind": "fall"}]))
    assert_one_fall(clinic, patient)
    assert report(300) == 204
    assert len(falls_of(clinic, patient)) == 2


def test_what_came_with_no_model_is_stored_watched_and_answered_later(clinic):
    names = {"sitting": "sitzen", "standing": "stehen", "walking": "gehen", "running": "laufen"}
    contexts = {c.name: [names[name] for name in c.activities] for c in SCENARIO.contexts}
    plan, (clips, scans) = Scenario.parse({"name": "s", "contexts": contexts}), enrolment()
    clips = [clip.model_copy(update={"activity": names[clip.activity]}) for clip in clips]
    waited, prompt = clinic.new_patient(plan), clinic.new_patient(plan)
    prompt.upload(clips, scans)
    prompt.train()
    windows = list(windows_in(fall_recording()))
    for patient in (waited, prompt):
        patient.observe(scan_in("home"))
        replies = [patient.send(window) for window in windows[:4]]
    assert {(r.status, r.model_version) for r in waited.results} == {("unknown", 0)}
    assert_one_fall(clinic, waited)
    assert clinic.expert.explain(waited.name, waited.results[0].sequence).signal
    subscribed = clinic.expert.subscribe(waited.name, after=waited.results[-1].sequence)

    waited.upload(clips, scans)
    waited.train()
    answers = [next(subscribed) for _ in replies]
    subscribed.close()
    same = ("id", "context", "activity", "steps", "events", "model_version")
    assert [a.model_dump(include=same) for a in answers] == [
        r.model_dump(include=same) for r in replies
    ]
    assert waited.results == answers
    assert waited.send(windows[0]) == answers[0]
    days = [clinic.expert.day(p.name, NOON.date()).summary for p in (waited, prompt)]
    assert days[0] == days[1]
    assert_one_fall(clinic, waited)


def test_a_phones_windows_are_answered_once_there_is_a_model(clinic):
    patient = clinic.new_patient()
    push = pusher(clinic, patient)
    for second in range(9):
        push(second)
    patient.upload(*enrolment())
    patient.train()
    eventually(lambda: [result.activity for result in patient.results] == ["walking"] * 2)


def test_the_clinician_sees_why_an_old_programs_falls_are_not_watched(clinic):
    expert, now = clinic.new_expert(), datetime.now(UTC)
    patient = clinic.new_patient(trained=True, expert=expert)

    def reason():
        (status,) = expert.overview()
        assert status.fall_watch == expert.fall_watch(patient.name)
        return status.fall_watch.reason, status.attention

    def at(seconds):
        return (now - NOON).total_seconds() + seconds

    assert reason() == ("nothing has been received yet", ["Nothing received yet"])
    patient.send(window_of("sitting", at(-600)))
    assert reason()[0] == "nothing is coming from the patient's program or phone"
    patient.send(window_of("sitting", at(-60)))
    assert reason() == (None, [])
    patient.say(said(now - timedelta(seconds=50), 0.5, None, status="paused", reason="private"))
    assert reason() == ("private", ["Falls not watched"])
    expert.prescribe(
        patient.name, Scenario.parse(SCENARIO.model_dump() | {"alerts": {"fall": False}})
    )
    assert reason() == ("the scenario has fall alerts switched off", [])
