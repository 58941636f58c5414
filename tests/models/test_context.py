from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks import sound, wifi
from benchmarks.common import committee_for, detected
from tests.support import NOON, ROOT
from wearabouts_messages import Observation, Scenario, Span, clips_of, read_scenario
from wearabouts_messages.observation import XU_SOUND_FEATURES, Fix
from wearabouts_models import Recogniser, State, train
from wearabouts_models.context import MEMBERS
from wearabouts_models.context.novelty_detector import MEASURES
from wearabouts_models.fusion import RULES, MemberPerformance, fuse, select_members
from wearabouts_sensors.ambient.gps import with_speed_channel
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLACES = ["home", "bus", "gym"]


def look(place, day, random, person):
    index = PLACES.index(place) if place in PLACES else 9
    numbers = (4 * index + random.normal(size=4)).tolist()
    return Observation(
        time=NOON + timedelta(days=day, hours=3 * index, minutes=random.uniform(0, 30)),
        wifi=person.scan(place),
        beacons={f"beacon{index}": -60 + random.normal()},
        sound=dict(zip(XU_SOUND_FEATURES, numbers, strict=True)),
        gps=Fix(
            latitude=index / 100, longitude=random.normal(0, 1e-4), speed_mps=(0, 9, 1.4)[index % 3]
        ),
        readings={"lux": 100 * index + random.normal()},
        context=place,
    )


def looks(places=PLACES, days=range(3), each=4):
    random, person = np.random.default_rng(days[0]), SimulatedPerson(days[0])
    return [
        look(place, day, random, person) for day in days for place in places for _ in range(each)
    ]


def model_of(observations=None, **settings):
    scenario = Scenario.parse({"name": "s", "contexts": PLACES} | settings)
    return train(scenario, observations=observations or looks())


@pytest.mark.parametrize("member", list(MEMBERS))
def test_each_member_learns_abstains_and_survives_its_file(member):
    model = Recogniser.from_bytes(model_of(members=[member]).to_bytes())
    for seen in looks(days=[3], each=2):
        answer, _ = model.observe(seen, State())
        assert answer.context == answer.context_votes[member].answer == seen.context
    assert model.observe(Observation(), State())[0].context_votes == {}


@pytest.mark.parametrize("measure", list(MEASURES))
def test_each_measure_calls_a_new_place_unknown_whatever_the_clock_says(measure):
    model = model_of(novelty=measure, members=["wifi_knn", "time_knn"])
    at_home = looks(["home"], [3], 1)[0]
    assert model.observe(at_home, State())[0].context == "home"
    mixed = {name: -30.0 for seen in looks(days=[3], each=1) for name in seen.wifi}
    for scan in (mixed, looks(["abroad"], [3], 1)[0].wifi):
        answer, _ = model.observe(at_home.model_copy(update={"wifi": scan}), State())
        assert (answer.context, answer.context_votes["wifi_knn"].answer) == (None, None)
        assert answer.context_votes["time_knn"].answer == "home"


def test_strangers_are_normal_on_a_bus():
    def riding(seen, number):
        return (
            seen.model_copy(update={"wifi": {f"passing{number}": -80.0}})
            if seen.context == "bus"
            else seen
        )

    model = model_of([riding(seen, i) for i, seen in enumerate(looks())], members=["wifi_forest"])
    assert model.observe(Observation(wifi={"another": -70}), State())[0].context == "bus"


def test_the_time_member_knows_the_kind_of_day():
    days = [
        Observation(time=NOON + timedelta(days=d), context="gym" if d % 7 > 4 else "home")
        for d in range(21)
    ]
    asked = [Observation(time=NOON + timedelta(days=d)) for d in (22, 26)]
    assert list(detected(committee_for(days * 3), asked)) == ["home", "gym"]


def test_a_useless_member_gets_no_say_and_can_be_deselected():
    random = np.random.default_rng(0)
    noisy = [
        seen.model_copy(update={"readings": {"lux": random.normal()}}) for seen in looks(each=15)
    ]
    members = ["readings", "gps_place"]
    weights = model_of(noisy, members=members).summary.member_weights
    assert weights["readings"] < weights["gps_place"] / 2
    assert list(model_of(noisy, members=members, select_members=True).summary.member_weights) == [
        "gps_place"
    ]


def standing_with(*confusions):
    return MemberPerformance(np.array(confusions, dtype=float), np.ones(len(confusions)))


def test_the_books_two_fallacies():
    """Labrador and Lara, Tables 6.1 and 6.2."""
    precise = [[[p, 1000 - p], [1000 - p, p]] for p in (900, 850, 820, 800)]
    votes = np.eye(2)[[0, 1, 1, 1]][:, None]
    winners = {name: fuse(name, votes, standing_with(*precise)).argmax() for name in RULES}
    assert winners.pop("local_class_accuracy") == 0
    assert winners["failure_product"] == winners["plurality"] == winners["naive_bayes"] == 1

    first, second = [[850, 150], [400, 600]], [[500, 500], [10, 990]]
    performance = replace(standing_with(first, second))
    performance.__dict__["precisions"] = np.array([[0.9, 0.8], [0.7, 0.4]])
    performance.__dict__["recalls"] = np.array([[0.5, 0.6], [0.8, 0.99]])
    votes = np.eye(2)[[1, 0]][:, None]
    assert fuse("local_class_accuracy", votes, performance).argmax() == 1
    assert fuse("precision_recall_difference", votes, performance).argmax() == 0


@pytest.mark.parametrize("rule", list(RULES))
def test_each_rule_gives_probabilities_and_ignores_an_abstention(rule):
    random = np.random.default_rng(0)
    truths = random.integers(3, size=200)
    votes = random.dirichlet(np.ones(3), (3, 200)) * 0.7 + 0.3 * np.eye(3)[truths]
    votes[2, 100:] = 0
    performance = MemberPerformance.of(votes, truths)
    fused = fuse(rule, votes, performance)
    np.testing.assert_allclose(fused.sum(axis=1), 1)
    assert np.mean(fused.argmax(axis=1) == truths) > 0.7
    without = MemberPerformance(performance.confusions[:2], performance.pool_weights[:2])
    np.testing.assert_allclose(fused[100:], fuse(rule, votes[:2, 100:], without))
    assert select_members(rule, votes, truths)


def test_speed_tells_a_vehicle_from_a_chair():
    def trip(seed):
        moves = {
            "stationary": ("sitting", 0),
            "vehicle": ("sitting", 12),
            "walking": ("walking", 1.3),
            "wheeling": ("cycling", 1.0),
        }
        recording = SimulatedPerson(seed).record([Step("", move, 40) for move, _ in moves.values()])
        random, speeds = np.random.default_rng(seed), np.repeat([v for _, v in moves.values()], 10)
        fixes = [
            Observation(
                time=4 * i, gps=Fix(latitude=0, longitude=0, speed_mps=v * random.uniform(0.6, 1.4))
            )
            for i, v in enumerate(speeds)
        ]
        spans = tuple(Span(40 * i, 40 * i + 40, name) for i, name in enumerate(moves))
        return with_speed_channel(replace(recording, activities=spans), fixes)

    model = train(read_scenario(ROOT / "examples/getting-about.yaml"), list(clips_of(trip(0))))
    answers = [answer.activity for _, answer in model.classify(trip(1))]
    assert answers == [
        name for name in ("stationary", "vehicle", "walking", "wheeling") for _ in range(10)
    ]


@pytest.mark.slow
def test_rooms_and_sounds_in_real_data(data):
    recorded, thinned = wifi.accuracies("uji-b2f0")
    assert recorded >= 80
    assert thinned >= 74
    assert sound.accuracy("sound_boost", sound.load("train"), sound.load("test"))[1] >= 80
