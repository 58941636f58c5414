"""Judge the context from a scan together with the running means of the scans before it.

The means steady a noisy level, and show which way the person came.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.transitions import LONGEST_STEP_S
from wearabouts_models.learners.forest import Forest
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

_TIME_CONSTANTS_S = np.array([2.0, 8.0, 30.0])
_UNHEARD_DBM = -110.0
_GONE_DB = -20.0  # in place of the levels of an access point that has gone
_MOVES_PER_CONTEXT = 2
_MOST_SCANS = 8000
_COPIES = 3
_TREES = 40
_DOUBT = 0.005


class RunningMeans(Reply):
    """Each access point's means at the Unix time of a scan, one for each time constant."""

    time_s: float
    means_db: dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class RecentScans:
    """Trees on one source's levels and their running means."""

    access_points: list[str]
    forest: Forest

    @classmethod
    def fit(
        cls,
        source: str,
        access_points: list[str],
        contexts: int,
        observations: Sequence[Observation],
        classes: Ints,
    ) -> "RecentScans | None":
        """Learn from observations, in any order, and their context indices.

        Return None unless they follow one person from context to context. Separate visits do not
        show what the means are like just after a move.
        """
        timed = [
            (item.time.timestamp(), scan, index)
            for item, index in zip(observations, classes.tolist(), strict=True)
            if item.time and (scan := getattr(item, source)) is not None
        ]
        timed.sort(key=lambda row: row[0])
        moves_s = np.array([b[0] - a[0] for a, b in pairwise(timed) if a[2] != b[2]])
        enough = np.sum(moves_s <= LONGEST_STEP_S) >= _MOVES_PER_CONTEXT * contexts
        if not (access_points and enough and moves_s.all()):  # no one is in two places at once
            return None
        rows, means = [], None
        for time_s, scan, _ in timed:
            levels_db, means = _with_means(access_points, scan, time_s, means)
            rows.append(levels_db)
        every = len(rows) // _MOST_SCANS + 1
        copies = _with_one_gone(np.array(rows[::every]))
        labels = np.tile([index for _, _, index in timed[::every]], len(copies))
        values = np.vstack(copies).reshape(len(labels), -1)
        return cls(access_points, Forest(contexts, "extra", _TREES).fit(values, labels))

    def judge(
        self, scan: Mapping[str, float], time_s: float, earlier: RunningMeans | None, gone: Set[str]
    ) -> tuple[Floats | None, RunningMeans]:
        """Return each context's probability, and the means after this scan.

        The probabilities are None when more access points have gone than it learnt to do without.
        """
        levels_db, means = _with_means(self.access_points, scan, time_s, earlier)
        missing = [name in gone for name in self.access_points]
        if sum(missing) > 1:
            return None, means
        levels_db[missing] = _GONE_DB
        return self.forest.predict_proba(levels_db.reshape(1, -1))[0] + _DOUBT, means

    def to_data(self) -> Data:
        """Return its part of the model file."""
        return {"access_points": self.access_points, "forest": self.forest.to_data()}

    @classmethod
    def from_data(cls, contexts: int, data: Data) -> "RecentScans":
        """Return what `to_data` stored."""
        return cls(data["access_points"], Forest(contexts).restore(data["forest"]))


def _with_means(
    access_points: Sequence[str],
    scan: Mapping[str, float],
    time_s: float,
    earlier: RunningMeans | None,
) -> tuple[Floats, RunningMeans]:
    """Return a row for each access point, of its level and then its means; and the means."""
    levels_db = [max(scan[n] - _UNHEARD_DBM, 1) if n in scan else 0.0 for n in access_points]
    now_db = np.outer(levels_db, np.ones(len(_TIME_CONSTANTS_S)))
    means_db = now_db
    if earlier and earlier.time_s <= time_s:
        pairs = zip(access_points, now_db, strict=True)
        before_db = np.array([earlier.means_db.get(name, row) for name, row in pairs])
        kept = np.exp((earlier.time_s - time_s) / _TIME_CONSTANTS_S)
        means_db = (kept * before_db + (1 - kept) * now_db).round(2)
    by_name = dict(zip(access_points, means_db.tolist(), strict=True))
    return np.column_stack([levels_db, means_db]), RunningMeans(time_s=time_s, means_db=by_name)


def _with_one_gone(levels_db: Floats) -> list[Floats]:
    """Return (scans, access points, levels), and copies in which each scan lacks one in turn."""
    rows, count = np.arange(len(levels_db)), levels_db.shape[1]
    copies = [levels_db.copy() for _ in range(min(count, _COPIES))]
    for shift, copy in enumerate(copies):
        copy[rows, (rows + shift) % count] = _GONE_DB
    return [levels_db, *copies]
