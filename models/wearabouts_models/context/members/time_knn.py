"""Where the person usually is at this time of day (Xu 2011, 3.3.1, on a circle)."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS
from wearabouts_models.context.neighbours import neighbours_vote
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

_DAY_MIN = 24 * 60
_NEIGHBOURS = 15
_SCALE_MIN = 30.0


class TimeKnn:
    default: ClassVar[bool] = True
    judged_by_day: ClassVar[bool] = True

    def __init__(self, contexts: int) -> None:
        self._contexts = contexts

    def reads(self, observation: Observation) -> bool:
        return observation.time is not None

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        return self.restore({"minutes": _minutes(observations), "classes": classes})

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        return np.array([self._vote(minute) for minute in _minutes(observations)])

    def _vote(self, minute: float) -> Floats:
        apart = np.abs(self._minutes - minute)
        apart = np.minimum(apart, _DAY_MIN - apart)  # 23:55 is near 00:05
        return neighbours_vote(apart, self._classes, self._contexts, _NEIGHBOURS, _SCALE_MIN)

    def to_data(self) -> Data:
        return {"minutes": self._minutes, "classes": self._classes}

    def restore(self, data: Data) -> Self:
        self._minutes: Floats = data["minutes"]
        self._classes: Ints = data["classes"]
        return self


def _minutes(observations: Sequence[Observation]) -> Floats:
    times = filter(None, (observation.local_time for observation in observations))
    return np.array([time.hour * 60 + time.minute + time.second / 60 for time in times])


MEMBERS.add("time_knn", TimeKnn)
