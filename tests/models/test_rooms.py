"""Following rooms through time, in a house whose access points change."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from benchmarks import house
from tests.support import NOON
from wearabouts_messages import Observation, Scenario, Span, TooLittleData
from wearabouts_messages.observation import Fix
from wearabouts_models import Recogniser, State, model_file, train
from wearabouts_models.context.activity_priors import with_learnt_priors
from wearabouts_models.labels import scenario_from_labels
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

ROOMS = {
    "kitchen": {"a": -50, "b": -75},
    "hall": {"a": -65, "b": -65, "c": -65},
    "bedroom": {"b": -80, "c": -50},
    "shed": {"d": -60},
}
WALK = ["kitchen", "hall", "bedroom", "hall", "shed", "hall"]


def scans(rooms, start_s=0, each=12, period_s=5, swap=None, source="wifi"):
    """Scans along a walk. `swap` gives an access point's new name, or None if it has gone."""
    random, made = np.random.default_rng(start_s), []
    for index, room in enumerate(np.repeat(rooms, each).tolist()):
        levels = {(swap or {}).get(n, n): v + random.normal(0, 2) for n, v in ROOMS[room].items()}
        levels.pop(None, None)
        time = NOON + timedelta(seconds=start_s + index * period_s)
        made.append(Observation(time=time, context=room, **{source: levels}))
    return made


def trained(observations, **settings):
    scenario = Scenario.parse({"name": "house", "contexts": list(ROOMS)} | settings)
    return Recogniser.from_bytes(
        train(scenario, observations=observations, partial=True).to_bytes()
    )


@cache
def model():
    return trained(scans(WALK * 2), members=["wifi_knn", "wifi_gaussian"])


def follow(recogniser, observations, state=None):
    rooms, state = [], state or State()
    for observation in observations:
        answer, state = recogniser.observe(observation, state)
        state = State.model_validate_json(state.model_dump_json())
        rooms.append(answer.context)
    return rooms, state


def changes(state, source="wifi"):
    found = state.tracking.access_points[source]
    return [{n for n, seen in own.items() if seen.confirmed} for own in (found.missed, found.new)]


@pytest.mark.parametrize("lost", "abcd")
def test_a_replaced_access_point_is_noticed_and_done_without(lost):
    walk = scans(WALK * 3, 5000, swap={lost: "new"})
    if lost == "d":  # the new one must be heard once beside those that are known
        walk[15] = walk[15].model_copy(update={"wifi": walk[15].wifi | {"new": -75}})
    rooms, state = follow(model(), walk)
    assert np.mean([room == seen.context for room, seen in zip(rooms, walk, strict=True)]) > 0.9
    assert changes(state) == [{lost}, set() if lost == "d" else {"new"}]
    assert changes(follow(model(), scans(WALK, 7000), state)[1])[0] == set()


def test_a_long_stay_or_an_outing_is_no_change():
    state = follow(model(), scans(["kitchen"], 5000, each=100))[1]
    away = [
        Observation(
            time=NOON + timedelta(seconds=6000 + 15 * i), wifi={"cafe": -50} if i % 2 else {}
        )
        for i in range(60)
    ]
    rooms, state = follow(model(), away, state)
    assert set(rooms) == {None}
    assert changes(state) == [set(), set()]


def test_elsewhere_is_still_unknown_after_an_access_point_has_gone():
    state = follow(model(), scans(WALK, 5000, swap={"a": None, "c": None}))[1]
    assert state.tracking.access_points["wifi"].gone
    cafe = Observation(time=NOON + timedelta(seconds=5400), wifi={"cafe": -50})
    assert model().observe(cafe, state)[0].context is None


@pytest.mark.parametrize("room", ["kitchen", "hall"])
def test_a_doubtful_scan_is_settled_by_those_just_before(room):
    state = follow(model(), scans([room], 5000))[1]
    between = Observation(time=NOON + timedelta(seconds=5056), wifi={"a": -58, "b": -70})
    alone = model().observe(between, State())[0].context_probabilities

    def chance(time):
        answer, _ = model().observe(between.model_copy(update={"time": time}), state)
        return answer.context_probabilities

    assert chance(between.time)[room] > alone[room]
    assert chance(between.time + timedelta(hours=1)) == chance(None) == chance(NOON) == alone


def test_a_repeated_scan_changes_nothing():
    walk = scans(["hall"], 5000, each=3, swap={"a": "new"})
    assert follow(model(), [*walk, walk[-1]])[1] == follow(model(), walk)[1]


def test_running_means_are_learnt_only_from_walks_between_rooms():
    assert list(model().committee.recent) == ["wifi"]
    visits = [seen for i, room in enumerate(WALK * 2) for seen in scans([room], 1000 * i)]
    at_once = scans(WALK * 2) + scans(WALK[::-1] * 2)
    for taught in (visits, at_once):
        assert not trained(taught, members=["wifi_knn"]).committee.recent


def test_priors_follow_where_an_activity_is_done_and_not_how_long():
    recording = replace(
        SimulatedPerson(0).record([Step("", "sitting", 8)]),
        activities=(Span(0, 900, "sitting"), Span(900, 1000, "lying")),
        contexts=(Span(0, 450, "kitchen"), Span(450, 1000, "bedroom")),
    )
    scenario = with_learnt_priors(scenario_from_labels([recording]), [recording])
    assert scenario.context("kitchen").network.priors == pytest.approx(
        {"sitting": 50, "lying": 1}, abs=0.1
    )
    assert scenario.context("bedroom").network.priors["lying"] > 98
    with pytest.raises(TooLittleData, match="label the recordings"):
        with_learnt_priors(scenario, [replace(recording, contexts=())])


def test_moves_between_rooms_are_learnt():
    kitchen, hall, bedroom, _ = range(4)
    rates_hz = model().committee.transitions.rates_hz
    assert rates_hz[kitchen, hall] > 3 * rates_hz[kitchen, bedroom] > 0


@pytest.mark.parametrize(
    ("member", "usual", "strange"),
    [
        ("time_knn", {"time": NOON}, {"time": NOON + timedelta(hours=9)}),
        ("readings", {"readings": {"lux": 3}}, {"readings": {"lux": 9000}}),
        (
            "gps_speed",
            {"gps": Fix(latitude=0, longitude=0, speed_mps=0)},
            {"gps": Fix(latitude=0, longitude=0, speed_mps=30)},
        ),
    ],
)
def test_a_member_abstains_outside_its_experience(member, usual, strange):
    taught = [seen.model_copy(update=usual) for seen in scans(WALK, each=3)]
    recogniser = trained(taught, members=[member])
    assert member in recogniser.observe(Observation(**usual), State())[0].context_votes
    answer, _ = recogniser.observe(Observation(**strange), State())
    assert (answer.context, answer.context_votes) == (None, {})


def test_a_model_file_with_no_transitions_adapts_too():
    data = model_file.unpack(model().to_bytes())
    del data["committee"]["transitions"], data["committee"]["recent"]
    older = Recogniser.from_bytes(model_file.pack(data))
    assert changes(follow(older, scans(WALK * 3, 5000, swap={"b": None}))[1]) == [{"b"}, set()]


def test_beacons_tell_rooms_and_are_kept_apart_in_the_model_file():
    taught = scans(WALK * 2) + scans(WALK * 2, 1, source="beacons")
    both = trained(taught, members=["beacon_knn", "wifi_knn"])
    walk = scans(WALK * 3, 5000, swap={"b": None}, source="beacons")
    rooms, state = follow(both, walk)
    assert np.mean([room == seen.context for room, seen in zip(rooms, walk, strict=True)]) > 0.9
    assert changes(state, "beacons") == [{"b"}, set()]

    data = model_file.unpack(both.to_bytes())
    del data["committee"]["beacons"]  # as a program that knows no beacons reads it
    older = Recogniser.from_bytes(model_file.pack(data))
    assert list(older.committee.members) == ["wifi_knn"]
    assert follow(older, scans(["shed"], 5000, each=1))[0] == ["shed"]


def test_places_told_only_by_beacons_are_untaught_to_a_program_that_knows_none():
    only = trained(scans(WALK, source="beacons"), members=["beacon_knn"])
    assert only.summary.contexts == list(ROOMS)
    assert model_file.unpack(only.to_bytes())["summary"]["contexts"] == []


@pytest.mark.slow
def test_rooms_in_a_real_house_whose_receiver_was_replaced(data):
    right, _, reported = house.room_scores(house.room_model([1, 2]), [house.scans_of(7)])
    assert right >= 85
    assert "lounge_ap gone" in reported
