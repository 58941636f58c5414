import base64
import hashlib
import hmac
import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import NOON, SCENARIO, eventually, fall_recording, said, window_of, windows_in
from wearabouts_messages import Forbidden, Scenario
from wearabouts_server.alerts.webhooks import check_allowed


def patient_with(clinic, **plan):
    return clinic.new_patient(Scenario.parse(SCENARIO.model_dump() | plan), trained=True)


def alerts_of(clinic, patient, kind):
    return [alert for alert in clinic.expert.alerts(patient.name) if alert.kind == kind]


def test_a_fall_is_shown_at_once_stored_once_and_acknowledged(clinic):
    patient, windows = patient_with(clinic), list(windows_in(fall_recording()))
    with clinic.stream(clinic.expert, "GET", "/v1/alerts/stream") as response:
        lists = (json.loads(line[5:]) for line in response.iter_lines() if line[:5] == "data:")
        own = (
            [a for a in each if a["patient"] == patient.name and a["kind"] == "fall"]
            for each in lists
        )
        assert next(own) == []
        for window in windows * 2:
            patient.send(window)
        (alert,) = next(filter(None, own))
        assert datetime.fromisoformat(alert["time"]) - NOON == timedelta(seconds=9.625)
        status = next(s for s in clinic.expert.overview() if s.patient.username == patient.name)
        assert status.attention[0] == clinic.expert.overview()[0].attention[0] == "Possible fall"
        assert patient.name not in [alert.patient for alert in clinic.rival.alerts()]
        clinic.expert.acknowledge(alert["id"], "Rang her")
        assert [] in own
    again = clinic.expert.acknowledge(alert["id"], "Something else")
    assert (again.acknowledged_by, again.note) == ("expert", "Rang her")


def test_immobility_counts_only_in_waking_hours_and_alerts_once(clinic):
    patient = patient_with(clinic, alerts={"immobile_min": 60, "fall": False})
    four = NOON - timedelta(hours=10)  # in Berlin
    for minutes in (59, 60, 240, 299, 300, 301, 360):
        end, fall = four + timedelta(minutes=minutes), {"time": four, "kind": "fall"}
        patient.say(said(end - timedelta(minutes=1), 1, still_s=60 * minutes, events=[fall]))
    (alert,) = alerts_of(clinic, patient, "immobile")
    assert alert.time == four + timedelta(hours=5)
    assert alerts_of(clinic, patient, "fall") == []


def test_a_low_battery_a_dead_signal_and_a_lost_sensor_are_flat(clinic):
    patient = patient_with(clinic)
    for at_s, percent in ((0, 40), (4, 9), (8, 8)):
        battery = {"battery_percent": {"waist": percent}}
        patient.send(window_of("sitting", at_s).model_copy(update=battery))
    patient.say(said(NOON + timedelta(minutes=1), 1, flat_s=600))
    patient.say(said(NOON + timedelta(minutes=2), 40, None, status="no_data"))
    clinic.check_now(patient)
    eventually(lambda: len(alerts_of(clinic, patient, "flat_sensor")) == 3)
    messages = " ".join(alert.message for alert in alerts_of(clinic, patient, "flat_sensor"))
    assert all(words in messages for words in ("is at 9%", "very same reading", "No sensor has"))


def test_silence_and_a_missed_goal_are_noticed_with_no_window_arriving(clinic):
    patient = patient_with(clinic, goals=[{"steps": 500}], alerts={"silent_h": 1})
    yesterday = datetime.now(UTC) - timedelta(hours=30)
    patient.say(*(said(yesterday + timedelta(hours=h), 1, "walking", steps=90) for h in (-1, 0, 1)))
    for _ in range(2):
        clinic.check_now(patient)
        eventually(lambda: alerts_of(clinic, patient, "missed_goal"))
    assert sorted(a.kind for a in clinic.expert.alerts(patient.name)) == ["missed_goal", "silent"]


SOON_SILENT = {"silent_h": 0.5 / 3600}


def assert_found_silent(clinic, patient):
    eventually(lambda: clinic.check_now(patient) or alerts_of(clinic, patient, "silent"), 10)
    clinic.check_now(patient)
    assert len(alerts_of(clinic, patient, "silent")) == 1


def test_a_window_dated_in_the_future_does_not_put_off_the_silent_alert(clinic):
    patient, now = patient_with(clinic), datetime.now(UTC)
    patient.say(said(now + timedelta(days=400), 1), said(now, 0.001, "walking"))
    clinic.expert.prescribe(
        patient.name, Scenario.parse(SCENARIO.model_dump() | {"alerts": SOON_SILENT})
    )
    assert_found_silent(clinic, patient)
    (status,) = (s for s in clinic.expert.overview() if s.patient.username == patient.name)
    assert status.latest.activity == "walking"


def test_replacing_a_scenario_does_not_put_off_the_silent_alert(clinic):
    patient = patient_with(clinic, alerts={"silent_h": None})
    patient.say(said(datetime.now(UTC) - timedelta(hours=30), 1))
    clinic.expert.remove_scenario(patient.scenario_id)
    clinic.expert.prescribe(patient.name, Scenario.parse(SCENARIO.model_dump() | {"name": "Next"}))
    assert_found_silent(clinic, patient)


def test_a_patient_who_has_never_sent_anything_is_a_concern(clinic):
    patient = patient_with(clinic)
    (status,) = (s for s in clinic.expert.overview() if s.patient.username == patient.name)
    assert status.attention == ["Nothing received yet"]
    clinic.expert.prescribe(
        patient.name, Scenario.parse(SCENARIO.model_dump() | {"alerts": SOON_SILENT})
    )
    assert_found_silent(clinic, patient)


def test_a_webhook_is_signed_and_tried_again_and_follows_no_redirect(clinic):
    expert, receiver = clinic.new_expert(), clinic.receiver
    patient = clinic.new_patient(trained=True, expert=expert)
    hook = expert.add_webhook(f"{receiver.url}/ward")
    receiver.received.clear()
    receiver.script = [500, 307]
    now = datetime.now(UTC)
    patient.say(said(now, 1, events=[{"time": now, "kind": "fall"}]))
    eventually(lambda: expert.webhooks()[0].deliveries[0].state == "delivered")
    assert [path for path, _, _ in receiver.received] == ["/hooks/ward"] * 3
    _, headers, body = receiver.received[-1]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.new(base64.b64decode(hook.secret[6:]), signed, hashlib.sha256).digest()
    assert headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    assert json.loads(body) == expert.alerts()[0].model_dump(mode="json")
    assert expert.webhooks()[0].secret is None
    with pytest.raises(Forbidden, match="admin has not allowed"):
        expert.add_webhook(receiver.url.replace("/hooks", "/other"))


@pytest.mark.parametrize(
    "url",
    [
        "http://pager.example/hooks",
        "https://pager.example:8443/hooks",
        "https://pager.example.other.example/hooks",
        "https://pager.example@other.example/hooks",
        "https://pager.example/hooksmore",
        "https://pager.example/hooks/../admin",
        "https://pager.example/hooks/%2e%2e/admin",
    ],
)
def test_an_address_that_only_looks_allowed_is_refused(url):
    """Only the comparison runs here: nothing is sent."""
    check_allowed("https://PAGER.example:443/hooks/a?b=c", ["https://pager.example/hooks"])
    with pytest.raises(Forbidden):
        check_allowed(url, ["https://pager.example/hooks"])


def test_a_fall_that_breaks_the_link_to_its_sensor_is_still_found_and_counted_once(clinic):
    patient, windows = patient_with(clinic), list(windows_in(fall_recording()))
    for window in windows[:3]:
        patient.send(window)
    assert alerts_of(clinic, patient, "fall") == []
    patient.say(said(windows[2].end, 1, None, status="no_data"))
    assert len(alerts_of(clinic, patient, "fall")) == 1
    patient.send(window_of("lying", 90))
    assert len(alerts_of(clinic, patient, "fall")) == 1
    assert clinic.expert.day(patient.name, NOON.date()).summary.events == {"fall": 1}
