"""Propose when a logger's wear began and ended, since it also moves in the post.

The recording is split into spells wherever the logger lay untouched for an hour. A wearer keeps
shifting their pose and resting in between. A parcel keeps one pose in a van, never rests in a
postman's bag, and is turned over only now and then.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from wearabouts_messages.recording import Recording, Track
from wearabouts_messages.window import Floats
from wearabouts_models.posture.wear import NOT_WORN_S

MINUTE_S = 60.0

_ENOUGH_HZ = 10.0
_INERT_G, _SAME_POSE_G = 0.013, 0.05
_RESTING_G = 0.04
_QUARTER_S = 900.0
# Counted in quarter hours that have both a shift of pose and a minute of rest.
_FULL_DAY_QUARTERS, _LEAST_QUARTERS, _LEAST_SHARE = 16, 4, 0.4
_LONGEST_BREAK_S = 36 * 3600.0  # between a short spell of wear and the rest
_SHORTEST_CUT_S = 2 * 3600.0  # a shorter end may be deep sleep
_MARGIN_S = 2 * MINUTE_S  # so that a fall after which nothing moves is seen whole


class Minutes(NamedTuple):
    """A row for each minute that has signal. Of several sensors, the one that moved most counts."""

    starts_s: Floats
    spread_g: Floats  # the standard deviation that two of the three axes reach
    shift_g: Floats  # how far the mean is from that of the minute before


class _Spell(NamedTuple):
    start_s: float
    end_s: float
    worn_quarters: int

    @property
    def looks_worn(self) -> bool:
        quarters = (self.end_s - self.start_s) / _QUARTER_S
        needed = min(max(_LEAST_QUARTERS, _LEAST_SHARE * quarters), _FULL_DAY_QUARTERS / 2)
        return self.worn_quarters >= needed


def minutes_of(parts: Iterable[Recording]) -> Minutes:
    """Return how much a recording moved in each minute, from its parts in time order."""
    sums: dict[tuple[str, ...], list[Floats]] = {}
    for part in parts:
        for track in part.tracks:
            if track.is_motion:
                sums.setdefault(track.channels, []).append(_sums_of(track))
    rows = np.concatenate([np.empty((0, 3)), *(_rows_of(np.concatenate(s)) for s in sums.values())])
    numbers, which = np.unique(rows[:, 0], return_inverse=True)
    largest = np.zeros((len(numbers), 2))
    np.maximum.at(largest, which, rows[:, 1:])
    return Minutes(numbers * MINUTE_S, largest[:, 0], largest[:, 1])


def proposed_wear_s(minutes: Minutes) -> tuple[float, float] | None:
    """Return from and until when the logger was worn, or None if all of the recording counts.

    Only the ends are cut, and only if some spell looks like a day's wear.
    """
    spells = _spells_of(minutes)
    if not (days := [spell for spell in spells if spell.worn_quarters >= _FULL_DAY_QUARTERS]):
        return None
    from_s, until_s = days[0].start_s, days[-1].end_s
    worn = [spell for spell in spells if spell.looks_worn]
    for spell in worn:
        if spell.start_s - until_s <= _LONGEST_BREAK_S:
            until_s = max(until_s, spell.end_s)
    for spell in reversed(worn):
        if from_s - spell.end_s <= _LONGEST_BREAK_S:
            from_s = min(from_s, spell.start_s)
    first_s, last_s = float(minutes.starts_s[0]), float(minutes.starts_s[-1]) + MINUTE_S
    span_s = (
        from_s - _MARGIN_S if from_s - first_s >= _SHORTEST_CUT_S else first_s,
        until_s + _MARGIN_S if last_s - until_s >= _SHORTEST_CUT_S else last_s,
    )
    return None if span_s == (first_s, last_s) else span_s


def _sums_of(track: Track) -> Floats:
    """Return (minutes, 8): its number, and the count, sums and sums of squares of its samples."""
    step = max(int(track.rate_hz // _ENOUGH_HZ), 1)
    times_s, values = track.times_s[::step], track.values[::step]
    rows = np.column_stack([times_s // MINUTE_S, np.ones(len(times_s)), values, values * values])
    return _added_by_minute(rows[~np.isnan(values).any(axis=1)])


def _added_by_minute(rows: Floats) -> Floats:
    firsts = np.flatnonzero(np.diff(rows[:, 0], prepend=-np.inf))
    return np.column_stack([rows[firsts, 0], np.add.reduceat(rows[:, 1:], firsts)])


def _rows_of(sums: Floats) -> Floats:
    """Return (minutes, 3): one sensor's number of the minute, spread and shift."""
    sums = _added_by_minute(sums)  # a minute may lie in two parts
    means_g, squares = np.hsplit(sums[:, 2:] / sums[:, 1:2], 2)
    spread_g = np.sqrt(np.median(squares - means_g**2, axis=1).clip(0))
    shift_g = np.linalg.norm(np.diff(means_g, axis=0, prepend=means_g[:1]), axis=1)
    return np.column_stack([sums[:, 0], spread_g, shift_g])


def _spells_of(minutes: Minutes) -> list[_Spell]:
    shifted, quarters = minutes.shift_g > _SAME_POSE_G, minutes.starts_s // _QUARTER_S
    resting = minutes.spread_g < _RESTING_G
    inert = (median_filter(minutes.spread_g, 3) < _INERT_G) & ~shifted  # a nudge does not count
    in_spell = np.ones(len(inert), bool)
    for first, end in _runs(inert):
        in_spell[first:end] = (end - first) * MINUTE_S < NOT_WORN_S
    spells = []
    for first, end in _runs(in_spell):
        own = slice(first, end)
        worn = np.intersect1d(quarters[own][shifted[own]], quarters[own][resting[own]])
        start_s, last_s = minutes.starts_s[[first, end - 1]].tolist()
        spells.append(_Spell(start_s, last_s + MINUTE_S, len(worn)))
    return spells


def _runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return (runs, 2): the first index of each run of true values, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
