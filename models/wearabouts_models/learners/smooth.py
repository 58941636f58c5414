"""A support vector machine and a small neural network, both on standardised columns."""

import warnings
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from wearabouts_messages.window import Floats
from wearabouts_models.learners.forest import column_medians
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, softmax

_FARTHEST = 6.0  # deviations; one wild reading must not swamp the others


class _Standardised(ABC):
    def __init__(self, classes: int) -> None:
        self._classes = classes
        self._data: Data = {}

    @abstractmethod
    def _learn(self, rows: Floats, classes: Ints) -> Data:
        """The classes are numbered from 0 with none missing, and there are at least two."""

    @abstractmethod
    def _scores(self, rows: Floats) -> Floats: ...

    def fit(self, values: Floats, classes: Ints) -> Self:
        labels, classes = np.unique(classes, return_inverse=True)
        centre = column_medians(values)
        spread = np.nan_to_num(values - centre).std(axis=0) + 1e-9
        self._data = {"labels": labels, "centre": centre, "spread": spread}
        if len(labels) > 1:
            self._data |= self._learn(self._rows(values), classes)
        return self

    def predict_proba(self, values: Floats) -> Floats:
        shares, labels = np.zeros((len(values), self._classes)), self._data["labels"]
        shares[:, labels] = softmax(self._scores(self._rows(values))) if len(labels) > 1 else 1
        return shares

    def to_data(self) -> Data:
        return self._data

    def restore(self, data: Data) -> Self:
        self._data = data
        return self

    def _rows(self, values: Floats) -> Floats:
        rows = np.nan_to_num((values - self._data["centre"]) / self._data["spread"])
        return np.asarray(rows.clip(-_FARTHEST, _FARTHEST))


class SupportVectors(_Standardised):
    """A support vector machine for each class against the rest, with a Gaussian kernel."""

    def _learn(self, rows: Floats, classes: Ints) -> Data:
        from sklearn.svm import SVC

        kernel = _kernel(rows, rows)
        weights = np.zeros((len(rows), classes.max() + 1))
        offsets = np.zeros(weights.shape[1])
        for label in range(len(offsets)):
            machine = SVC(C=10, kernel="precomputed").fit(kernel, classes == label)
            weights[machine.support_, label] = machine.dual_coef_[0]
            offsets[label] = machine.intercept_[0]
        used = weights.any(axis=1)
        return {"vectors": rows[used], "weights": weights[used], "offsets": offsets}

    def _scores(self, rows: Floats) -> Floats:
        margins = (
            _kernel(rows, self._data["vectors"]) @ self._data["weights"] + self._data["offsets"]
        )
        return np.asarray(3 * margins)


def _kernel(rows: Floats, others: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * cdist(rows, others, "sqeuclidean") / rows.shape[1]))


class NeuralNetwork(_Standardised):
    """A neural network with one hidden layer."""

    def _learn(self, rows: Floats, classes: Ints) -> Data:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        network = MLPClassifier((64,), solver="lbfgs", alpha=1.0, max_iter=200, random_state=0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.fit(rows, classes)
        return {"weights": network.coefs_, "offsets": network.intercepts_}

    def _scores(self, rows: Floats) -> Floats:
        (first, second), offsets = self._data["weights"], self._data["offsets"]
        scores: Floats = np.maximum(rows @ first + offsets[0], 0) @ second + offsets[1]
        return scores if scores.shape[1] > 1 else np.hstack([0 * scores, scores])
