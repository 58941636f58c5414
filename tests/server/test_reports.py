from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support import NOON, SCENARIO, eventually, said, scan_in, window_of, windows_in
from wearabouts_messages import Conflict, InvalidInput, NewCorrection, Scenario
from wearabouts_messages.observation import Fix
from wearabouts_models import Recogniser
from wearabouts_models.events import moments_of
from wearabouts_models.measures import logs_by_day
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

DAY = NOON.date()


def with_goal(minutes):
    goal = {"activity": "walking", "context": "home", "minutes": minutes}
    return Scenario.parse(SCENARIO.model_dump() | {"goals": [goal]})


@pytest.fixture
def patient(clinic):
    return clinic.new_patient(with_goal(20), trained=True)


def test_days_follow_the_patients_zone_when_the_clocks_change(clinic, patient):
    for day, minutes in ((date(2024, 3, 31), 1380), (date(2024, 10, 27), 1500)):
        first = datetime(day.year, day.month, day.day, tzinfo=UTC) - timedelta(hours=3, minutes=30)
        patient.say(*(said(first + timedelta(hours=n), 60) for n in range(29)))
        before, summary, after = clinic.expert.report(
            patient.name, day - timedelta(1), day + timedelta(1)
        ).days
        assert (summary.minutes, summary.cover_min) == (minutes, {"recognised": minutes})
        assert sum(total.minutes for d in (before, summary, after) for total in d.totals) == 29 * 60
        (segment,) = clinic.expert.day(patient.name, day).segments
        assert segment.end - segment.start == timedelta(minutes=minutes)


def test_late_windows_correct_the_totals_and_the_goal(clinic, patient):
    lost = said(NOON + timedelta(minutes=10), 30, None, status="no_data", reason="sensor lost")
    patient.say(said(NOON, 10, "walking"), lost, said(NOON + timedelta(hours=2), 5))
    (before,) = clinic.expert.report(patient.name, DAY, DAY).days
    assert (before.goals[0].met, before.cover_min["sensor_lost"]) == (False, 30)
    patient.say(said(NOON + timedelta(minutes=15), 12, "walking"))
    with ThreadPoolExecutor(4) as pool:  # several readers catch up at once, and count it once
        reports = list(pool.map(lambda _: clinic.expert.report(patient.name, DAY, DAY), range(4)))
    assert reports == [patient.client.report(patient.name, DAY, DAY)] * 4
    (after,) = reports[0].days
    assert (after.goals[0].done, after.goals[0].met, after.cover_min["sensor_lost"]) == (
        22,
        True,
        18,
    )
    covers = [segment.cover for segment in clinic.expert.day(patient.name, DAY).segments]
    assert covers[:5] == ["offline", "recognised", "sensor_lost", "recognised", "sensor_lost"]

    clinic.expert.prescribe(patient.name, with_goal(60))
    assert clinic.expert.report(patient.name, DAY, DAY).adherence[0].met_days == 1
    today = clinic.expert.report(patient.name).days[-1]
    assert (today.goals[0].target, today.cover_min) == (60, {"offline": today.minutes})


def test_a_live_day_has_the_measures_of_its_file(clinic, patient):
    steps = [Step("", name, 22) for name in ("standing", "sitting", "walking", "sitting")]
    recording = SimulatedPerson(seed=5).record(steps)
    for window in windows_in(recording):
        patient.send(window)
    model = Recogniser.from_bytes(patient.client.model_file(patient.scenario_id))
    log = logs_by_day(moments_of(recording, model), None)[None]
    from_file, live = (
        log.summary(None, log.timeline(), SCENARIO)[0],
        clinic.expert.day(patient.name, DAY),
    )
    same = {"totals", "bouts", "steps", "cadence_spm", "events"}
    assert live.summary.model_dump(include=same) == from_file.model_dump(include=same)
    assert [e.kind for e in live.events][:3] == ["stand_to_sit", "sit_to_stand", "walk_after_sit"]


def test_positions_become_lifespace_and_heat(clinic, patient):
    for minute, north in enumerate([0, 2, 4, 6, 6, 6, 4, 2, 0]):
        fix = Fix(latitude=52 + north / 1000, longitude=13)
        patient.observe(scan_in("park", 60 * minute).model_copy(update={"gps": fix}))
    report = clinic.expert.report(patient.name, DAY, DAY)
    assert report.days[0].lifespace.model_dump() == {
        "distance_m": 1334,
        "farthest_m": 667,
        "trips": 1,
    }
    assert (report.home, sorted(cell.minutes for cell in report.heat)) == ((52, 13), [2, 2, 3])


def test_a_correction_changes_the_day_teaches_the_model_and_can_be_undone(clinic, patient):
    expert, taught_s = clinic.expert, patient.prescription.training.activity_seconds["standing"]
    patient.observe(scan_in("home"))
    for at_s in range(0, 24, 4):
        patient.send(window_of("sitting", at_s))
    span = {"start": NOON + timedelta(seconds=4), "end": NOON + timedelta(seconds=20)}
    fix = NewCorrection(id="a", activity="Standing", **span)
    assert expert.correct(patient.name, fix) == expert.correct(patient.name, fix)
    view = expert.day(patient.name, DAY)
    shown = [(s.activity, s.corrected) for s in view.segments if s.activity]
    assert shown == [("sitting", False), ("standing", True), ("sitting", False)]
    assert view.summary.bouts["standing"].longest_min == pytest.approx(16 / 60, abs=1e-3)
    assert patient.prescription.training.activity_seconds["standing"] == taught_s + 16
    eventually(lambda: patient.prescription.model.version == 2)
    with pytest.raises(Conflict, match="undo that first"):
        expert.correct(patient.name, NewCorrection(id="b", context="park", **span))

    expert.undo_correction(patient.name, "a")
    assert list(expert.day(patient.name, DAY).summary.bouts) == ["sitting"]
    assert patient.prescription.training.activity_seconds["standing"] == taught_s
    moved = NewCorrection(id="c", context="park", start=NOON, end=span["end"])
    assert expert.correct(patient.name, moved).taught_observations == 1
    with pytest.raises(InvalidInput, match="nothing was measured"):
        expert.correct(patient.name, NewCorrection(id="d", start=0, end=60, activity="sitting"))


def test_a_window_is_explained(clinic, patient):
    patient.observe(scan_in("park"))
    why = clinic.expert.explain(patient.name, patient.send(window_of("running", 4)).sequence)
    assert (why.result.activity, why.runner_up) == ("running", "walking")
    assert set(why.members) == {"network", "extra_trees"}
    assert sum(why.aspects.values()) == pytest.approx(1)
    best = why.evidence[0]
    assert abs(best.value - best.usual) < abs(best.value - best.usual_for_runner_up)
    assert why.signal["waist_x"] == window_of("running").channels["waist_x"]


def test_a_range_past_the_limit_is_refused(clinic):
    name = clinic.new_patient().name
    for first, last in ((DAY, DAY + timedelta(366)), (DAY, DAY - timedelta(1))):
        with pytest.raises(InvalidInput, match="1 to 366 days"):
            clinic.expert.report(name, first, last)
    with pytest.raises(InvalidInput, match="the year"):
        clinic.expert.day(name, date.max)
