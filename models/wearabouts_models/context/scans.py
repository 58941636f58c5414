"""Wi-Fi scans as a matrix: a column for each known access point, NaN where it was not heard."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import Member
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

UNHEARD_DBM = -100.0
MOST_ACCESS_POINTS = 400  # a bus ride hears thousands once each


def known_access_points(observations: Sequence[Observation]) -> list[str]:
    """Return the commonest access points, in the order first heard.

    Their names, hashed or not, make no difference.
    """
    counts = Counter(name for item in observations for name in item.wifi or ())
    kept = dict(counts.most_common(MOST_ACCESS_POINTS))
    return [name for name in counts if name in kept]


def levels_of(observations: Sequence[Observation], access_points: Sequence[str]) -> Floats:
    """Return (observations, access points) levels in dB above `UNHEARD_DBM`, NaN if not heard."""
    scans = (item.wifi or {} for item in observations)
    levels_dbm = np.array([[scan.get(name, np.nan) for name in access_points] for scan in scans])
    return np.asarray(np.maximum(levels_dbm.reshape(len(observations), -1) - UNHEARD_DBM, 1))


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
        names = known_access_points(observations) or ["none"]  # silence is learnt too
        return self.restore(
            {"access_points": names} | self.learn(levels_of(observations, names), classes)
        )

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        return self.judge(levels_of(observations, self.data["access_points"]))
