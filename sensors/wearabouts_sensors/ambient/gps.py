"""Positions from a receiver's NMEA sentences or from gpsd, and the speed between them."""

import json
import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import reduce
from operator import xor

import numpy as np

from wearabouts_messages.channels import SPEED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import Fix, Observation
from wearabouts_messages.recording import Recording, Track, gaps_after
from wearabouts_messages.signals.geography import distance_m
from wearabouts_messages.window import Floats

SPEED_INTERVAL_S = 30.0
LONGEST_INTERVAL_S = 900.0  # a tunnel is bridged; a night with the receiver off is not
SPEED_LIFE_S = 60.0
GPSD_WATCH = b'?WATCH={"enable":true,"json":true};\n'

_SENTENCE = re.compile(r"\$(G[A-Z](RMC|GGA),[^*$]*)\*([0-9A-Fa-f]{2})")
_METRES_PER_DILUTION = 5.0


class GpsDecoder:
    """Reads positions from the lines of NMEA or gpsd, in order."""

    def __init__(self) -> None:
        self._latest: datetime | None = None  # only RMC has the date

    def decode(self, line: str) -> Observation | None:
        """Return the line's fix as an observation, or None if it is damaged or is no position."""
        try:
            return self._gpsd(line) if line.lstrip().startswith("{") else self._nmea(line)
        except (ValueError, LookupError, TypeError, RecursionError, InvalidInput):
            return None

    def _gpsd(self, line: str) -> Observation | None:
        report = json.loads(line)
        if report["class"] != "TPV" or report["mode"] < 2:
            return None
        fix = {
            "latitude": report["lat"],
            "longitude": report["lon"],
            "accuracy_m": report.get("eph"),
        }
        return Observation.parse({"time": report.get("time"), "gps": fix})

    def _nmea(self, line: str) -> Observation | None:
        match = _SENTENCE.search(line)
        if not match or reduce(xor, match[1].encode()) != int(match[3], 16):
            return None
        _, clock, *fields = match[1].split(",")
        of_day = time(
            int(clock[:2]),
            int(clock[2:4]),
            int(clock[4:6]),
            round(1e6 * float("0" + clock[6:])),
            UTC,
        )
        accuracy_m = None
        if match[2] == "RMC":
            if fields.pop(0) != "A":
                return None
            day, month, year = (int(fields[6][i : i + 2]) for i in (0, 2, 4))
            self._latest = datetime.combine(
                date(year + (2000 if year < 80 else 1900), month, day), of_day
            )
        elif fields[4] == "0":
            return None
        else:
            accuracy_m = _METRES_PER_DILUTION * float(fields[6]) if fields[6] else None
            if self._latest:
                same_day = datetime.combine(self._latest.date(), of_day)
                past_midnight = self._latest - same_day > timedelta(hours=12)
                self._latest = same_day + timedelta(days=1) if past_midnight else same_day
        fix = {
            "latitude": _degrees(fields[0], fields[1]),
            "longitude": _degrees(fields[2], fields[3]),
            "accuracy_m": accuracy_m,
        }
        return Observation.parse({"time": self._latest, "gps": fix})


def _degrees(text: str, hemisphere: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * {"N": 1, "E": 1, "S": -1, "W": -1}[hemisphere]


class Speedometer:
    """A callable that gives each fix, in time order, a speed if it has none.

    Dewancker's interval speed (2014, 3.3.2): the straight distance over an interval, which a
    receiver's jitter and a lost signal do not upset. His intervals are 5 minutes, found afterwards;
    ours end at the present fix and are shorter, so that the answer can be live.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Fix]] = deque()

    def __call__(self, time_s: float, fix: Fix) -> Fix:
        if self._recent and not 0 <= time_s - self._recent[-1][0] <= LONGEST_INTERVAL_S:
            self._recent.clear()
        self._recent.append((time_s, fix))
        while len(self._recent) > 1 and time_s - self._recent[1][0] >= SPEED_INTERVAL_S:
            self._recent.popleft()
        then_s, then = self._recent[0]
        if fix.speed_mps is not None or time_s - then_s < SPEED_INTERVAL_S / 3:
            return fix
        metres = float(distance_m(then.latitude, then.longitude, fix.latitude, fix.longitude))
        return fix.model_copy(update={"speed_mps": round(min(metres / (time_s - then_s), 1000), 2)})


def with_speeds(observations: Iterable[Observation]) -> list[Observation]:
    """Return the observations, which are in time order, with a speed added to their fixes."""
    speedometer = Speedometer()
    return [
        item.model_copy(update={"gps": speedometer(item.time.timestamp(), item.gps)})
        if item.gps and item.time
        else item
        for item in observations
    ]


def speeds_at(observations: Sequence[Observation], times_s: Floats) -> Floats:
    """Return the latest speed in m/s at each Unix time, or NaN where there is no fresh one."""
    known = sorted(
        (item.time.timestamp(), item.gps.speed_mps)
        for item in observations
        if item.gps and item.time and item.gps.speed_mps is not None
    )
    known_s, speeds = np.array([(-np.inf, np.nan), *known]).T
    latest = np.searchsorted(known_s, times_s, "right") - 1
    return np.where(times_s - known_s[latest] <= SPEED_LIFE_S, speeds[latest], np.nan)


def with_speed_channel(recording: Recording, observations: Sequence[Observation]) -> Recording:
    """Return the recording with a `speed` channel, if observations on its clock give one."""
    if SPEED in recording.channels or not any(item.gps for item in observations):
        return recording
    grid_s = np.concatenate([np.arange(t[0], t[-1]) for t in _runs(recording)])
    speeds = speeds_at(observations, grid_s)
    if np.isnan(speeds).all():
        return recording
    return replace(
        recording, tracks=(*recording.tracks, Track((SPEED,), grid_s, speeds[:, None], 1.0))
    )


def _runs(recording: Recording) -> list[Floats]:
    times_s = next(track.times_s for track in recording.tracks if track.is_motion)
    return np.split(times_s, [index + 1 for index in gaps_after(times_s)])
