import numpy as np
import pytest

from tests.support import ENROLMENT, SCENARIO, enrolment, trained
from wearabouts_messages import InvalidInput, Scenario, Status, TooLittleData, clips_of
from wearabouts_models import Recogniser, scenario_from_labels, train
from wearabouts_models.evaluation.comparison import five_by_two
from wearabouts_models.evaluation.protocols import scored_windows
from wearabouts_models.features import FeatureSet
from wearabouts_models.features.extraction import history_key
from wearabouts_models.features.selection import select_features
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step


def with_rules(scenario=SCENARIO, **rules):
    return Scenario.parse(scenario.model_dump() | {"recognition": rules})


def accuracy(model, steps=ENROLMENT):
    scored = scored_windows(model, SimulatedPerson(seed=5).record(steps))
    return np.mean([item.truth == item.answer for item in scored])


@pytest.mark.parametrize(
    "kind", ["extra_trees", "forest", "bagged_trees", "tree", "additive_logistic", "sensor_boost"]
)
def test_each_member_learns_by_itself_and_survives_a_file(kind):
    model = train(with_rules(classifiers=[kind]), enrolment()[0], partial=True)
    loaded = Recogniser.from_bytes(model.to_bytes()).activity_model
    random = np.random.default_rng(0)
    means = model.stream.profile.means
    values = means + random.normal(size=means.shape) * np.sqrt(model.stream.profile.variances) / 4
    votes = loaded.votes(values)
    np.testing.assert_array_equal(votes, model.activity_model.votes(values))
    assert votes.argmax(axis=2).tolist() == [[0, 1, 2, 3]] * 2


def test_a_member_that_does_not_exist_is_refused():
    with pytest.raises(InvalidInput, match="did you mean 'forest'"):
        train(with_rules(classifiers=["forrest"]), *enrolment())


def test_a_prior_covers_its_own_activities_and_the_person_adds_the_rest():
    assert accuracy(train(SCENARIO, prior=trained(), partial=True)) == 1
    wider = Scenario.parse({"name": "w", "contexts": {"home": ["Sitting", "walking", "cycling"]}})
    assert train(wider, prior=trained()).summary.by_starter == ["cycling"]
    with pytest.raises(TooLittleData, match="rowing"):
        train(wider.model_copy(update={"common_activities": ["rowing"]}), prior=trained())
    ride = [Step("home", "cycling", 12)]
    model = train(wider, list(clips_of(SimulatedPerson().record(ride))), prior=trained())
    assert accuracy(model, ride) == accuracy(model, [Step("home", "walking", 12)]) == 1


def test_a_movement_never_taught_is_unknown_as_readily_as_the_scenario_says():
    def statuses(threshold, activity):
        ankle = {"placements": ("ankle",)}  # where the starter has nothing to say
        model = train(with_rules(unknown_threshold=threshold), enrolment(**ankle)[0], partial=True)
        recording = SimulatedPerson(seed=5, **ankle).record([Step("home", activity, 20)])
        return {answer.status for _, answer in model.classify(recording, context="home")}

    assert statuses(4, "cycling") == {Status.UNKNOWN}
    assert statuses(4, "walking") == statuses(None, "cycling") == {Status.RECOGNISED}


def test_a_network_of_few_features_is_not_quicker_to_say_unknown():
    network = {"features": ["waist.z.gravity", "waist.magnitude.std"]}
    home = {"activities": ["sitting", "standing"], "network": network}
    model = train(Scenario.parse({"name": "few", "contexts": {"home": home}}), enrolment()[0])
    slouch = SimulatedPerson(seed=5).record([Step("home", "lying", 8)])
    assert {answer.activity for _, answer in model.classify(slouch)} == {"sitting"}


@pytest.mark.parametrize("method", ["cfs", "mrmr"])
def test_selection_passes_over_noise_and_copies(method):
    random = np.random.default_rng(0)
    classes = np.repeat(np.arange(4), 100)
    first, second = (part + random.normal(0, 0.1, 400) for part in np.divmod(classes, 2))
    values = np.column_stack([random.normal(size=400), first, first * 2, second])
    assert sorted(select_features(values, classes, method, 2)) in ([1, 3], [2, 3])

    model = train(with_rules(select_features=method, most_features=8), enrolment()[0], partial=True)
    assert len(model.activity_model.features.names) <= 8
    assert accuracy(model) > 0.9


def test_centinelas_features_of_a_rising_pulse():
    names = [f"heart_rate.{name}" for name in ("trend", "change", "poly1_0", "poly1_1", "poly2_2")]
    history = 100 + 2 * np.arange(12.0)[None]
    channels = {"heart_rate": history[:, -4:], history_key("heart_rate"): history}
    assert FeatureSet(names).compute(channels)[0] == pytest.approx([1, 22, 122, 2, 0], abs=1e-6)


def test_a_real_heart_rate_reaches_the_answer(data):
    first, second = (read_recording(data / f"troika/s02/{n}.csv.gz") for n in (1, 2))
    scenario = with_rules(scenario_from_labels([first]), vital_signs=True)
    model = train(scenario, list(clips_of(first)))
    assert "heart_rate.trend" in model.activity_model.features.names
    assert np.mean([item.truth == item.answer for item in scored_windows(model, second)]) > 0.8


def test_the_five_by_two_statistic_is_dietterichs():
    t, p_value = five_by_two(np.array([[2.571 * 2**0.5, 2.571 * 2**0.5 - 2], *[[1, -1]] * 4]))
    assert (t, p_value) == pytest.approx((2.571, 0.05), abs=1e-3)
