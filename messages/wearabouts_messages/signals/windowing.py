"""Lay samples on an even grid and cut windows and clips from it.

Files and live sensors both pass through here, which is why a recording gives the same answers
whichever way it arrives.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.recording import GAP_S, TIME_TOLERANCE_S, Recording, Track, gaps_after
from wearabouts_messages.window import (
    HIGHEST_RATE_HZ,
    LONGEST_CLIP_S,
    LOWEST_RATE_HZ,
    WINDOW_S,
    ActivityClip,
    Floats,
    Window,
    signal_fields,
)

LONGEST_FILLED_HOLE_S = 0.25
LONGEST_HOLD_S = 5.0  # a plain channel, such as a heart rate, keeps its value this long
_DECIMALS = 4  # finer than any worn accelerometer resolves, and it keeps JSON short
_WINDOWS_PER_BATCH = 512
_LONGEST_WAIT_S = 60.0


@dataclass(frozen=True)
class WindowBatch:
    """Windows as arrays. A channel's rate is its number of columns over `WINDOW_S`."""

    starts_s: Floats
    channels: Mapping[str, Floats]  # each (windows, samples)
    upright_s: tuple[float, float] | None = None  # when the wearer says that they sat upright

    def __len__(self) -> int:
        return len(self.starts_s)

    @classmethod
    def of(cls, window: Window) -> "WindowBatch":
        """Make a batch of one window."""
        rows = {name: values[None] for name, values in window.arrays().items()}
        return cls.of_rows(window, rows)

    @classmethod
    def of_rows(cls, window: Window, rows: Mapping[str, Floats]) -> "WindowBatch":
        """Make it from the window's samples as (1, samples), for a caller that has those."""
        start_s = window.start.timestamp()
        upright_s = (start_s, start_s + WINDOW_S) if window.sitting_upright else None
        return cls(np.array([start_s]), rows, upright_s)

    def __getitem__(self, rows: NDArray[np.bool_] | slice) -> "WindowBatch":
        channels = {name: values[rows] for name, values in self.channels.items()}
        return WindowBatch(self.starts_s[rows], channels, self.upright_s)

    def row(self, index: int) -> dict[str, Floats]:
        """Return one window's samples, by channel."""
        return {name: values[index] for name, values in self.channels.items()}


def samples_per_window(track: Track) -> int:
    """Return how many samples a window of this track has, its rate being held within limits."""
    lowest_hz = LOWEST_RATE_HZ if track.is_motion else 1.0
    return round(min(max(track.rate_hz, lowest_hz), HIGHEST_RATE_HZ) * WINDOW_S)


def on_grid(track: Track, grid_s: Floats) -> dict[str, Floats]:
    """Return the track's channels at the given times, with NaN inside holes too long to fill."""
    near = track.between(grid_s.min() - LONGEST_HOLD_S, grid_s.max() + LONGEST_FILLED_HOLE_S)
    times_s, values = near.times_s, near.values
    if np.isnan(values.sum()):
        sound = ~np.isnan(values).any(axis=1)
        times_s, values = times_s[sound], values[sound]
    if not len(times_s):
        return {name: np.full(grid_s.shape, np.nan) for name in track.channels}
    covered = times_s[0] <= grid_s.min() and grid_s.max() + TIME_TOLERANCE_S < times_s[-1]
    if track.is_motion and covered and np.diff(times_s).max() <= LONGEST_FILLED_HOLE_S:
        # The usual case, which needs no search for holes.
        whole = (np.interp(grid_s, times_s, column).round(_DECIMALS) for column in values.T)
        return dict(zip(track.channels, whole, strict=True))

    bounded_s = np.concatenate([[-np.inf], times_s, [np.inf]])
    following = np.searchsorted(times_s, grid_s + TIME_TOLERANCE_S)
    before_s, after_s = bounded_s[following], bounded_s[following + 1]
    if track.is_motion:
        bridged = after_s - before_s <= LONGEST_FILLED_HOLE_S
        nearest_s = np.where(grid_s - before_s < after_s - grid_s, before_s, after_s)
        known = bridged | (np.abs(grid_s - nearest_s) < 0.75 / track.rate_hz)
        at_s = np.where(bridged, grid_s, nearest_s)  # nothing is drawn from across a long hole
        columns = [np.interp(at_s, times_s, column) for column in values.T]
    else:
        known = grid_s - before_s <= LONGEST_HOLD_S
        columns = [column[following - 1] for column in values.T]
    return {
        name: np.where(known, column.round(_DECIMALS), np.nan)
        for name, column in zip(track.channels, columns, strict=True)
    }


class WindowCutter:
    """Lays windows end to end from the first sample, and again after each gap."""

    def __init__(self) -> None:
        self._tracks: dict[tuple[str, ...], Track] = {}
        self._run_start_s = -np.inf
        self._cut_from_run = 0

    def add(self, track: Track) -> None:
        """Take a track's next samples, which must be later than its earlier ones."""
        held = self._tracks.get(track.channels)
        self._tracks[track.channels] = held.followed_by(track) if held else track

    def cut(self, complete_until_s: float = np.inf) -> Iterator[WindowBatch]:
        """Return the windows not yet given out, if no more samples will come before that time."""
        if complete_until_s < self._next_start_s + WINDOW_S:
            return iter(())
        starts_s = self._next_starts(complete_until_s)
        tracks = list(self._tracks.values())
        # The second bound stops a heart rate from piling up while no motion arrives.
        newest_s = min(complete_until_s, max((t.times_s[-1] for t in tracks), default=0))
        needed_from_s = max(self._next_start_s, newest_s - _LONGEST_WAIT_S) - LONGEST_HOLD_S
        kept = (
            t.between(self._next_start_s - LONGEST_HOLD_S if t.is_motion else needed_from_s)
            for t in tracks
        )
        self._tracks = {track.channels: track for track in kept if len(track.times_s)}
        return (
            _batch(tracks, starts_s[first : first + _WINDOWS_PER_BATCH])
            for first in range(0, len(starts_s), _WINDOWS_PER_BATCH)
        )

    @property
    def _next_start_s(self) -> float:
        return self._run_start_s + self._cut_from_run * WINDOW_S

    def _next_starts(self, complete_until_s: float) -> Floats:
        motion = [track for track in self._tracks.values() if track.is_motion]
        pending = [t.between(self._next_start_s - GAP_S, complete_until_s).times_s for t in motion]
        if not any(map(len, pending)):
            return np.empty(0)
        times_s = reduce(np.union1d, pending)
        last_sample_s = 1.5 / max(LOWEST_RATE_HZ, min(track.rate_hz for track in motion))
        # The last samples of a window are interpolated towards the first ones after it.
        latest_end_s = complete_until_s - LONGEST_FILLED_HOLE_S

        starts_s = []
        for run, run_s in enumerate(np.split(times_s, [i + 1 for i in gaps_after(times_s)])):
            if run or self._run_start_s == -np.inf:
                self._run_start_s, self._cut_from_run = float(run_s[0]), 0
            end_s = min(run_s[-1] + last_sample_s, latest_end_s)
            whole = max(int((end_s - self._run_start_s) / WINDOW_S), self._cut_from_run)
            starts_s.append(self._run_start_s + np.arange(self._cut_from_run, whole) * WINDOW_S)
            self._cut_from_run = whole
        return np.concatenate(starts_s)


def _batch(tracks: Iterable[Track], starts_s: Floats) -> WindowBatch:
    channels: dict[str, Floats] = {}
    for track in tracks:
        offsets_s = np.linspace(0, WINDOW_S, samples_per_window(track), endpoint=False)
        channels |= on_grid(track, starts_s[:, None] + offsets_s)
    return WindowBatch(starts_s, channels)


def windows_of(recording: Recording | Iterable[Recording]) -> Iterator[WindowBatch]:
    """Yield the windows of a recording in batches. Its parts, in time order, give the same ones."""
    cutter = WindowCutter()
    for index, part in enumerate([recording] if isinstance(recording, Recording) else recording):
        if index:
            yield from cutter.cut(min(float(track.times_s[0]) for track in part.tracks))
        for track in part.tracks:
            cutter.add(track)
    yield from cutter.cut()


def clips_of(recording: Recording) -> Iterator[ActivityClip]:
    """Yield a training clip for each labelled stretch of a recording that lasts 4 s or more.

    A stretch of over ten minutes comes in pieces.
    """
    for span in recording.activities:
        for start_s in np.arange(span.start_s, span.end_s, LONGEST_CLIP_S):
            if (duration_s := min(span.end_s - start_s, LONGEST_CLIP_S)) >= WINDOW_S - 1e-3:
                yield _clip(recording, span.label, float(start_s), float(duration_s))


def _clip(recording: Recording, activity: str, start_s: float, duration_s: float) -> ActivityClip:
    arrays: dict[str, Floats] = {}
    rates_hz: dict[str, float] = {}
    for track in recording.tracks:
        rate_hz = samples_per_window(track) / WINDOW_S
        arrays |= on_grid(track, start_s + np.arange(round(duration_s * rate_hz)) / rate_hz)
        rates_hz |= dict.fromkeys(track.channels, rate_hz)
    # An id made from the content lets the same file be sent twice and stored once.
    content = hashlib.sha256(f"{activity} {start_s}".encode())
    content.update(np.concatenate(list(arrays.values())).tobytes())
    rate_hz = max(rates_hz.values())
    return ActivityClip.parse(
        signal_fields(arrays, duration_s)
        | {
            "id": content.hexdigest()[:32],
            "activity": activity,
            "start": datetime.fromtimestamp(start_s, UTC) if recording.dated else None,
            "rate_hz": rate_hz,
            "channel_rates_hz": {name: hz for name, hz in rates_hz.items() if hz != rate_hz},
        }
    )
