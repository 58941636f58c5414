"""Is one method really better than another? Dietterich's 5x2 cross-validation t-test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import stdtr

from wearabouts_messages.base import Reply
from wearabouts_messages.errors import TooLittleData
from wearabouts_messages.recording import Recording
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.activity.learning import Progress
from wearabouts_models.evaluation.metrics import score
from wearabouts_models.evaluation.protocols import Protocol, Split, Study, answers_for, cut_in_time

REPLICATIONS = 5


class Difference(Reply):
    """The result of the t-test between two methods."""

    methods: tuple[str, str]
    mean_f1_difference: float  # the first less the second, over the ten folds
    t: float
    p_value: float


def five_by_two(differences: Floats) -> tuple[float, float]:
    """Return t and its two-sided p, from (5, 2) differences in score."""
    variance = np.square(differences - differences.mean(axis=1, keepdims=True)).sum(axis=1).mean()
    t = float(differences[0, 0] / np.sqrt(variance + 1e-12))
    return t, float(2 * stdtr(REPLICATIONS, -abs(t)))


def compare(
    study: Study,
    protocol: Protocol,
    methods: Mapping[str, Scenario],
    progress: Progress = lambda *_: None,
) -> list[Difference]:
    """Test every pair of methods on the same ten folds, and return their differences."""
    random = np.random.default_rng(0)
    folds = [fold for _ in range(REPLICATIONS) for fold in _halves(study, protocol, random)]
    scores = {name: np.zeros(len(folds)) for name in methods}
    for index, splits in enumerate(folds):
        for name, scenario in methods.items():
            progress(index / len(folds), f"t-test fold {index + 1} of {len(folds)}: {name}")
            pairs = [
                p for split in splits for own in answers_for(split, scenario).values() for p in own
            ]
            if not pairs:
                raise TooLittleData("there is too little labelled data to halve for the t-test")
            scores[name][index] = score(
                [p.truth for p in pairs], [p.answer for p in pairs]
            ).macro_f1
    differences = []
    for first, second in combinations(methods, 2):
        gaps = (scores[first] - scores[second]).reshape(REPLICATIONS, 2)
        t, p_value = five_by_two(gaps)
        differences.append(
            Difference(
                methods=(first, second), mean_f1_difference=gaps.mean(), t=t, p_value=p_value
            )
        )
    return differences


def _halves(study: Study, protocol: Protocol, random: np.random.Generator) -> Iterator[list[Split]]:
    """Two folds that swap halves: of the people, or of each person's quarters of time."""
    if protocol is Protocol.NEW_PERSON:
        first, second = (
            {p: list(study[p]) for p in half}
            for half in np.array_split(random.permutation(list(study)), 2)
        )
        yield from ([Split(first, second)], [Split(second, first)])
        return
    quarters = random.permutation(4).reshape(2, 2).tolist()
    for train, test in (quarters, quarters[::-1]):
        yield [
            Split({person: _labelled_in(own, train)}, {person: _labelled_in(own, test)})
            for person, own in study.items()
        ]


def _labelled_in(recordings: Sequence[Recording], quarters: list[int]) -> list[Recording]:
    parts = cut_in_time(recordings, 4)
    return [
        replace(
            recording,
            activities=tuple(sorted(s for q in quarters for s in parts[q][index].activities)),
        )
        for index, recording in enumerate(recordings)
    ]
