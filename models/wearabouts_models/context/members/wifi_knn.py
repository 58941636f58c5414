"""The context whose Wi-Fi scans look most like this one (after Xu 2011, 3.3.1).

Xu compares the single closest access point. Comparing all of them tells rooms apart too.
"""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS
from wearabouts_models.context.neighbours import neighbours_vote
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

_NEIGHBOURS = 5
_UNHEARD_DBM = -100.0
_SCALE_DB = 3.0
_MISSED_WEIGHT = 0.1  # a scan often misses an access point that is there


class WifiKnn:
    default: ClassVar[bool] = True
    judged_by_day: ClassVar[bool] = False

    def __init__(self, contexts: int) -> None:
        self._contexts = contexts

    def reads(self, observation: Observation) -> bool:
        return observation.wifi is not None

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        names = list(dict.fromkeys(name for item in observations for name in item.wifi or ()))
        self._columns = {name: column for column, name in enumerate(names)}
        self._levels_db = np.array([self._above_floor(item) for item in observations])
        self._classes = classes
        return self

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        return np.array([self._vote(observation) for observation in observations])

    def _vote(self, observation: Observation) -> Floats:
        levels_db = self._above_floor(observation)
        if observation.wifi and not levels_db.any():
            return np.zeros(self._contexts)  # only strangers: nowhere that was trained
        distances = np.abs(self._levels_db - levels_db) @ np.where(levels_db, 1, _MISSED_WEIGHT)
        if not observation.wifi and distances.min() > 0:
            return np.zeros(self._contexts)  # silence, which no trained context has
        return neighbours_vote(distances, self._classes, self._contexts, _NEIGHBOURS, _SCALE_DB)

    def _above_floor(self, observation: Observation) -> Floats:
        levels_db = np.zeros(len(self._columns))
        for name, level_dbm in (observation.wifi or {}).items():
            if name in self._columns:
                levels_db[self._columns[name]] = max(level_dbm - _UNHEARD_DBM, 1)
        return levels_db

    def to_data(self) -> Data:
        return {
            "access_points": list(self._columns),
            "levels_db": self._levels_db,
            "classes": self._classes,
        }

    def restore(self, data: Data) -> Self:
        self._columns = {name: column for column, name in enumerate(data["access_points"])}
        self._levels_db, self._classes = data["levels_db"], data["classes"]
        return self


MEMBERS.add("wifi_knn", WifiKnn)
