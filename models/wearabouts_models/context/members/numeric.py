"""Members for sources that are named numbers: sound features, and readings such as light."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import XU_SOUND_FEATURES, Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS, Member
from wearabouts_models.learners.boosting import BoostedStumps
from wearabouts_models.learners.forest import Forest
from wearabouts_models.learners.learner import Learner
from wearabouts_models.learners.smooth import NeuralNetwork, SupportVectors
from wearabouts_models.probability import Ints

_MOST_NAMES = 300


class NumericMember(Member, ABC):
    """A member that gives a source's named numbers to a `Learner`.

    It abstains when most of them lie outside their range in training by more than its width.
    """

    only: ClassVar[tuple[str, ...]] = ()  # by default, whatever the training data holds

    @abstractmethod
    def learner(self) -> Learner:
        """Return the unfitted learner."""

    def reads(self, observation: Observation) -> bool:
        names = self.data.get("names") or self.only
        given = getattr(observation, self.source) or {}
        return any(name in given for name in names) if names else bool(given)

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        found = sorted({name for item in observations for name in getattr(item, self.source)})
        self.data = {"names": list(self.only) or found[:_MOST_NAMES]}
        values = self._values(observations)
        self.data["learner"] = self.learner().fit(values, classes).to_data()
        self.data["ranges"] = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
        return self

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        values = self._values(observations)
        votes = self._fitted.predict_proba(values)
        if "ranges" not in self.data:  # an older model file
            return votes
        lowest, highest = self.data["ranges"]
        outside = np.maximum(lowest - values, values - highest) > highest - lowest
        unfamiliar = outside.sum(axis=1) > np.sum(~np.isnan(values), axis=1) / 2
        return np.where(unfamiliar[:, None], np.nan, votes)

    @cached_property
    def _fitted(self) -> Learner:
        return self.learner().restore(self.data["learner"])

    def _values(self, observations: Sequence[Observation]) -> Floats:
        given = (getattr(item, self.source) for item in observations)
        return np.array([[own.get(name, np.nan) for name in self.data["names"]] for own in given])


class SoundBoost(NumericMember):
    """Boosted stumps on all the sound features."""

    source: ClassVar[str] = "sound"
    default: ClassVar[bool] = True

    def learner(self) -> Learner:
        return BoostedStumps(self.contexts)


class SoundBasic(SoundBoost):
    """Boosted stumps on Xu's four sound features alone."""

    default: ClassVar[bool] = False
    only: ClassVar[tuple[str, ...]] = XU_SOUND_FEATURES


class SoundSvm(NumericMember):
    """A support vector machine on the sound features."""

    source: ClassVar[str] = "sound"

    def learner(self) -> Learner:
        return SupportVectors(self.contexts)


class SoundNetwork(NumericMember):
    """A small neural network on the sound features."""

    source: ClassVar[str] = "sound"

    def learner(self) -> Learner:
        return NeuralNetwork(self.contexts)


class Readings(NumericMember):
    """A random forest on other readings, such as light."""

    source: ClassVar[str] = "readings"
    default: ClassVar[bool] = True

    def learner(self) -> Learner:
        return Forest(self.contexts, trees=50, smallest_leaf=2)


MEMBERS.add("sound_basic", SoundBasic)
MEMBERS.add("sound_boost", SoundBoost)
MEMBERS.add("sound_svm", SoundSvm)
MEMBERS.add("sound_network", SoundNetwork)
MEMBERS.add("readings", Readings)
