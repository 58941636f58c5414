"""Times as a clock on the wall shows them, turned into instants.

A phone follows summer time, and a logger runs straight through it. Both are read rightly by
keeping the first offset until the times themselves jump.
"""

from copy import copy
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from wearabouts_messages.base import LATEST
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_messages.window import Floats

_JUMP_S = 600.0
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def wall_s(*fields: int) -> float:
    """Return seconds on the wall from year, month, day and so on, or NaN if they are no date."""
    try:
        return datetime(*fields, tzinfo=UTC).timestamp()  # type: ignore[misc,arg-type]
    except (ValueError, OverflowError, TypeError):
        return np.nan


class WallClock:
    """Turns a file's local times into Unix times, in the order in which they were written.

    `steady` is for a clock that is known never to follow summer time. Without `sampling`, each time
    is read by itself. `unset` allows the first day of 1970, which a clock that was never set shows.
    """

    def __init__(
        self,
        zone: str | None,
        *,
        offset_s: float | None = None,
        steady: bool = False,
        sampling: bool = True,
        unset: bool = False,
    ) -> None:
        self._zone, self._given = ZoneInfo(zone_or_local(zone)), zone or offset_s is not None
        self._steady, self._sampling = steady or offset_s is not None, sampling
        self.first_offset_s = self._offset_s = offset_s
        self._last_s, self._earliest_s = np.nan, 0 if unset else 86400
        self._offset_is_stated = offset_s is not None
        self.stated_offsets_s: list[tuple[float, float]] = []  # each with its first Unix time

    def anew(self) -> "WallClock":
        """Return a clock for times that begin again, such as another device's."""
        other = copy(self)
        other._offset_s, other._last_s = self.first_offset_s, np.nan
        return other

    @property
    def warning(self) -> str | None:
        """What to tell the user if the zone had to be assumed, or None."""
        if self._given or self.first_offset_s is None:
            return None
        return f"the times name no zone, so they were read as {self._zone.key} (--zone sets it)"

    def instants_s(self, walls_s: Floats) -> Floats:
        """Return the Unix time of each of the next wall times, or NaN for an impossible one."""
        sound = (walls_s >= self._earliest_s) & (walls_s < LATEST.timestamp())
        instants_s, known_s = np.full(len(walls_s), np.nan), walls_s[sound]
        if not len(known_s):
            return instants_s
        if self._offset_s is None:
            self.first_offset_s = self._offset_s = self._offsets_s(known_s[0])[0]
        if self._offset_is_stated and not self.stated_offsets_s:
            self.stated_offsets_s.append((float(known_s[0] - self._offset_s), self._offset_s))
        before_s = np.append(self._last_s, known_s[:-1])
        jumped = np.abs(known_s - before_s) > (_JUMP_S if self._sampling else -1)
        jumps, offsets_s = np.flatnonzero(jumped & (not self._steady)), [self._offset_s]
        for index in jumps.tolist():
            offsets_s.append(self._after_jump(before_s[index], known_s[index], offsets_s[-1]))
        self._last_s, self._offset_s = known_s[-1], offsets_s[-1]
        instants_s[sound] = known_s - np.repeat(offsets_s, np.diff([0, *jumps, len(known_s)]))
        return instants_s

    def _after_jump(self, before_s: float, now_s: float, offset_s: float) -> float:
        if self._sampling and offset_s not in self._offsets_s(before_s, real=True):
            return offset_s  # it has run through a change without following it
        steps_s = {o: now_s - o - (before_s - offset_s) for o in self._offsets_s(now_s)}
        return min(steps_s, key=lambda o: (steps_s[o] < -_JUMP_S, abs(steps_s[o])))

    def _offsets_s(self, at_s: float, *, real: bool = False) -> tuple[float, ...]:
        """Two in the hour that autumn repeats. With `real`, none in the hour that spring skips."""
        first_s, second_s = _offsets_s(self._zone, int(at_s // 900))
        return () if real and first_s < second_s else (first_s, second_s)


@lru_cache(4096)
def _offsets_s(zone: ZoneInfo, quarter_hour: int) -> tuple[float, ...]:
    wall = _EPOCH + timedelta(minutes=15 * quarter_hour)
    offsets = (wall.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    return tuple((offset or timedelta()).total_seconds() for offset in offsets)
