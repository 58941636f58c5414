"""The default network: Gaussian features with one shared covariance."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.bayes import GaussianNetwork
from wearabouts_models.compiled import compiled
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

_TAIL_NATS = 10.0
# What other people are worth, in windows of the person's own. A gait is the person's, and shows in
# a few strides. A posture differs as much between two sittings as between two people. How features
# vary together hardly differs at all.
_PRIOR_MOVEMENT_WINDOWS = 4.0
_PRIOR_POSTURE_WINDOWS = 60.0
_STILL_LOG_STD = np.log(0.05)
_PRIOR_COVARIANCE_WINDOWS = 1000.0


class GaussianClassifier:
    """A classifier that asks a `GaussianNetwork`, which may start from other people's."""

    network: GaussianNetwork

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._prior: GaussianNetwork | None = None

    def start_from(self, other: "GaussianClassifier") -> Self:
        """Take what another model knows of the same activities and features as the prior."""
        classes = _places(
            map(name_key, self.problem.activities), map(name_key, other.problem.activities)
        )
        features = _places(self.problem.features, other.problem.features)
        spreads = [name.endswith(".magnitude.log_std") for name in other.problem.features]
        still = (other.network.means[classes][:, spreads] < _STILL_LOG_STD).all(axis=1)
        worth = np.where(still, _PRIOR_POSTURE_WINDOWS, _PRIOR_MOVEMENT_WINDOWS)
        self._prior = other.network.as_prior(classes, features, worth, _PRIOR_COVARIANCE_WINDOWS)
        return self

    def fit(self, values: Floats, classes: Ints) -> Self:
        shape = len(self.problem.activities), len(self.problem.features)
        self.network = (self._prior or GaussianNetwork.untrained(*shape)).updated(values, classes)
        return self

    def predict_proba(self, values: Floats) -> Floats:
        return _heavy_tailed(self.network.log_likelihood(values))

    def to_data(self) -> Data:
        return self.network.to_data()

    def restore(self, data: Data) -> Self:
        self.network = GaussianNetwork.from_data(data)
        return self


def _places(names: Iterable[str], among: Iterable[str]) -> Ints:
    places = {name: place for place, name in enumerate(among)}
    return np.array([places.get(name, -1) for name in names], dtype=np.intp)


@compiled()
def _heavy_tailed(scores: Any) -> Floats:
    """Probabilities with the same order, but narrower leads: people's tails are heavier than a
    Gaussian's, and their features less independent than a shrunk covariance says."""
    chances = np.empty(scores.shape)
    for row in range(len(scores)):
        best, total = scores[row].max(), 0.0
        for column in range(scores.shape[1]):
            chances[row, column] = (
                1 + (best - scores[row, column]) / (4 * _TAIL_NATS)
            ) ** -_TAIL_NATS
            total += chances[row, column]
        for column in range(scores.shape[1]):
            chances[row, column] /= total
    return chances


CLASSIFIERS.add("gaussian", GaussianClassifier)
