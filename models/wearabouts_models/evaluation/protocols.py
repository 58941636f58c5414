"""Train and test on a study, split by person or by time. Windows are never shuffled."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from wearabouts_messages.base import Reply, name_key
from wearabouts_messages.errors import InvalidInput, TooLittleData, quoted, suggestion
from wearabouts_messages.recording import Recording, Span
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import WINDOW_S
from wearabouts_models.activity.learning import Progress
from wearabouts_models.evaluation.metrics import Scores, calibration_error, score
from wearabouts_models.evaluation.parts import signal_of, training_clips
from wearabouts_models.labels import scenario_from_labels
from wearabouts_models.recogniser import Recogniser
from wearabouts_models.training import train

Study = Mapping[str, Sequence[Recording]]  # each person's recordings, in the order they were made

_MOST_FOLDS = 10


class Protocol(StrEnum):
    """Whom a model is trained on: other people, or the person's own earlier data."""

    NEW_PERSON = "new-person"
    PERSONAL = "personal"


class Evaluation(Reply):
    """The scores of one method on a study, pooled and by person."""

    protocol: Protocol
    pooled: Scores
    people: dict[str, Scores]
    calibration_error: float  # how far confidence is from being right that often, from 0 to 1


class Scored(NamedTuple):
    """One test window's true label, and the answer that it got."""

    truth: str
    answer: str
    confidence: float


class Split(NamedTuple):
    """The recordings to train on and to test on, by person."""

    train: dict[str, list[Recording]]
    test: dict[str, list[Recording]]


def evaluate(
    study: Study,
    protocol: Protocol,
    *,
    test_people: Collection[str] = (),
    scenario: Scenario | None = None,
    prior: Recogniser | None = None,
    progress: Progress = lambda share, message: None,
) -> Evaluation:
    """Train and test on a study, and return the scores of everyone or of `test_people`.

    Contexts are hidden, as the labels are.
    """
    for person in test_people:
        if person not in study:
            raise InvalidInput(f"{quoted(person)} is not in the study; {suggestion(person, study)}")
    everything = [recording for recordings in study.values() for recording in recordings]
    scenario = scenario or scenario_from_labels(everything)
    splits = list((_personal if protocol is Protocol.PERSONAL else _new_person)(study, test_people))
    answers: dict[str, list[Scored]] = {}
    for done, split in enumerate(splits):
        progress(done / len(splits), f"testing {', '.join(split.test)}")
        answers |= answers_for(split, scenario, prior)
    if not (pooled := [item for own in answers.values() for item in own]):
        raise TooLittleData("no test window lies wholly within one labelled activity")

    def scores(items: list[Scored]) -> Scores:
        return score([item.truth for item in items], [item.answer for item in items])

    return Evaluation(
        protocol=protocol,
        pooled=scores(pooled),
        people={name: scores(answers[name]) for name in study if answers.get(name)},
        calibration_error=calibration_error([(i.confidence, i.truth == i.answer) for i in pooled]),
    )


def answers_for(
    split: Split, scenario: Scenario, prior: Recogniser | None = None
) -> dict[str, list[Scored]]:
    """Train on one side of a split, and return the other side's scored windows by person."""
    clips = {
        name: [c for item in own for c in training_clips(item)] for name, own in split.train.items()
    }
    # The policy changes no answer here, and takes time to work out.
    rules = scenario.sensors.model_copy(update={"save_battery": False})
    try:
        model = train(
            scenario.model_copy(update={"sensors": rules}), clips, prior=prior, partial=True
        )
        return {
            name: [s for item in own for s in scored_windows(model, item)]
            for name, own in split.test.items()
        }
    except InvalidInput as error:
        raise type(error)(f"testing {', '.join(split.test)}: {error}") from None


def scored_windows(model: Recogniser, recording: Recording) -> Iterator[Scored]:
    """Yield the answer to each window that one of the scenario's activities labels all of."""
    activities = {name_key(name): name for name in model.scenario.activities}
    for start_s, answer in model.classify(signal_of(recording)):
        if truth := activities.get(name_key(truth_at(recording, start_s) or "")):
            yield Scored(truth, answer.activity_text, answer.confidence or 0.0)


def truth_at(recording: Recording, start_s: float) -> str | None:
    """Return the label that covers all of the window that starts here."""
    spans, slack_s = recording.activities, 0.5 / max(track.rate_hz for track in recording.tracks)
    index = bisect_right(spans, start_s + slack_s, key=lambda span: span.start_s) - 1
    whole = index >= 0 and spans[index].end_s >= start_s + WINDOW_S - slack_s
    return spans[index].label if whole else None


def _new_person(study: Study, test_people: Collection[str]) -> Iterator[Split]:
    people = list(study)
    if len(people) <= max(len(set(test_people)), 1):
        raise TooLittleData("new-person needs at least one person to train on and one to test")
    folds = min(len(people), _MOST_FOLDS)
    for tested in [test_people] if test_people else [people[i::folds] for i in range(folds)]:
        training = {person: list(study[person]) for person in people if person not in tested}
        yield Split(training, {person: list(study[person]) for person in tested})


def _personal(study: Study, test_people: Collection[str]) -> Iterator[Split]:
    for person in test_people or study:
        first, *later = study[person]
        if not later:
            (first,), later = cut_in_time([first], 2)
        yield Split({person: [first]}, {person: later})


def cut_in_time(recordings: Sequence[Recording], parts: int) -> list[list[Recording]]:
    """Return the recordings once for each of `parts` equal shares of every activity's time.

    Only that share is labelled in each.
    """
    spans: list[list[list[Span]]] = [[[] for _ in recordings] for _ in range(parts)]
    labelled = [(index, span) for index, item in enumerate(recordings) for span in item.activities]
    for label in {span.label for _, span in labelled}:
        own = [(index, span) for index, span in labelled if span.label == label]
        part_s, passed_s = sum(span.end_s - span.start_s for _, span in own) / parts, 0.0
        for index, span in own:
            for part in range(parts):
                start_s = max(span.start_s, span.start_s + part * part_s - passed_s)
                end_s = min(span.end_s, span.start_s + (part + 1) * part_s - passed_s)
                if end_s > start_s + 1e-6:
                    spans[part][index].append(Span(start_s, end_s, label))
            passed_s += span.end_s - span.start_s
    return [
        [
            replace(item, activities=tuple(sorted(own)))
            for item, own in zip(recordings, part, strict=True)
        ]
        for part in spans
    ]
