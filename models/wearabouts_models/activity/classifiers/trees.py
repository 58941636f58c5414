"""The members made of trees and stumps."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.learners.boosting import BoostedStumps
from wearabouts_models.learners.forest import Forest
from wearabouts_models.learners.learner import Learner
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


class _Wrapped(ABC):
    """Trees cannot sum a sensor out as the network can, so without one they abstain."""

    def __init__(self, problem: Problem) -> None:
        self._learner = self.learner(len(problem.activities))
        self._of_motion = np.flatnonzero([name.count(".") == 2 for name in problem.features])

    @abstractmethod
    def learner(self, classes: int) -> Learner:
        """Return the unfitted learner for this many classes."""

    def fit(self, values: Floats, classes: Ints) -> Self:
        self._learner.fit(values, classes)
        return self

    def predict_proba(self, values: Floats) -> Floats:
        chances = self._learner.predict_proba(values)
        if np.isnan(values.sum()):
            chances[np.isnan(values[:, self._of_motion]).any(axis=1)] = 0
        return chances

    def to_data(self) -> Data:
        return self._learner.to_data()

    def restore(self, data: Data) -> Self:
        self._learner.restore(data)
        return self


class ExtraTrees(_Wrapped):
    """A forest of extremely randomised trees."""

    def learner(self, classes: int) -> Learner:
        return Forest(classes, "extra")


class RandomForest(_Wrapped):
    """Breiman's random forest."""

    def learner(self, classes: int) -> Learner:
        return Forest(classes, "random")


class BaggedTrees(_Wrapped):
    """Ten trees, each grown on a bootstrap sample."""

    def learner(self, classes: int) -> Learner:
        return Forest(classes, "bagged", trees=10)


class DecisionTree(_Wrapped):
    """A single decision tree."""

    def learner(self, classes: int) -> Learner:
        return Forest(classes, "single", smallest_leaf=2)


class AdditiveLogistic(_Wrapped):
    """Stumps boosted by LogitBoost: Centinela's best classifier (Labrador and Lara 2014, 4.2)."""

    def learner(self, classes: int) -> Learner:
        return BoostedStumps(classes, "logistic", rounds=60)


CLASSIFIERS.add("extra_trees", ExtraTrees)
CLASSIFIERS.add("forest", RandomForest)
CLASSIFIERS.add("bagged_trees", BaggedTrees)
CLASSIFIERS.add("tree", DecisionTree)
CLASSIFIERS.add("additive_logistic", AdditiveLogistic)
