"""Notice that an access point or a beacon has gone, or is new.

One is missed when the rest of a scan is like training scans in which it was nearly always heard.
Being out of its range, or away from home, is therefore no sign that it has gone. One is also missed
when a new one is heard alone, and it is the only one that the new one can have replaced.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.window import Floats
from wearabouts_models.context.scans import SIMILAR_DB, levels_in
from wearabouts_models.probability import Ints, normalised

_RELIABLE_SHARE = 0.8  # of a context's scans
_WATCHED_PER_CONTEXT = 5
_ALIKE_DB = 5.0  # the mean difference from the nearest training scan
_EXPECTED_SHARE = 0.8  # of the similar training scans
_ALONE_SHARE = 0.2  # of a context's scans
_GONE_MISSES = 5
_NEW_DBM = -80.0  # a fainter one is probably a neighbour's
_MOST_NEW = 8
_NEW_FORGOTTEN_S = 86_400.0
_CONFIRMED_SCANS = 20
_CONFIRMED_S = 300.0


class Sightings(Reply):
    """The scans that have suggested one change: how many, and the Unix times of the ends."""

    scans: int
    first_s: float
    last_s: float
    context: str | None = None  # where a missed access point was strongest in training

    @property
    def confirmed(self) -> bool:
        """Whether the change has lasted long enough to tell someone."""
        return self.scans >= _CONFIRMED_SCANS and self.last_s - self.first_s >= _CONFIRMED_S


class AccessPointState(Reply):
    """How one source's recent scans differ from those of training, by access point."""

    missed: dict[str, Sightings] = {}  # since it was last heard
    new: dict[str, Sightings] = {}
    heard_s: dict[
        str, float
    ] = {}  # when each that is somewhere the only one in range was last heard

    @property
    def gone(self) -> frozenset[str]:
        """The access points to do without, until they are heard again."""
        return frozenset(name for name, own in self.missed.items() if own.scans >= _GONE_MISSES)


@dataclass(frozen=True, eq=False)
class AccessPointMonitor:
    """Compares one source's scans with its training scans."""

    access_points: list[str]
    levels_db: Floats  # (scans, access points)
    classes: Ints
    contexts: Sequence[str]

    @cached_property
    def watched(self) -> dict[str, int]:
        """The column of each access point that is among the strongest reliable ones somewhere."""
        columns: set[int] = set()
        for context in np.unique(self.classes):
            own_db = self.levels_db[self.classes == context]
            reliable = np.mean(~np.isnan(own_db), axis=0) >= _RELIABLE_SHARE
            strongest = np.argsort(-np.nansum(own_db, axis=0), kind="stable")
            columns.update(strongest[reliable[strongest]][:_WATCHED_PER_CONTEXT].tolist())
        return {self.access_points[column]: column for column in sorted(columns)}

    @cached_property
    def _heard_alone(self) -> list[str]:
        """The watched access points that in some context are often the only one heard."""
        heard = ~np.isnan(self.levels_db)
        alone = heard & (heard.sum(axis=1, keepdims=True) == 1)
        shares = np.max([alone[self.classes == c].mean(axis=0) for c in set(self.classes)], axis=0)
        return [name for name, column in self.watched.items() if shares[column] > _ALONE_SHARE]

    def _strongest_in(self, name: str) -> str:
        totals_db = np.bincount(self.classes, np.nan_to_num(self.levels_db[:, self.watched[name]]))
        return self.contexts[int(np.argmax(totals_db / np.bincount(self.classes).clip(1)))]

    def update(
        self, state: AccessPointState, scan: Mapping[str, float], time_s: float
    ) -> AccessPointState:
        """Return the state after a scan, which is dBm by access point, at a Unix time."""
        missed = {n: own for n, own in state.missed.items() if n in self.watched and n not in scan}
        known = set(self.access_points)
        new = {
            name: own
            for name, own in state.new.items()
            if name not in known and time_s - own.last_s < _NEW_FORGOTTEN_S
        }
        unheard = [name for name in self.watched if name not in scan]
        strangers = [name for name, dbm in scan.items() if name not in known and dbm >= _NEW_DBM]
        if (unheard or strangers) and (weights := self._similar(scan)) is not None:
            missed = self._with_misses(missed, unheard, state.gone, weights, time_s)
            new |= {name: _one_more(new.get(name), time_s) for name in strangers}
        elif known.isdisjoint(scan) and (name := self._replaced(state, scan)):
            missed[name] = _one_more(missed.get(name), time_s, self._strongest_in(name))
        heard_s = state.heard_s | {name: time_s for name in self._heard_alone if name in scan}
        kept = sorted(new, key=lambda name: (-new[name].scans, -new[name].last_s))[:_MOST_NEW]
        return AccessPointState(
            missed=missed, new={name: new[name] for name in kept}, heard_s=heard_s
        )

    def _replaced(self, state: AccessPointState, scan: Mapping[str, float]) -> str | None:
        """Return the one access point not heard since a new one in the scan appeared, if any."""
        appeared_s = [own.first_s for name, own in state.new.items() if name in scan]
        if not appeared_s:
            return None
        silent = [n for n in self._heard_alone if state.heard_s.get(n, 0) < min(appeared_s)]
        return silent[0] if len(silent) == 1 else None

    def _similar(self, scan: Mapping[str, float]) -> Floats | None:
        """Return each training scan's weight, by the access points that this scan heard.

        Return None if none is like it, as in a place that was never taught.
        """
        scan_db = levels_in([scan], self.access_points)[0]
        heard = ~np.isnan(scan_db)
        if not heard.any():
            return None
        apart_db = np.abs(np.nan_to_num(self.levels_db[:, heard]) - scan_db[heard])
        if apart_db.mean(axis=1).min() > _ALIKE_DB:
            return None
        distances = 3 * np.log1p(np.square(apart_db / SIMILAR_DB)).sum(axis=1)
        return normalised(np.exp(distances.min() - distances))

    def _with_misses(
        self,
        missed: Mapping[str, Sightings],
        unheard: Sequence[str],
        gone: Set[str],
        weights: Floats,
        time_s: float,
    ) -> dict[str, Sightings]:
        """Count a miss for each unheard access point that the similar training scans heard."""
        shares = weights @ ~np.isnan(self.levels_db[:, [self.watched[name] for name in unheard]])
        counted = dict(missed)
        for name, share in zip(unheard, shares.tolist(), strict=True):
            if share >= _EXPECTED_SHARE:
                counted[name] = _one_more(missed.get(name), time_s, self._strongest_in(name))
            elif name not in gone:  # or odd scans would add up during a long stay out of its range
                counted.pop(name, None)
        return counted


def _one_more(earlier: Sightings | None, time_s: float, context: str | None = None) -> Sightings:
    if earlier is None:
        return Sightings(scans=1, first_s=time_s, last_s=time_s, context=context)
    if time_s <= earlier.last_s:  # a repeat
        return earlier
    return earlier.model_copy(update={"scans": earlier.scans + 1, "last_s": time_s})
