"""A fitted classifier, with the names that place it in a larger model."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.network import Network
from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, ActivityClassifier, Problem
from wearabouts_models.model_file import Data
from wearabouts_models.probability import normalised


@dataclass(frozen=True)
class FittedClassifier:
    """A trained classifier, its name in the registry, and the problem that it was fitted to."""

    kind: str
    problem: Problem
    classifier: ActivityClassifier

    def within(
        self, activities: Sequence[str], features: Sequence[str]
    ) -> Callable[[Floats], Floats]:
        """Return its `predict_proba` for a model with these activities and features.

        They must include its own.
        """
        if (tuple(activities), tuple(features)) == (self.problem.activities, self.problem.features):
            return self.classifier.predict_proba
        places = {name: place for place, name in enumerate(features)}
        columns = np.array([places[name] for name in self.problem.features])
        keys = np.array(list(map(name_key, activities)))
        spread = np.array([keys == name_key(name) for name in self.problem.activities], dtype=float)
        return lambda values: normalised(
            self.classifier.predict_proba(values.take(columns, axis=1)) @ spread
        )

    def to_data(self) -> Data:
        """Return its part of the model file."""
        return {
            "kind": self.kind,
            "activities": self.problem.activities,
            "features": self.problem.features,
            "parameters": self.classifier.to_data(),
        }

    @classmethod
    def from_data(cls, data: Data) -> "FittedClassifier":
        """Return the classifier that `to_data` stored."""
        problem = Problem(
            tuple(data["activities"]), tuple(map(sys.intern, data["features"])), Network()
        )
        classifier = CLASSIFIERS[data["kind"]](problem).restore(data["parameters"])
        return cls(data["kind"], problem, classifier)
