"""Find each night's main sleep in the rows of the measure `sleep`, which may have holes."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.parts.sleep import EPOCH_S, TIME_S
from wearabouts_models.outcomes.sleep_scoring import SleepRule

_SHORTEST_BOUT_S = 600.0  # that can begin or end a night
_LONGEST_WAKING_S = 5400.0
_LEAST_ASLEEP_MIN = 30.0
_LEAST_HEARD_SHARE = 0.8
_FULL_NIGHT_S = 6 * 3600.0  # a shorter one is reported only if the rest cannot have been missed
_EDGE_S = 1800.0
_SMALL_HOURS = (time(0), time(6))


class Night(NamedTuple):
    """From falling asleep to the last waking."""

    start_s: float
    end_s: float
    asleep_min: float  # short holes are taken to be like the rest of the night
    wakings: int
    efficiency: float  # the share of it that was asleep, from 0 to 1


def asleep_in(rows: Floats) -> NDArray[np.bool_]:
    """Return whether each row is asleep. They must be in time order."""
    return SleepRule().asleep_in(rows)


def nights_in(rows: Floats, zone: str | None) -> list[Night]:
    """Return the main sleep from each noon to noon in an IANA zone or, with None, of the whole.

    A night of which too little was heard is left out.
    """
    return nights_of(rows[:, TIME_S], asleep_in(rows), zone)


def nights_of(times_s: Floats, asleep: NDArray[np.bool_], zone: str | None) -> list[Night]:
    """Return the same for epochs that are already scored."""
    main: dict[date | None, Night] = {}
    for night in _sleeps(times_s, asleep):
        morning = morning_of(night, zone) if zone else None
        if morning not in main or night.asleep_min > main[morning].asleep_min:
            main[morning] = night
    return [night for night in main.values() if _is_well_heard(night, times_s, zone)]


def morning_of(night: Night, zone: str) -> date:
    """Return the date of the first noon after a night's middle. Sleep past noon is not cut."""
    middle = datetime.fromtimestamp((night.start_s + night.end_s) / 2, ZoneInfo(zone))
    return (middle + timedelta(hours=12)).date()


def _sleeps(times_s: Floats, asleep: NDArray[np.bool_]) -> Iterator[Night]:
    """Yield the bouts of sleep, naps too, with those that only a waking parts as one."""
    bouts: list[list[int]] = []
    for first, end in _bouts(times_s, asleep):
        if bouts and times_s[first] - times_s[bouts[-1][1] - 1] <= _LONGEST_WAKING_S:
            bouts[-1][1] = end
        else:
            bouts.append([first, end])
    for first, end in bouts:
        start_s, end_s = float(times_s[first]), float(times_s[end - 1]) + EPOCH_S
        own = asleep[first:end]
        efficiency, wakings = float(own.mean()), int((own[:-1] & ~own[1:]).sum())
        if (asleep_min := efficiency * (end_s - start_s) / 60) >= _LEAST_ASLEEP_MIN:
            yield Night(start_s, end_s, asleep_min, wakings, efficiency)


def _bouts(times_s: Floats, asleep: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Yield the first row and the end of each long enough bout. A long hole ends one."""
    breaks = np.flatnonzero((asleep[1:] != asleep[:-1]) | (np.diff(times_s) > _SHORTEST_BOUT_S)) + 1
    for first, end in zip([0, *breaks], [*breaks, len(asleep)], strict=True):
        if (end - first) * EPOCH_S >= _SHORTEST_BOUT_S and asleep[first]:
            yield first, end


def _is_well_heard(night: Night, times_s: Floats, zone: str | None) -> bool:
    spans_s = [(night.start_s, night.end_s)]
    if night.end_s - night.start_s < _FULL_NIGHT_S:
        # It may have run on unheard, or be only a nap before a night with the sensor off.
        spans_s += [(night.start_s - _EDGE_S, night.start_s), (night.end_s, night.end_s + _EDGE_S)]
        if zone:
            morning = morning_of(night, zone)
            start, end = (datetime.combine(morning, at, ZoneInfo(zone)) for at in _SMALL_HOURS)
            spans_s.append((start.timestamp(), end.timestamp()))
    heard_s = np.diff(times_s.searchsorted(spans_s)) * EPOCH_S
    return bool((heard_s >= _LEAST_HEARD_SHARE * np.diff(spans_s)).all())
