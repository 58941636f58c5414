"""PBN's AdaBoost.M2 (Keally et al. 2011, 4): each round adds the best weak classifier that uses
one sensor, so a sensor that is never chosen is not needed, and a lost one only loses its rounds."""

from typing import Self

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, normalised, softmax

_ROUNDS = 60
_FEATURES_PER_ROUND = 12


class SensorBoost:
    """A boosted classifier whose every round uses one sensor.

    The weak classifiers are naive Bayes on a few of a sensor's features.
    """

    def __init__(self, problem: Problem) -> None:
        self._classes = len(problem.activities)
        sources = np.array([name.partition(".")[0] for name in problem.features])
        self._sensors = [np.flatnonzero(sources == name) for name in dict.fromkeys(sources)]
        self._rounds: list[Data] = []

    def fit(self, values: Floats, classes: Ints) -> Self:
        random, truths = np.random.default_rng(0), np.eye(self._classes)[classes]
        mislabels = 1 - truths  # M2 weighs each pair of a case and a wrong answer
        self._rounds = []
        for _ in range(_ROUNDS if self._classes > 1 else 0):
            mislabels /= mislabels.sum()
            tried = []
            for columns in self._sensors:
                weak = _naive_bayes(
                    values,
                    random.permutation(columns)[:_FEATURES_PER_ROUND],
                    truths * mislabels.sum(axis=1, keepdims=True),
                )
                plausible = _plausibility(weak, values)
                margins = (plausible * truths).sum(axis=1, keepdims=True) - plausible
                tried.append((float((mislabels * (1 - margins)).sum() / 2), weak, margins))
            loss, weak, margins = min(tried, key=lambda item: item[0])
            if loss < 0.5:
                beta = max(loss, 1e-3) / (1 - loss)
                mislabels *= beta ** ((1 + margins) / 2)
                self._rounds.append(weak | {"weight": -np.log(beta).item()})
        return self

    def predict_proba(self, values: Floats) -> Floats:
        votes = np.zeros((len(values), self._classes))
        for weak in self._rounds:
            votes += weak["weight"] * _plausibility(weak, values)
        return normalised(votes**4)  # the vote is a mean of soft answers, so it understates

    def to_data(self) -> Data:
        return {"rounds": self._rounds}

    def restore(self, data: Data) -> Self:
        self._rounds = data["rounds"]
        return self


def _naive_bayes(values: Floats, columns: Ints, weights: Floats) -> Data:
    own = values[:, columns]
    totals = weights.T @ ~np.isnan(own) + 1e-300
    means = weights.T @ np.nan_to_num(own) / totals
    variances = (weights.T @ np.nan_to_num(own) ** 2 / totals - means**2).clip(0)
    return {
        "columns": columns,
        "means": means,
        "variances": variances + 0.02 * np.nanvar(own, axis=0) + 1e-9,
    }


def _plausibility(weak: Data, values: Floats) -> Floats:
    own = values[:, weak["columns"]]
    terms = (own[:, None] - weak["means"]) ** 2 / weak["variances"] + np.log(weak["variances"])
    return softmax(-np.nansum(terms, axis=2) / 2) * ~np.isnan(own).all(axis=1, keepdims=True)


CLASSIFIERS.add("sensor_boost", SensorBoost)
