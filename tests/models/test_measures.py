from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import SCENARIO
from wearabouts_messages import Goal, InvalidInput, Scenario
from wearabouts_models.measures import DayLog, WindowResult, adherence_over, with_goals
from wearabouts_models.measures.day import Amendment
from wearabouts_models.measures.lifespace import Position

DAY = date(2024, 5, 6)
METRE_DEG = 1 / 111_195


def seen(start_s, end_s, activity="sitting", status="recognised", context="home", **more):
    fields = {"reason": None, "steps": 0, "still_s": 0, "inert_s": 0, "findings": ()} | more
    return WindowResult(start_s, end_s, status, context, activity, **fields)


def in_turn(*bouts):
    start_s = 0
    for activity, seconds in bouts:
        yield seen(start_s, start_s := start_s + seconds, activity)


def summary_of(results, scenario=SCENARIO, track=(), amendments=()):
    log = DayLog(0, 86_400)
    log.add(results)
    log.add_positions(track)
    return log.summary(DAY, log.timeline(amendments), scenario)[0]


RESULTS = st.lists(
    st.builds(
        lambda start_s, length_s, kind: seen(start_s, start_s + length_s, *kind),
        st.floats(-50, 350),
        st.floats(0, 60),
        st.sampled_from([("sitting",), ("walking",), (None, "paused"), (None, "no_data")]),
    )
).map(lambda found: sorted(found, key=lambda each: each.start_s))


@given(RESULTS, st.integers(0, 20))
def test_a_timeline_covers_its_day_once_however_it_was_folded(results, cut):
    whole, halves = DayLog(0, 300), DayLog(0, 300)
    whole.add(results)
    halves.add(results[:cut])
    halves = DayLog.from_bytes(halves.to_bytes())
    halves.add(results[cut:])
    timeline = whole.timeline([Amendment(100, 120, None, "running")])
    assert halves.timeline([Amendment(100, 120, None, "running")]) == timeline
    assert [s.start_s for s in timeline] + [300] == [0] + [s.end_s for s in timeline]
    assert all(stretch.duration_s > 0 for stretch in timeline)


def test_every_gap_says_why_and_a_late_window_overrules_an_excuse():
    day = summary_of(
        [
            seen(0, 600, None, "paused"),
            seen(600, 1200, None, "no_data"),
            seen(900, 960, "walking", steps=110),
            seen(1200, 1800, still_s=600),
            seen(3600, 7200, "lying", still_s=3600, inert_s=3600),
        ]
    )
    covers = {"paused": 10, "sensor_lost": 9, "recognised": 11, "not_worn": 60, "offline": 1350}
    assert day.cover_min == covers
    assert (day.steps, day.cadence_spm, day.longest_immobile_min) == (110, 110, 10)


def test_bouts_run_on_across_places_and_private_time_cannot_be_corrected():
    results = [seen(0, 60, "walking"), seen(60, 180, "walking", context="park")]
    results += [seen(180, 240, None, "paused"), seen(240, 300, "walking")]
    assert summary_of(results).bouts["walking"].model_dump() == {"count": 2, "longest_min": 3}
    day = summary_of(results, amendments=[Amendment(120, 300, None, "running")])
    assert (day.bouts["running"].count, day.cover_min["paused"]) == (2, 1)


@pytest.mark.parametrize(
    ("bouts", "count"),
    [
        ([("sitting", 60), ("standing", 20), ("walking", 30)], 1),
        ([("sitting", 60), ("walking", 30), ("standing", 4), ("walking", 30)], 1),
        ([("sitting", 60), ("walking", 30), ("sitting", 9), ("walking", 30)], 2),
        ([("sitting", 60), ("standing", 40), ("walking", 30)], 0),
        ([("standing", 60), ("sitting", 4), ("walking", 30)], 0),
    ],
)
def test_walk_after_sit(bouts, count):
    assert summary_of(in_turn(*bouts)).events.get("walk_after_sit", 0) == count


def test_a_scenario_defines_its_own_actions():
    action = {"name": "warm-up", "sequence": ["standing", "Walking", "running"], "least_s": 20}
    scenario = Scenario.parse(SCENARIO.model_dump() | {"actions": [action]})
    bouts = [("sitting", 30), ("standing", 30), ("walking", 30), ("running", 30)]
    assert summary_of(in_turn(*bouts), scenario).events == {"warm-up": 1}


def test_lifespace_ignores_jitter_and_a_stray_fix():
    north_m = [0, 9, -8, 5] * 5 + [*range(0, 1000, 100), *range(1000, -1, -100)] + [6, -7]
    north_m[6] = 90_000
    track = [Position(60 * n, 52 + m * METRE_DEG, 13) for n, m in enumerate(north_m)]
    lifespace = summary_of([seen(0, 1200)], track=track).lifespace
    assert (lifespace.distance_m, lifespace.farthest_m) == pytest.approx((2000, 1000), abs=15)
    assert lifespace.trips == 1


def test_trips_without_gps_come_from_the_contexts():
    places = ["home", "park", "park", "home", "park", "home"]
    results = [seen(600 * n, 600 * n + 600, context=c) for n, c in enumerate(places)]
    assert summary_of([*results, seen(3600, 3620, context="park")]).lifespace.trips == 2


def test_goals_are_met_missed_open_or_unmeasured():
    goals = [
        Goal(activity="walking", context="home", minutes=20),
        Goal(activity="sitting", minutes=30, at_most=True),
        Goal(steps=100, days=["tue"]),
    ]
    assert goals[0].text == "20 minutes of walking at home a day"
    good, poor = (
        summary_of(in_turn(("walking", w), ("sitting", s))) for w, s in ((1200, 60), (60, 3000))
    )
    days = [with_goals(day, goals, over=True) for day in (good, poor, summary_of([]))]
    assert [[goal.met for goal in day.goals] for day in days] == [
        [True] * 2,
        [False] * 2,
        [None] * 2,
    ]
    assert [goal.met for goal in with_goals(poor, goals, over=False).goals] == [None, False]
    first = adherence_over(days)[0]
    assert (first.met_days, first.missed_days, first.unmeasured_days) == (1, 1, 1)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"goals": [{"activity": "walkin", "minutes": 5}]}, "did you mean 'walking'"),
        ({"goals": [{"activity": "running", "context": "home", "minutes": 5}]}, "in home"),
        ({"goals": [{"minutes": 5, "steps": 5}]}, "either minutes or steps"),
        ({"actions": [{"name": "fall", "sequence": ["sitting", "walking"]}]}, "is taken"),
        ({"alerts": {"immobile_from_h": 23}}, "must be later"),
        ({"home": ["house"]}, "there is no 'house'"),
    ],
)
def test_a_mistake_in_the_plan_is_named(plan, message):
    with pytest.raises(InvalidInput, match=message):
        Scenario.parse(SCENARIO.model_dump() | plan)
