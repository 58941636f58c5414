"""Members for GPS: where the person is, and how fast they travel."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.signals.geography import distance_m
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS, Member
from wearabouts_models.context.neighbours import neighbours_vote
from wearabouts_models.probability import Ints, normalised

_SAME_PLACE_M = 200.0
_TRAVELLING_MPS = 0.7
_SPEED_BANDWIDTH = 0.25  # on a log scale
_STILL_MPS = 0.3
_EXPERIENCE_BANDWIDTHS = 4.0


class GpsPlace(Member):
    """A member that votes as the nearest training fixes do.

    Far from every training fix, only a context in which the person was travelling can fit.
    """

    source: ClassVar[str] = "gps"
    default: ClassVar[bool] = True

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        fixes = [item.gps for item in observations if item.gps]
        moving = [(fix.speed_mps or 0) > _TRAVELLING_MPS for fix in fixes]
        shares = np.bincount(classes, moving, self.contexts) / np.bincount(
            classes, None, self.contexts
        ).clip(1)
        places = np.array([(fix.latitude, fix.longitude) for fix in fixes])
        return self.restore({"places": places, "classes": classes, "travelling": shares > 0.3})

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        votes, (latitudes, longitudes) = [], self.data["places"].T
        for fix in filter(None, (item.gps for item in observations)):
            apart_m = distance_m(latitudes, longitudes, fix.latitude, fix.longitude)
            if apart_m.min() > _SAME_PLACE_M + (fix.accuracy_m or 0):
                votes.append(normalised(self.data["travelling"].astype(float)))
            else:
                votes.append(neighbours_vote(apart_m, self.data["classes"], self.contexts, 7, 15.0))
        return np.array(votes)


class GpsSpeed(Member):
    """A member that compares the speed with each context's, by a kernel density.

    It abstains at a speed far from any that it learnt.
    """

    source: ClassVar[str] = "gps"
    default: ClassVar[bool] = True

    def reads(self, observation: Observation) -> bool:
        return observation.gps is not None and observation.gps.speed_mps is not None

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        return self.restore({"log_speeds": _log_speeds(observations), "classes": classes})

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        apart = (_log_speeds(observations)[:, None] - self.data["log_speeds"]) / _SPEED_BANDWIDTH
        membership = np.eye(self.contexts)[self.data["classes"]]
        votes = normalised((1 + apart**2 / 4) ** -2.5 @ normalised(membership.T).T)
        votes[np.abs(apart).min(axis=1) > _EXPERIENCE_BANDWIDTHS] = np.nan
        return votes


def _log_speeds(observations: Sequence[Observation]) -> Floats:
    return np.log([_STILL_MPS + (item.gps.speed_mps or 0) for item in observations if item.gps])


MEMBERS.add("gps_place", GpsPlace)
MEMBERS.add("gps_speed", GpsSpeed)
