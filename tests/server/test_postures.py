"""A patient is live from the moment of prescribing, and each client gets the form that it knows."""

from datetime import timedelta

import pytest

from tests.support import (
    NOON,
    SCENARIO,
    enrolment,
    eventually,
    rows_of,
    said,
    window_of,
    windows_in,
)
from wearabouts_messages import ClientResult, InvalidInput, NewCorrection, Scenario
from wearabouts_messages.base import new_id
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLAN = Scenario.parse(
    {
        "name": "Plan",
        "contexts": {"home": ["Gehen", "sitting", "typing"]},
        "everyday": {"Gehen": "walking"},
        "postures": {"typing": ["sitting"]},
    }
)


def live(patient, *steps):
    recording = SimulatedPerson(2).record([Step("", name, seconds) for name, seconds in steps])
    return [patient.send(window) for window in windows_in(recording)]


def test_with_no_training_the_day_has_activities_postures_and_steps(clinic):
    patient = clinic.new_patient(PLAN)
    assert patient.prescription.training.activities_asked_for == ["typing"]
    live(patient, ("walking", 24), ("sitting", 12), ("lying", 12))
    day = clinic.expert.day(patient.name, NOON.date())
    assert [(t.activity, t.posture, t.minutes) for t in day.summary.totals] == [
        ("Gehen", None, 0.4),
        ("sitting", None, 0.2),
        (None, "lying", 0.2),
    ]
    assert (day.summary.sedentary_min, day.summary.not_named) == (0.4, ["typing", "home"])
    assert day.summary.steps == pytest.approx(1.8 * 24, rel=0.1)
    plain, wider = (
        rows_of(b"".join(clinic.expert.patient_timeline(patient.name, postures=asked)).decode())
        for asked in (False, True)
    )
    assert wider[-1] == plain[-1] | {"activity": "unknown", "posture": "lying"}
    assert "posture" not in plain[-1]

    span = {"start": NOON, "end": NOON + timedelta(seconds=12)}
    clinic.expert.correct(patient.name, NewCorrection(id="a", activity="typing", **span))
    corrected = clinic.expert.day(patient.name, NOON.date()).summary
    assert (corrected.sedentary_min, corrected.steps) == (0.6, pytest.approx(1.8 * 12, rel=0.1))


def test_only_what_the_starter_could_not_name_is_answered_again_after_training(clinic):
    patient = clinic.new_patient()
    first = live(patient, ("sitting", 8), ("walking", 16))
    assert [result.posture for result in first] == ["at_rest"] * 2 + ["walking"] * 4
    patient.upload(*enrolment())
    patient.train()
    eventually(lambda: patient.results[1].model_version)
    assert [result.activity for result in patient.results[:2]] == ["sitting"] * 2
    assert patient.results[2:] == first[2:]


def test_sitting_upright_shows_the_server_the_way_up_until_the_sensor_has_been_off(clinic):
    patient = clinic.new_patient(PLAN)
    patient.send(window_of("sitting").model_copy(update={"sitting_upright": True}))
    postures = [patient.send(window_of("lying", at_s)).posture for at_s in (4, 600, 3000)]
    assert postures == ["lying", "lying", "at_rest"]


def test_a_result_with_no_model_may_name_only_an_everyday_activity(clinic):
    patient = clinic.new_patient(PLAN)
    clinic.expert.prescribe(patient.name, Scenario.parse({"name": "Plan", "contexts": ["home"]}))

    def send(activity):
        span = {"start": NOON, "end": NOON + timedelta(seconds=4), "status": "recognised"}
        return patient.say(ClientResult(id=new_id(), activity=activity, posture="walking", **span))

    assert send("Gehen")[0].posture == "walking"  # of the version that it was made under
    with pytest.raises(InvalidInput, match="knows no 'typing'"):
        send("typing")


def test_time_not_worn_reaches_back_over_midnight_and_alerts_but_not_as_immobile(clinic):
    rules = {"immobile_min": 60, "immobile_from_h": 0, "immobile_until_h": 24}
    plan = Scenario.parse(SCENARIO.model_dump() | {"alerts": rules})
    patient, midnight = (
        clinic.new_patient(plan, trained=True, zone="UTC"),
        NOON + timedelta(hours=12),
    )
    patient.say(said(midnight - timedelta(minutes=40), 40, still_s=2400, posture="lying"))
    assert clinic.expert.day(patient.name, NOON.date()).summary.sedentary_min == 40
    patient.say(
        said(midnight, 19, still_s=3540, posture="lying"),
        said(midnight + timedelta(minutes=19), 1, None, status="not_worn", inert_s=3600),
    )
    days = clinic.expert.report(patient.name, NOON.date(), midnight.date()).days
    assert [(d.cover_min["not_worn"], d.sedentary_min, d.longest_immobile_min) for d in days] == [
        (40, None, 0),
        (20, None, 0),
    ]
    (alert,) = (each for each in clinic.expert.alerts(patient.name) if each.kind != "silent")
    assert (alert.kind, "seem not to be worn" in alert.message) == ("flat_sensor", True)


def test_a_client_that_does_not_ask_never_sees_the_newer_fields_and_cannot_lose_them(clinic):
    patient = clinic.new_patient(PLAN)
    own, one = f"/v1/patients/{patient.name}/scenarios", f"/v1/scenarios/{patient.scenario_id}"
    for path in (own, one, f"{one}/versions", "/v1/catalogue"):
        text = clinic.request(clinic.expert, "GET", path).text
        assert '"everyday"' not in text
        assert '"postures"' not in text
    edit = {"name": "Plan", "contexts": {"home": ["Gehen", "sitting"]}}
    assert (
        "everyday" not in clinic.request(clinic.expert, "POST", own, json=edit).json()["scenario"]
    )
    kept = patient.prescription.scenario
    assert (kept.everyday, kept.postures) == (PLAN.everyday, {})
    assert clinic.expert.prescribe(patient.name, Scenario.parse(edit)).scenario.everyday == {}
