"""Scores from true and predicted labels."""

from collections.abc import Sequence

import numpy as np

from wearabouts_messages.base import Reply


class ClassScore(Reply):
    """One class's number of windows, and its scores in percent."""

    windows: int
    precision: float
    recall: float
    f1: float


class Scores(Reply):
    """How well a set of windows was classified.

    Shares are in percent. The means are over the true classes; any other answer is wrong.
    """

    windows: int
    accuracy: float
    macro_f1: float
    kappa: float
    classes: dict[str, ClassScore]
    confusion: dict[str, dict[str, int]]  # by true class, then by answer


def score(truths: Sequence[str], answers: Sequence[str]) -> Scores:
    """Return the scores of the answers, given the true label of each."""
    classes = sorted(set(truths))
    names = classes + sorted(set(answers) - set(classes))
    indices = {name: index for index, name in enumerate(names)}
    counts = np.zeros((len(names), len(names)), dtype=int)
    np.add.at(counts, ([indices[t] for t in truths], [indices[a] for a in answers]), 1)
    right, true, given = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    by_class = {
        name: ClassScore(
            windows=true[i],
            precision=100 * right[i] / max(given[i], 1),
            recall=100 * right[i] / true[i],
            f1=200 * right[i] / (true[i] + given[i]),
        )
        for i, name in enumerate(classes)
    }
    accuracy, chance = right.sum() / len(truths), true @ given / len(truths) ** 2
    return Scores(
        windows=len(truths),
        accuracy=100 * accuracy,
        macro_f1=float(np.mean([item.f1 for item in by_class.values()])),
        kappa=(accuracy - chance) / (1 - chance) if chance < 1 else 1.0,
        classes=by_class,
        confusion={
            name: dict(zip(names, counts[i].tolist(), strict=True))
            for i, name in enumerate(classes)
        },
    )


def calibration_error(answers: Sequence[tuple[float, bool]]) -> float:
    """Return the expected calibration error over ten bins, from 0 to 1.

    Each answer is a pair of a confidence and whether it was right.
    """
    confidence, right = np.array(answers, dtype=float).T
    bins = np.minimum((10 * confidence).astype(int), 9)
    return float(np.abs(np.bincount(bins, right - confidence)).sum() / len(answers))
