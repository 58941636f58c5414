"""Boosted stumps: each class against the rest, by AdaBoost or by additive logistic regression."""

from typing import Literal, NamedTuple, Self

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.learners.flat_trees import FlatTrees
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, softmax

_CANDIDATE_CUTS = 31
_STEP = 0.3  # small steps on a random part of the columns spread the weight over many features


class Stump(NamedTuple):
    """A tree of one split, which scores a row by one column."""

    column: int
    threshold: float
    below: float
    above: float

    def __call__(self, values: Floats) -> Floats:
        own = values[:, self.column]
        return np.where(np.isnan(own), 0, np.where(own <= self.threshold, self.below, self.above))


class StumpFinder:
    """Finds the best stump for (rows, columns) values under changing weights.

    Bins each column once, so that every round is one weighted histogram.
    """

    def __init__(self, values: Floats) -> None:
        ordered = np.sort(values, axis=0)
        known = np.maximum((~np.isnan(values)).sum(axis=0), 1)
        places = (np.linspace(0, 1, _CANDIDATE_CUTS + 2)[1:-1, None] * (known - 1)).astype(int)
        low, high = (
            np.take_along_axis(ordered, np.minimum(places + d, known - 1), 0) for d in (0, 1)
        )
        self._cuts = np.nan_to_num((low + high).T / 2)
        self._bins = np.array(list(map(np.searchsorted, self._cuts, values.T)))
        self._bins[np.isnan(values.T)] = _CANDIDATE_CUTS + 1

    def sums(self, columns: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """Return the weight at or below each cut, and that above it, each as (columns, cuts)."""
        size = _CANDIDATE_CUTS + 2
        cells = (self._bins[columns] + size * np.arange(len(columns))[:, None]).ravel()
        totals = np.bincount(cells, np.tile(weights, len(columns)), size * len(columns))
        running = totals.reshape(-1, size)[:, :-1].cumsum(axis=1)
        return running[:, :-1], running[:, -1:] - running[:, :-1]

    def threshold(self, column: int, cut: int) -> float:
        """Return the value at which a column has this cut."""
        return float(self._cuts[column, cut])

    def fit(self, columns: Ints, pulls: Floats, weights: Floats) -> Stump:
        """Return the least-squares stump for targets `pulls / weights`."""
        ridge = 1e-3 * weights.sum() + 1e-12
        sides = zip(self.sums(columns, pulls), self.sums(columns, weights), strict=True)
        (below, gain_below), (above, gain_above) = (
            (p / (w + ridge), p**2 / (w + ridge)) for p, w in sides
        )
        best = np.unravel_index((gain_below + gain_above).argmax(), below.shape)
        column = int(columns[best[0]])
        return Stump(column, self.threshold(column, int(best[1])), below[best], above[best])


class BoostedStumps:
    """A learner that adds up stumps for each class.

    `adaboost` is Gentle AdaBoost, and `logistic` LogitBoost (Friedman, Hastie and Tibshirani 2000).
    A stump whose feature is missing abstains.
    """

    def __init__(
        self, classes: int, loss: Literal["adaboost", "logistic"] = "adaboost", rounds: int = 300
    ) -> None:
        self._classes, self._loss, self._rounds = classes, loss, rounds

    def fit(self, values: Floats, classes: Ints) -> Self:
        finder, random = StumpFinder(values), np.random.default_rng(0)
        truths = np.eye(self._classes)[classes]
        self._seen = np.asarray(truths.any(axis=0))
        scores, stumps, width = np.zeros_like(truths), [], values.shape[1]
        for _ in range(self._rounds):
            pulls, weights = self._gradients(scores, truths)
            for label in np.flatnonzero(self._seen):
                columns = random.permutation(width)[: max(round(width**0.5 / 2), 3)]
                found = finder.fit(columns, pulls[:, label], weights[:, label])
                below, above = _STEP * np.clip([found.below, found.above], -3, 3)
                stump = found._replace(below=below, above=above)
                scores[:, label] += stump(values)
                stumps.append((stump.column, stump.threshold, label, below, above))
        self._trees = FlatTrees.from_stumps(np.array(stumps), width, self._classes)
        return self

    def _gradients(self, scores: Floats, truths: Floats) -> tuple[Floats, Floats]:
        if self._loss == "logistic":
            chances = softmax(np.where(self._seen, scores, -np.inf))
            return truths - chances, chances * (1 - chances)
        signs = 2 * truths - 1
        weights = np.exp(-signs * scores)
        return signs * weights, weights

    def predict_proba(self, values: Floats) -> Floats:
        return softmax(np.where(self._seen, self._trees.scores(values), -np.inf))

    def to_data(self) -> Data:
        return {"seen": self._seen, "trees": self._trees.to_data()}

    def restore(self, data: Data) -> Self:
        self._seen, self._trees = data["seen"], FlatTrees.from_data(data["trees"])
        return self
