"""Gait, steps, exercise, intensity and sleep in a patient's days, however the signal arrives."""

import json
import random
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from tests.support import NOON, rows_of, said, windows_in
from wearabouts_enduser.hardware import ReplayedHardware
from wearabouts_enduser.program import PatientProgram
from wearabouts_messages import (
    ClientResult,
    InvalidInput,
    NewCorrection,
    PatientDetails,
    Recording,
    Scenario,
    Span,
    Track,
    clips_of,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.channels import axes_of
from wearabouts_messages.measured import MeasuredBlock, MeasuredRows
from wearabouts_models import Recogniser
from wearabouts_models.events import moments_of
from wearabouts_models.measures import Wearer, logs_by_day, summaries_of
from wearabouts_models.outcomes.measuring import Measurer
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

DAY = NOON.date()
PLAN = Scenario.parse({"name": "s", "contexts": {"home": ["sitting", "standing", "walking"]}})
TALL = PatientDetails(height_m=1.75, birth_date=date(1950, 1, 1), record_number="=A1")


@pytest.fixture(scope="module")
def walk(data):
    """It crosses the edge of a block."""
    return read_recording(data / "hapt/s15/1.csv.gz")


def shifted(recording, start):
    by_s = start.timestamp() - recording.start_s
    return Recording(tuple(replace(t, times_s=t.times_s + by_s) for t in recording.tracks), True)


def summary_of(clinic, patient, day=DAY):
    return clinic.expert.day(patient.name, day).summary


def send_measured(patient, recording):
    """As a program that sends results only, with one result for each block."""
    measurer = Measurer(counting=False)
    list(measurer.reading([recording]))
    measurer.finish()
    for block in measurer.blocks:
        start = NOON + timedelta(seconds=block.start_s - NOON.timestamp())
        fields = {"status": "unknown", "posture": "at_rest", "start": start}
        patient.say(
            ClientResult(id=new_id(), end=start + timedelta(minutes=5), **fields),
            ClientResult(
                id=new_id(), start=start, end=start, status="context_only", measured=block
            ),
        )


@pytest.mark.parametrize("way", ["in order", "late and repeated", "results only"])
def test_live_gait_and_steps_are_those_of_the_file(clinic, walk, tmp_path, way):
    patient, start = clinic.new_patient(PLAN), NOON + timedelta(seconds=50)
    clinic.expert.set_details(patient.name, TALL)
    windows = list(windows_in(walk, start))
    if way == "results only":
        account = patient.account(tmp_path)
        account.prefer(results_only=True)
        hardware = ReplayedHardware(walk, speed=np.inf, start=start)
        with PatientProgram(account, patient.prescription, hardware, print) as program:
            program.go_live()
            while program.live:
                program.step(5)
            program.sender.drain()
    else:
        late = random.Random(0).sample(windows, 12) if way != "in order" else []
        for index, window in enumerate([w for w in windows if w not in late] + late + late[:4]):
            patient.send(window)
            if index % 30 == 0:  # someone looks meanwhile
                summary_of(clinic, patient)
    logs = logs_by_day(moments_of(shifted(walk, start), Recogniser.untrained(PLAN)), "UTC")
    (file,), live = summaries_of(logs, PLAN, None, Wearer(1.75, 74)), summary_of(clinic, patient)
    assert live.steps == pytest.approx(file.steps, rel=0.01)
    assert 150 < file.steps < 350
    assert live.gait.bouts == file.gait.bouts
    for name in ("typical_speed_mps", "best_speed_mps", "cadence_spm", "asymmetry_s"):
        assert getattr(live.gait, name) == pytest.approx(getattr(file.gait, name), rel=0.01)
    assert live.intensity.minutes == pytest.approx(file.intensity.minutes, abs=0.1)
    assert live.not_measured["sleep"] == "it needs a sensor on the wrist"


def test_details_given_later_apply_to_earlier_days_and_a_correction_takes_a_walk_out(clinic):
    goals = [{"measure": "speed_mps", "amount": 0.3}, {"measure": "asleep_min", "amount": 400}]
    patient = clinic.new_patient(Scenario.parse(PLAN.model_dump() | {"goals": goals}))
    for window in windows_in(SimulatedPerson().record([Step("", "walking", 40)])):
        patient.send(window)
    before = summary_of(clinic, patient)
    assert (before.gait.typical_speed_mps, before.not_measured["speed"]) == (
        None,
        "the height is not known",
    )
    assert [(goal.met, goal.measured) for goal in before.goals] == [(None, False)] * 2
    assert (before.worn_min, before.enough_wear) == (pytest.approx(0.667), False)

    assert clinic.expert.set_details(patient.name, TALL) == clinic.expert.details(patient.name)
    after = summary_of(clinic, patient)
    assert [goal.met for goal in after.goals] == [True, None]
    assert ("21 to 61" in before.intensity.cut_points, "70" in after.intensity.cut_points) == (
        True,
        True,
    )
    empty, row = rows_of(
        clinic.expert.day_table(patient.name, DAY - timedelta(days=1), DAY).decode()
    )
    assert (float(row["typical_speed_mps"]), row["asleep_min"]) == (
        after.gait.typical_speed_mps,
        "",
    )
    assert {cell for name, cell in empty.items() if name != "date"} == {""}
    assert "A1" not in clinic.request(clinic.admin, "GET", "/v1/users").text

    span = {"start": NOON, "end": NOON + timedelta(minutes=1)}
    clinic.expert.correct(patient.name, NewCorrection(id="a", activity="sitting", **span))
    corrected = summary_of(clinic, patient)
    assert (corrected.steps, corrected.gait) == (0, None)


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"height_m": 172}, "must be in metres"),
        ({"birth_date": "2999-01-01"}, "from 1900 to today"),
    ],
)
def test_impossible_details_are_refused(fields, problem):
    with pytest.raises(InvalidInput, match=problem):
        PatientDetails.parse(fields)


def test_steps_that_cannot_be_counted_are_not_zero(clinic):
    plan = Scenario.parse({"name": "s", "contexts": {"home": ["gehen"]}, "goals": [{"steps": 10}]})
    patient = clinic.new_patient(plan)
    recording = SimulatedPerson(placements=("ankle",)).record([Step("", "walking", 24)])
    patient.upload([c.model_copy(update={"activity": "gehen"}) for c in clips_of(recording)], [])
    patient.train()
    for window in windows_in(recording):
        patient.send(window)
    day = summary_of(clinic, patient)
    assert (day.was_measured, day.counted_steps, day.goals[0].met) == (True, None, None)
    assert day.not_measured["gait"] == "it needs a sensor on the trunk"


def test_a_night_spans_two_days_even_if_its_evening_comes_late(clinic, data):
    night = shifted(read_recording(data / "ichi_sleep/s09/1.csv.gz"), NOON + timedelta(hours=9))
    midnight_s, patient = NOON.timestamp() + 12 * 3600, clinic.new_patient(PLAN, zone="UTC")
    send_measured(patient, Recording((night.tracks[0].between(midnight_s),)))
    morning = summary_of(clinic, patient, DAY + timedelta(days=1)).sleep
    send_measured(patient, Recording((night.tracks[0].between(0, midnight_s),)))
    whole = summary_of(clinic, patient, DAY + timedelta(days=1))
    assert whole.sleep.start.date() == DAY
    assert whole.sleep.asleep_min > (morning.asleep_min if morning else 0) + 30
    assert summary_of(clinic, patient).sleep is None
    assert "trunk" in whole.not_measured["sedentary time"]


def arm_raises(*sets):
    """Sets of so many raises of 3 s, with a rest of 20 s around each."""
    rest = np.zeros(20 * 25)
    one = np.radians(35) * (1 - np.cos(np.linspace(0, 2 * np.pi, 75, endpoint=False)))
    angles = np.concatenate(
        [rest, *(part for count in sets for part in (np.tile(one, count), rest))]
    )
    values = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    values += np.random.default_rng(0).normal(0, 0.005, values.shape)
    return Recording((Track(axes_of("wrist"), np.arange(len(values)) / 25, values, 25),))


def test_three_sets_of_ten(clinic):
    goals = [
        {"activity": "raises", "sets": 3, "repetitions": 10},
        {"activity": "raises", "repetitions": 25},
    ]
    fields = {"contexts": {"home": ["raises", "rest"]}, "counted": ["raises"], "goals": goals}
    patient = clinic.new_patient(Scenario.parse({"name": "s", **fields}))
    assert patient.prescription.scenario.goals[0].text == "3 sets of 10 repetitions of raises a day"
    for window in windows_in(arm_raises(10, 6, 11)):
        patient.send(window)
    untrained = summary_of(clinic, patient)
    assert [(own.activity, len(own.durations_s)) for own in untrained.exercises] == [
        (None, count) for count in (10, 6, 11)
    ]
    assert [goal.met for goal in untrained.goals] == [None, None]

    lesson = replace(arm_raises(14), activities=(Span(0, 20, "rest"), Span(20, 62, "raises")))
    patient.upload(clips_of(lesson), [])
    patient.train()
    for window in windows_in(arm_raises(10, 6, 11), NOON + timedelta(days=1)):
        patient.send(window)
    day = summary_of(clinic, patient, DAY + timedelta(days=1))
    assert [(goal.done, goal.met) for goal in day.goals] == [(2, False), (27, True)]
    assert np.mean(day.exercises[0].ranges_deg) == pytest.approx(70, abs=8)

    # A released client is not shown these goals, cannot lose them, and can open the model.
    route = f"/v1/scenarios/{patient.scenario_id}"
    shown = clinic.request(clinic.expert, "GET", route).json()["scenario"]
    assert (shown["goals"], "counted" in shown) == ([], False)
    edit = shown | {"goals": [{"steps": 5}]}
    clinic.request(clinic.expert, "POST", f"/v1/patients/{patient.name}/scenarios", json=edit)
    assert [goal.unit for goal in patient.prescription.scenario.goals] == [
        "steps",
        "sets",
        "repetitions",
    ]
    assert Recogniser.from_bytes(patient.client.model_file(patient.scenario_id, 1)).scenario.counted


@pytest.mark.parametrize(
    ("goal", "problem"),
    [
        ({"activity": "walking", "repetitions": 5}, "under `counted` too"),
        ({"activity": "walking", "sets": 3}, "or repetitions"),
        ({"measure": "speed_mps"}, "a measure's amount"),
        ({"measure": "rises", "amount": 5, "context": "home"}, "of the whole day"),
    ],
)
def test_mistakes_in_goals_are_named(goal, problem):
    with pytest.raises(InvalidInput, match=problem):
        Scenario.parse(PLAN.model_dump() | {"goals": [goal]})


def test_the_first_week_begins_with_the_first_day_of_enough_wear(clinic):
    patient = clinic.new_patient(Scenario.parse(PLAN.model_dump() | {"least_wear_h": 0.5}))
    for days, minutes in ((0, 10), (1, 40), (2, 10), (7, 40), (8, 40)):
        result = said(NOON + timedelta(days=days), minutes, posture="sitting", context=None)
        patient.say(result.model_copy(update={"model_version": 0}))
    first_week = clinic.expert.report(patient.name).first_week
    assert [(day.date - DAY).days for day in first_week] == [1, 7]
    assert first_week[0].sedentary_bouts.long_min == 40


@pytest.mark.parametrize("rows", [[[301.0]], [[5.0], [4.0]], [[np.nan]], [[1.0, np.inf]]])
def test_rows_that_no_day_could_use_are_refused(clinic, rows):
    patient, rows = clinic.new_patient(PLAN), np.array(rows)
    found = MeasuredRows(
        measure="steps",
        placement="wrist",
        heard_s=[],
        columns=rows.shape[1],
        values=MeasuredRows.packed(rows),
    )
    block = MeasuredBlock(start_s=NOON.timestamp(), rates_hz={}, found=[found])
    body = {"id": "a", "start": NOON.isoformat(), "end": NOON.isoformat(), "status": "context_only"}
    route = f"/v1/scenarios/{patient.scenario_id}/results"
    reply = clinic.request(
        patient.client, "POST", route, json=body | {"measured": block.model_dump()}
    )
    assert reply.status_code == 422


def test_the_commands(cli, data):
    file = data / "hapt/s15/1.csv.gz"
    bouts = rows_of(cli("gait", file, "--height", 1.75))
    assert ",".join(bouts[0]).startswith(
        "start,end,steps,cadence_spm,speed_mps,stride_length_m,asymmetry_s"
    )
    assert all(0.4 < float(bout["speed_mps"]) < 2 for bout in bouts if int(bout["steps"]) > 10)
    contacts = rows_of(cli("gait", file, "--contacts"))
    assert len(contacts) == pytest.approx(sum(int(bout["steps"]) for bout in bouts), rel=0.05)
    bare = cli.run("gait", file)
    assert ({row["speed_mps"] for row in rows_of(bare.stdout)}, "--height" in bare.stderr) == (
        {""},
        True,
    )
    assert "needs a sensor on the waist or trunk" in cli.refusal(
        "gait", file, "--placement", "wrist"
    )
    (day,) = json.loads(cli("measures", "starter", file, "--json", "--height", 1.75))
    assert day["steps"] == len(contacts)
    assert 1 < day["rise_s"] < 4
    assert rows_of(cli("measures", "starter", file, "--csv"))[0]["steps"] == str(len(contacts))
    assert rows_of(cli("repetitions", file)) == []
