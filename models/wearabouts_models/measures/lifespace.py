"""How far someone ranges from home (Dewancker 2014, chapter 4)."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.observation import Fix
from wearabouts_messages.reports import Cell, Lifespace
from wearabouts_messages.signals.geography import EARTH_RADIUS_M, distance_m
from wearabouts_models.measures.stretches import Stretch

_WORST_ACCURACY_M = 75.0
_LEAST_MOVE_M = 30.0  # a receiver at rest wanders about this much
_FASTEST_MPS = 90.0
_HOME_RADIUS_M = 150.0
_SHORTEST_TRIP_S = 180.0
_LONGEST_HOLD_S = 120.0
_CELL_DEG = float(np.degrees(50 / EARTH_RADIUS_M))


class Position(NamedTuple):
    """A GPS fix at a Unix time, in degrees."""

    time_s: float
    latitude: float
    longitude: float


class DayLifespace(NamedTuple):
    """A day's lifespace measures, its heat map, and the latitude and longitude of home."""

    lifespace: Lifespace
    heat: list[Cell]
    home: tuple[float, float] | None


def positions_of(fixes: Iterable[tuple[float, Fix]]) -> list[Position]:
    """Return the positions of the accurate fixes, from pairs of a Unix time and a fix."""
    return [
        Position(time_s, round(fix.latitude, 6), round(fix.longitude, 6))
        for time_s, fix in fixes
        if (fix.accuracy_m or 0) <= _WORST_ACCURACY_M
    ]


def lifespace_of(
    track: Sequence[Position], timeline: Sequence[Stretch], rooms: Collection[str]
) -> DayLifespace:
    """Return the distance, trips and heat map of a day's positions and timeline.

    Home is where the fixes lie while in one of `rooms`, or else where the day's first does.
    """
    keys = set(map(name_key, rooms))
    placed = [(s, name_key(s.context) in keys) for s in timeline if s.context]
    if not track:
        spans = [(s.start_s, s.end_s, at_home) for s, at_home in placed]
        return DayLifespace(Lifespace(trips=_trips(spans) if keys and spans else None), [], None)
    times_s, north, east = _without_strays(np.array(track)).T
    at_home_s = [(s.start_s, s.end_s) for s, at_home in placed if at_home]
    starts_s, ends_s = np.reshape(at_home_s, (-1, 2)).T
    indoors = np.searchsorted(starts_s, times_s, "right") > np.searchsorted(ends_s, times_s)
    home = [float(np.median(d[indoors]) if indoors.any() else d[0]) for d in (north, east)]
    away_m = distance_m(north, east, *home)
    until_s = times_s + np.diff(times_s, append=times_s[-1]).clip(max=_LONGEST_HOLD_S)
    # Indoors there is no fix, so a stay elsewhere lasts until the next one.
    next_s = np.append(times_s[1:], times_s[-1])
    lifespace = Lifespace(
        distance_m=round(_travelled_m(north, east)),
        farthest_m=round(float(away_m.max())),
        trips=_trips(zip(times_s, next_s, away_m < _HOME_RADIUS_M, strict=True)),
    )
    outside = ~indoors & (away_m > _LEAST_MOVE_M)
    visits = zip(north[outside], east[outside], (until_s - times_s)[outside] / 60, strict=True)
    return DayLifespace(lifespace, heat_of(visits), (home[0], home[1]))


def heat_of(visits: Iterable[tuple[float, float, float]]) -> list[Cell]:
    """Return a heat map's cells from rows of latitude, longitude and minutes.

    Cells lie on one grid, so days can be added up.
    """
    north, east, minutes = np.reshape(list(visits), (-1, 3)).T
    north = np.rint(north / _CELL_DEG) * _CELL_DEG
    width_deg = _CELL_DEG / np.cos(np.radians(np.rint(north))).clip(0.01)
    east = np.rint(east / width_deg) * width_deg
    totals: Counter[tuple[float, float]] = Counter()
    rows = np.column_stack([north.round(6), east.round(6), minutes]).tolist()
    for latitude, longitude, spent_min in rows:
        totals[latitude, longitude] += spent_min
    return [Cell(latitude=n, longitude=e, minutes=round(m, 2)) for (n, e), m in totals.items() if m]


def _without_strays(track: np.ndarray) -> np.ndarray:
    """Drop a fix that is too far from both its neighbours to have been reached."""
    times_s, north, east = track.T
    steps_m = distance_m(north[:-1], east[:-1], north[1:], east[1:])
    too_fast = steps_m > _FASTEST_MPS * np.diff(times_s)
    stray = np.append(True, too_fast) & np.append(too_fast, True)
    return track if stray.all() else track[~stray]


def _travelled_m(north: np.ndarray, east: np.ndarray) -> float:
    total_m, last = 0.0, 0
    while last < len(north) - 1:
        ahead = slice(last + 1, last + 65)
        away_m = distance_m(north[last], east[last], north[ahead], east[ahead])
        if (moved := away_m >= _LEAST_MOVE_M).any():
            total_m, last = total_m + away_m[moved.argmax()], last + 1 + int(moved.argmax())
        else:
            last += len(away_m)
    return float(total_m)


def _trips(spans: Iterable[tuple[float, float, bool]]) -> int:
    """From start, end and whether at home. A moment's mistake neither makes a trip nor ends one."""
    trips, away_s, home_s = 0, 0.0, 0.0
    for start_s, end_s, at_home in spans:
        if at_home:
            home_s += end_s - start_s
            if home_s >= _SHORTEST_TRIP_S / 3:
                away_s = 0.0
        else:
            if away_s < _SHORTEST_TRIP_S <= away_s + end_s - start_s:
                trips += 1
            away_s, home_s = away_s + end_s - start_s, 0.0
    return trips
