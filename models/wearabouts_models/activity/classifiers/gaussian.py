"""The default network: Gaussian features with one shared covariance."""

from dataclasses import asdict
from typing import Self

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.bayes import GaussianNetwork
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, softmax

_TAIL_NATS = 10.0


class GaussianClassifier:
    def __init__(self, problem: Problem) -> None:
        self.network = GaussianNetwork.untrained(len(problem.activities), len(problem.features))

    def fit(self, values: Floats, classes: Ints) -> Self:
        self.network = GaussianNetwork.untrained(*self.network.means.shape).updated(values, classes)
        return self

    def predict_proba(self, values: Floats) -> Floats:
        scores = self.network.log_likelihood(values)
        # People's tails are heavier than a Gaussian's: keep the order, but narrow the huge leads.
        behind = scores.max(axis=1, keepdims=True) - scores
        return softmax(-_TAIL_NATS * np.log1p(behind / _TAIL_NATS))

    def to_data(self) -> Data:
        return asdict(self.network)

    def restore(self, data: Data) -> Self:
        self.network = GaussianNetwork(**data)
        return self


CLASSIFIERS.add("gaussian", GaussianClassifier)
