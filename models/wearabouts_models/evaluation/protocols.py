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
from wearabouts_messages.windowing import clips_of
from wearabouts_models.evaluation.metrics import Scores, score
from wearabouts_models.labels import scenario_from_labels
from wearabouts_models.recogniser import Recogniser
from wearabouts_models.training import Progress, train

Study = Mapping[str, Sequence[Recording]]  # each person's recordings, in the order they were made

_MOST_FOLDS = 10


class Protocol(StrEnum):
    NEW_PERSON = "new-person"
    PERSONAL = "personal"


class Evaluation(Reply):
    protocol: Protocol
    pooled: Scores
    people: dict[str, Scores]


class Split(NamedTuple):
    train: list[Recording]
    test: dict[str, list[Recording]]


def evaluate(
    study: Study,
    protocol: Protocol,
    *,
    test_people: Collection[str] = (),
    scenario: Scenario | None = None,
    progress: Progress = lambda share, message: None,
) -> Evaluation:
    """Score everyone, or only `test_people`. Contexts are hidden, as the labels are."""
    for person in test_people:
        if person not in study:
            raise InvalidInput(f"{quoted(person)} is not in the study; {suggestion(person, study)}")
    everything = [recording for recordings in study.values() for recording in recordings]
    scored = {name_key(a): a for a in (scenario or scenario_from_labels(everything)).activities}
    split = _personal if protocol is Protocol.PERSONAL else _new_person
    splits = list(split(study, test_people))

    pairs: dict[str, list[tuple[str, str]]] = {}
    for done, (training, tests) in enumerate(splits):
        progress(done / len(splits), f"testing {', '.join(tests)}")
        clips = [clip for recording in training for clip in clips_of(recording)]
        try:
            model = train(scenario or scenario_from_labels(training), clips, partial=True)
            for person, recordings in tests.items():
                pairs[person] = [p for r in recordings for p in scored_windows(model, r, scored)]
        except InvalidInput as error:
            raise type(error)(f"testing {', '.join(tests)}: {error}") from None
    if not (pooled := [pair for own in pairs.values() for pair in own]):
        raise TooLittleData("no test window lies wholly within one labelled activity")
    return Evaluation(
        protocol=protocol,
        pooled=score(*zip(*pooled, strict=True)),
        people={name: score(*zip(*pairs[name], strict=True)) for name in study if pairs.get(name)},
    )


def scored_windows(
    model: Recogniser, recording: Recording, activities: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """(truth, answer) for each window that one activity labels all of.

    `activities` gives the names that count, by `name_key`.
    """
    for start_s, answer in model.classify(replace(recording, activities=(), contexts=())):
        if truth := activities.get(name_key(truth_at(recording, start_s) or "")):
            yield truth, activities.get(name_key(answer.activity_text), answer.activity_text)


def truth_at(recording: Recording, start_s: float) -> str | None:
    """The label that covers all of the window that starts here."""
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
        training = [item for person in people if person not in tested for item in study[person]]
        yield Split(training, {person: list(study[person]) for person in tested})


def _personal(study: Study, test_people: Collection[str]) -> Iterator[Split]:
    for person in test_people or study:
        first, *later = study[person]
        if not later:
            first, second = _halves(first)
            later = [second]
        yield Split([first], {person: later})


def _halves(recording: Recording) -> tuple[Recording, Recording]:
    """The recording with only the earlier half of each activity labelled, then the later half."""
    earlier: list[Span] = []
    later: list[Span] = []
    for label in {span.label for span in recording.activities}:
        spans = [span for span in recording.activities if span.label == label]
        left_s = sum(span.end_s - span.start_s for span in spans) / 2
        for span in spans:
            middle_s = min(span.start_s + left_s, span.end_s)
            left_s -= middle_s - span.start_s
            earlier.append(span._replace(end_s=middle_s))
            later.append(span._replace(start_s=middle_s))
    first, second = (
        replace(recording, activities=tuple(sorted(s for s in half if s.end_s > s.start_s + 1e-6)))
        for half in (earlier, later)
    )
    return first, second
