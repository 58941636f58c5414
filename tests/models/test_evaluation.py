from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score, f1_score

from wearabouts_messages import Span, TooLittleData
from wearabouts_models.evaluation import Protocol, evaluate, score
from wearabouts_models.labels import event_labels
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_sensors.files.study import read_study

STEPS = [Step("home", "sitting", 42), Step("home", "walking", 42)]


def recording(seed, *, swapped=False):
    made = SimulatedPerson(seed).record(STEPS)
    if swapped:
        return replace(made, activities=(Span(0, 42, "walking"), Span(42, 84, "sitting")))
    return made


def test_scores_match_scikit_learn_and_unknown_is_wrong():
    random = np.random.default_rng(0)
    truths = random.choice(list("abc"), 300)
    answers = np.where(random.random(300) < 0.6, truths, random.choice([*"ab", "unknown"], 300))
    scores = score(truths.tolist(), answers.tolist())
    expected = f1_score(truths, answers, labels=list("abc"), average="macro")
    assert scores.macro_f1 == pytest.approx(100 * expected)
    assert scores.kappa == pytest.approx(cohen_kappa_score(truths, answers))


def test_a_window_across_two_labels_is_not_scored():
    pooled = evaluate({"a": [recording(1), recording(2)]}, Protocol.PERSONAL).pooled
    assert (pooled.windows, pooled.macro_f1) == (20, 100)


def test_nothing_that_is_tested_was_trained_on():
    contrary = recording(2, swapped=True)
    assert evaluate({"a": [recording(1), contrary]}, Protocol.PERSONAL).pooled.accuracy == 0
    study = {"a": [recording(1)], "b": [contrary]}
    assert evaluate(study, Protocol.NEW_PERSON).pooled.accuracy == 0
    assert list(evaluate(study, Protocol.NEW_PERSON, test_people=["b"]).people) == ["b"]


def test_a_single_recording_is_split_by_time():
    assert evaluate({"a": [recording(1)]}, Protocol.PERSONAL).pooled.windows == 4 + 5


def test_one_person_cannot_be_a_new_person():
    with pytest.raises(TooLittleData):
        evaluate({"a": [recording(1)]}, Protocol.NEW_PERSON)


def test_a_brief_change_of_posture_is_an_event_but_a_long_one_is_an_exercise():
    spans = (Span(0, 5, "sit_to_lie"), Span(5, 65, "sit_to_stand"), Span(65, 84, "fall"))
    assert event_labels([replace(recording(1), activities=spans)]) == {"sit_to_lie", "fall"}


def test_personal_models_on_real_recordings(data):
    pooled = evaluate(read_study(data / "hapt")[0], Protocol.PERSONAL).pooled
    assert (len(pooled.classes), pooled.windows) == (6, 903)
    assert pooled.macro_f1 >= 85
