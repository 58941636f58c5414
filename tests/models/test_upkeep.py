from dataclasses import replace

import numpy as np
import pytest

from tests.support import ENROLMENT, SCENARIO, enrolment, trained
from wearabouts_messages import Scenario, clips_of
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models import State, scenario_from_labels, train
from wearabouts_models.adaptation.drift import DriftDetector
from wearabouts_models.adaptation.retraining import retrain
from wearabouts_models.evaluation.protocols import scored_windows
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

UPSIDE_DOWN = [-1, -1, 1]


def turned(recording, signs=UPSIDE_DOWN):
    (track,) = recording.tracks
    return replace(recording, tracks=(replace(track, values=track.values * signs),))


def refreshers_from(recording):
    return [clip.model_copy(update={"refresher": True}) for clip in clips_of(recording)]


def drifted(model, recording):
    detector = DriftDetector(model.stream)
    for batch in windows_of(recording):
        found = model.assess(batch, State())[1]
        for values, chances in zip(found.values, found.chances, strict=True):
            detector.add(values, int(chances.argmax()))
    return detector.drifted


@pytest.fixture(scope="module")
def runs(data):
    first, second = (read_recording(path) for path in sorted((data / "hapt/s01").iterdir()))
    return train(scenario_from_labels([first]), list(clips_of(first))), second


def test_a_sensor_worn_upside_down_is_put_right_by_walking(runs):
    model, second = runs
    assert not any(answer.turned_sensors for _, answer in model.classify(second))
    assert list(model.classify(turned(second)))[-1][1].turned_sensors == ["waist"]
    stairs = [item for item in scored_windows(model, turned(second)) if "stairs" in item.truth]
    assert np.mean([item.truth == item.answer for item in stairs]) > 0.9


def test_one_window_at_a_time_through_a_stored_state_is_the_same_as_a_batch(runs):
    model, second = runs
    (batch,) = windows_of(turned(second))
    state, singly = State(), []
    for index in range(len(batch)):
        answers, state = model.recognise_batch(batch[index : index + 1], state)
        state, singly = State.model_validate_json(state.model_dump_json()), singly + answers
    together = model.recognise_batch(batch, State())[0]
    assert [a.activity for a in singly] == [a.activity for a in together]
    assert [a.confidence for a in singly] == pytest.approx([a.confidence for a in together])


def test_only_a_changed_stream_is_drift():
    day = [step._replace(duration_s=130) for step in ENROLMENT]
    recording = SimulatedPerson(seed=3).record(day)
    assert drifted(trained(), recording) == []
    assert drifted(trained(), turned(recording, [1.3, 1.3, 1.3])) == ["waist"]


def test_a_refresher_is_kept_only_if_it_validates_no_worse():
    def trained_on(clips):
        return train(SCENARIO, clips, partial=True)

    earlier, changed = enrolment()[0], turned(SimulatedPerson(seed=3).record(ENROLMENT))
    better = retrain(trained(), earlier, refreshers_from(changed), trained_on)
    assert better.model is not None
    assert better.present_accuracy < better.new_accuracy == 1

    # Standing for the first two thirds of "sitting", and the other way about.
    steps = [("standing", 20), ("sitting", 10), ("sitting", 20), ("standing", 10)]
    muddle = SimulatedPerson(seed=3).record([Step("home", *step) for step in steps])
    spans = replace(muddle, activities=SimulatedPerson().record(ENROLMENT[:2]).activities)
    assert retrain(trained(), earlier, refreshers_from(spans), trained_on).model is None


@pytest.mark.parametrize("method", ["raw", "pair_decision", "cluster_decision"])
def test_of_two_sensors_that_say_the_same_one_is_dropped(method):
    steps = [Step("home", name, 30) for name in ("sitting", "eating", "standing")]
    recording = SimulatedPerson(placements=("waist", "chest", "wrist")).record(steps)
    settings = {"sensors": {"select": method, "keep": 2}}
    scenario = Scenario.parse(scenario_from_labels([recording]).model_dump() | settings)
    kept = train(scenario, list(clips_of(recording))).activity_model.features.sources
    assert len(kept) == 2
    assert "wrist" in kept
