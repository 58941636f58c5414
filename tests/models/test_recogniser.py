import io
import json
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import NOON, SCENARIO, enrolment, scan_in, trained, window_of
from wearabouts_messages import (
    InvalidInput,
    Observation,
    Scenario,
    Status,
    TooLittleData,
    clips_of,
)
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models import Recogniser, State, train
from wearabouts_models.activity.examples import Examples
from wearabouts_models.activity.exchange import export_network, import_network
from wearabouts_models.context.committee import Vote
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

STD, TILT = "waist.magnitude.std", "waist.z.gravity"


def answer(model, activity, place=None, at_s=0, **person):
    state = model.observe(scan_in(place), State())[1] if place else State()
    return model.recognise(window_of(activity, at_s, **person), state)[0]


def changed(**fields):
    return Scenario.parse(SCENARIO.model_dump() | fields)


def home_with(network):
    context = {"name": "home", "activities": ["sitting", "standing", "walking"], "network": network}
    return Scenario.parse({"name": "s", "contexts": [context]})


def believing(**probabilities):
    vote = Vote(time_s=NOON.timestamp(), probabilities=probabilities)
    return State(votes=dict.fromkeys(trained().committee.members, vote))


@pytest.mark.parametrize("rate_hz", [20, 50, 320])
@pytest.mark.parametrize("activity", ["sitting", "standing", "walking"])
def test_a_model_trained_at_50_hz_serves_other_rates(activity, rate_hz):
    result = answer(trained(), activity, "home", rate_hz=rate_hz)
    assert (result.context, result.activity) == ("home", activity)


def test_a_sure_context_limits_the_activities_and_a_doubtful_one_does_not():
    running = window_of("running")
    sure, _ = trained().recognise(running, believing(home=1))
    assert (sure.context, sure.activity, sure.posture) == ("home", None, "running")
    doubtful, _ = trained().recognise(running, believing(home=0.7, park=0.3))
    assert (doubtful.context, doubtful.activity) == ("home", "running")


def test_a_vote_fades_and_then_expires():
    fresh, fading, expired = (answer(trained(), "walking", "park", s) for s in (0, 400, 700))
    assert fresh.context_confidence > fading.context_confidence > 0.5
    assert expired.context is None


def test_with_no_context_the_scenario_chooses_between_falling_back_and_pausing():
    assert answer(trained(), "running", "abroad").activity == "running"
    common = train(changed(common_activities=["sitting", "walking"]), *enrolment())
    result = answer(common, "running", "abroad")
    assert result.context is None
    assert result.activity_probabilities.keys() <= {"sitting", "walking"}
    paused = answer(train(changed(when_no_context="pause"), *enrolment()), "running", "abroad")
    assert (paused.status, paused.activity) == (Status.PAUSED, None)


def test_time_votes_only_when_it_has_held_on_another_day():
    assert list(trained().summary.member_weights) == ["wifi_forest", "wifi_gaussian", "wifi_knn"]
    habits = [
        Observation(time=NOON + timedelta(days=day, minutes=minute), context=place)
        for day in range(3)
        for place, minute in (("home", 11 * 60 + 50), ("park", 15 * 60))
    ]
    model = train(SCENARIO, enrolment()[0], habits * 2)
    after_midnight = Observation(time=NOON + timedelta(days=9, hours=12, minutes=5))
    assert model.observe(after_midnight, State())[0].context == "home"
    assert model.observe(after_midnight.in_zone("Asia/Dubai"), State())[0].context == "park"


def test_sensors_may_go_missing():
    model = train(SCENARIO, *enrolment(placements=("waist", "ankle")))
    assert answer(model, "walking", placements=("ankle",)).activity == "walking"
    window = window_of("walking")
    silent = window.model_copy(update={"channels": {c: [None] * 200 for c in window.channels}})
    result, _ = model.recognise(silent, State())
    assert (result.status, result.activity) == (Status.NO_DATA, None)


def test_a_sensor_worn_for_only_some_activities_is_left_out_with_a_note():
    clips, scans = enrolment()
    with_wrist = enrolment(placements=("waist", "wrist"))[0]
    model = train(SCENARIO, with_wrist[:1] + clips[1:], scans)
    assert "wrist" in model.summary.notes[0]
    assert answer(model, "sitting", placements=("waist", "wrist")).activity == "sitting"


@pytest.mark.parametrize(
    "network",
    [
        {"features": ["*.magnitude.std", TILT]},
        {"kind": "discrete"},
        {"features": [STD, TILT], "bins": 8},
        {"features": [STD, TILT, "waist.x.peak"], "learn_edges": True},
        {"features": [{"name": STD, "cuts": [0.1]}, TILT], "edges": [[STD, TILT]]},
    ],
)
def test_each_form_of_network_learns_and_survives_its_file(network):
    model = train(home_with(network), enrolment()[0])
    reloaded = Recogniser.from_bytes(model.to_bytes())
    assert reloaded.to_bytes() == model.to_bytes()
    for activity in ("sitting", "standing", "walking"):
        assert answer(model, activity).activity == activity
        assert answer(reloaded, activity) == answer(model, activity)


def test_a_model_computes_only_its_own_features():
    model = train(home_with({"features": [STD]}), enrolment(placements=("waist", "ankle"))[0])
    assert model.activity_model.features.names == (STD,)


def test_the_experts_priors_count():
    blind = {"name": STD, "cuts": [0.1]}  # cannot tell sitting from standing
    for likely in ("sitting", "standing"):
        model = train(home_with({"features": [blind], "priors": {likely: 5}}), enrolment()[0])
        assert answer(model, "sitting").activity == likely
    stubborn = blind | {"prior": {"sitting": [1, 1e4]}}
    model = train(home_with({"features": [stubborn], "priors": {"sitting": 5}}), enrolment()[0])
    assert answer(model, "sitting").activity == "standing"


def test_an_exported_network_comes_back_as_a_prior():
    drawn = {"features": [STD, TILT], "bins": 4, "edges": [[STD, TILT]], "priors": {"walking": 3}}
    model = train(home_with(drawn), enrolment()[0])
    text = export_network(model.activity_model, model.scenario.contexts[0])
    imported = Scenario(name="s", contexts=[import_network(text.encode(), "home", weight=1e8)])
    again = train(imported, enrolment(seed=5)[0])
    batch = WindowBatch.of(window_of("sitting"))
    first, second = (each.assess(batch, State())[1].chances for each in (model, again))
    assert second == pytest.approx(first, abs=1e-4)


def test_too_little_data_is_named_or_with_partial_left_out():
    clips, scans = enrolment()
    at_home = [scan for scan in scans if scan.context == "home"]
    rowing = Scenario.parse(SCENARIO.model_dump() | {"common_activities": ["rowing"]})
    with pytest.raises(TooLittleData, match=r"8 s of rowing \(0 s\); .*park \(0\)"):
        train(rowing, clips[:3], at_home)
    assert train(SCENARIO, clips[:3], at_home, partial=True).summary.left_out == ["running", "park"]


def test_activities_that_look_alike_are_reported():
    clips = enrolment()[0]
    steps = [Step("home", "sitting", 30)]
    (twin,) = clips_of(SimulatedPerson(seed=3).record(steps))
    clips[1] = twin.model_copy(update={"activity": "standing"})
    summary = train(home_with(None), clips).summary
    assert [c.activities for c in summary.confusions] == [("sitting", "standing")]
    assert summary.held_out_accuracy < 0.95
    assert (trained().summary.held_out_accuracy, trained().summary.confusions) == (1, [])


def test_no_accuracy_is_given_for_a_few_seconds_of_an_activity():
    first, *others = enrolment()[0]
    summary = train(home_with(None), [first.part(0, 16), *others]).summary
    assert (summary.held_out_accuracy, trained().summary.recorded_s) == (None, 120)


def test_held_out_windows_share_no_sample_with_training_ones():
    seconds = np.arange(30.0)[:, None]
    splits = Examples(seconds, *np.zeros((3, 30), dtype=int)).splits()
    assert sum(test.sum() for _, test in splits) == 30
    assert all(np.abs(seconds[train] - seconds[test].T).min() >= 4 for train, test in splits)


def test_a_model_file_is_json_and_arrays():
    with zipfile.ZipFile(io.BytesIO(trained().to_bytes())) as archive:
        assert json.loads(archive.read("model.json"))["format"] == 1
        assert {name.rpartition(".")[2] for name in archive.namelist()} == {"json", "bin"}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format": 99}, "upgrade Wearabouts"),
        ({"format": 1}, "damaged"),
        ({"format": 1, "a": {"$array": ["model.json", "|O", [1]]}}, "damaged"),
    ],
)
def test_a_foreign_model_file_is_refused(document, message):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("model.json", json.dumps(document))
    with pytest.raises(InvalidInput, match=message):
        Recogniser.from_bytes(content.getvalue())


@given(st.floats(0, 0.999))
def test_a_model_file_cut_short_is_refused(share):
    content = trained().to_bytes()
    with pytest.raises(InvalidInput, match="damaged"):
        Recogniser.from_bytes(content[: int(share * len(content))])


def test_a_model_for_answering_answers_alike_with_and_without_a_sensor():
    person = {"placements": ("waist", "wrist")}
    model = train(SCENARIO, *enrolment(**person))
    lean = Recogniser.for_answering(model.to_bytes).to_bytes()
    assert len(lean) < len(model.to_bytes()) / 5
    served = Recogniser.for_answering(model.to_bytes, lean)
    for window in (window_of("sitting", **person), window_of("walking")):
        assert served.recognise(window, State()) == model.recognise(window, State())
