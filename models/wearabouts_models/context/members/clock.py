"""Where the person usually is at this time of this kind of day (Xu 2011, 3.3.1, on a circle)."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS, Member
from wearabouts_models.context.neighbours import neighbours_vote
from wearabouts_models.probability import Ints

_DAY_MIN = 24 * 60
_SATURDAY = 5
_OTHER_KIND_OF_DAY_MIN = 90.0  # how far a weekend is from a weekday at the same hour
_SCALE_MIN = 30.0
_EXPERIENCE_MIN = 90.0


def clock_readings(observations: Sequence[Observation]) -> Floats:
    """Return a row for each timed observation: the minute of the local day, and 1 at weekends."""
    times = filter(None, (observation.local_time for observation in observations))
    rows = [(t.hour * 60 + t.minute + t.second / 60, t.weekday() >= _SATURDAY) for t in times]
    return np.array(rows, dtype=float).reshape(-1, 2)


def minutes_apart(minutes: Floats, minute: float) -> Floats:
    """Return the minutes from each time of day to `minute`, the shorter way round the clock."""
    apart = np.abs(minutes - minute)
    return np.asarray(np.minimum(apart, _DAY_MIN - apart))  # 23:55 is near 00:05


class TimeKnn(Member):
    """A member that votes as the training observations nearest in the time of day do.

    It abstains when none is within an hour and a half.
    """

    source: ClassVar[str] = "time"
    default: ClassVar[bool] = True

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        return self.restore({"readings": clock_readings(observations), "classes": classes})

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        minutes, weekends = self.data["readings"].T
        k = max(5, len(minutes) // 24)  # about the nearest hour of every day seen
        votes = []
        for minute, weekend in clock_readings(observations):
            apart = minutes_apart(minutes, minute)
            if apart.min() > _EXPERIENCE_MIN:
                votes.append(np.full(self.contexts, np.nan))
                continue
            apart += _OTHER_KIND_OF_DAY_MIN * (weekends != weekend)
            votes.append(neighbours_vote(apart, self.data["classes"], self.contexts, k, _SCALE_MIN))
        return np.array(votes)


MEMBERS.add("time_knn", TimeKnn)
