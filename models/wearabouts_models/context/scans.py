"""Scans as a matrix: a column for each known access point, NaN where it was not heard.

A beacon counts as an access point.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import Member
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

UNHEARD_DBM = -100.0
SIMILAR_DB = 4.5
MOST_ACCESS_POINTS = 400  # a bus ride hears thousands once each


def known_access_points(observations: Sequence[Observation], source: str = "wifi") -> list[str]:
    """Return the commonest access points, in the order first heard.

    Their names, hashed or not, make no difference.
    """
    counts = Counter(name for item in observations for name in getattr(item, source) or ())
    kept = dict(counts.most_common(MOST_ACCESS_POINTS))
    return [name for name in counts if name in kept]


def levels_of(
    observations: Sequence[Observation], access_points: Sequence[str], source: str = "wifi"
) -> Floats:
    """Return `levels_in` the observations' scans from one source."""
    return levels_in([getattr(item, source) or {} for item in observations], access_points)


def levels_in(scans: Sequence[Mapping[str, float]], access_points: Sequence[str]) -> Floats:
    """Return (scans, access points) levels in dB above `UNHEARD_DBM`, NaN if not heard."""
    levels_dbm = np.array([[scan.get(name, np.nan) for name in access_points] for scan in scans])
    return np.asarray(np.maximum(levels_dbm.reshape(len(scans), -1) - UNHEARD_DBM, 1))


def as_if_unheard(levels_db: Floats, access_points: Sequence[str], gone: Set[str]) -> Floats:
    """Return (scans, access points) levels as they would have been without some access points."""
    return np.where([name in gone for name in access_points], np.nan, levels_db)


class WifiMember(Member, ABC):
    """A base for members that work on the matrix of `levels_of`."""

    source: ClassVar[str] = "wifi"

    @abstractmethod
    def learn(self, levels_db: Floats, classes: Ints) -> Data:
        """Return what to keep of (scans, access points) levels and their context indices."""

    @abstractmethod
    def judge(self, levels_db: Floats) -> Floats:
        """Return (scans, contexts) probabilities for (scans, access points) levels."""

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        names = known_access_points(observations, self.source) or ["none"]  # silence is learnt too
        levels_db = levels_of(observations, names, self.source)
        return self.restore({"access_points": names} | self.learn(levels_db, classes))

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        return self.judge(levels_of(observations, self.data["access_points"], self.source))

    def without(self, gone: Set[str]) -> Self | None:
        """Return the member as it would be had it never heard these, or None if it cannot be."""
        if "levels_db" not in self.data:
            return None
        levels_db = as_if_unheard(self.data["levels_db"], self.data["access_points"], gone)
        return type(self)(self.contexts).restore(self.data | {"levels_db": levels_db})
