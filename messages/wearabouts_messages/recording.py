"""Samples in memory, each with its own time: what readers and sensors produce."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import axes_of, is_channel_name, placement_of
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.window import Floats

GAP_S = 1.0
TIME_TOLERANCE_S = 1e-6


class Span(NamedTuple):
    """A labelled stretch of time. The end is excluded."""

    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True)
class Track:
    """One sensor's three axes, or one plain channel, on a rising time axis."""

    channels: tuple[str, ...]
    times_s: Floats
    values: Floats  # (samples, channels); NaN marks a missing or damaged sample
    rate_hz: float

    @property
    def is_motion(self) -> bool:
        return placement_of(self.channels[0]) is not None

    def followed_by(self, later: "Track") -> "Track":
        """Return a track of these samples and then the later ones, at the later track's rate."""
        times_s = np.concatenate([self.times_s, later.times_s])
        values = np.concatenate([self.values, later.values])
        return Track(self.channels, times_s, values, later.rate_hz)

    def between(self, start_s: float, end_s: float = np.inf) -> "Track":
        """Return the samples from `start_s` and before `end_s`."""
        first, last = np.searchsorted(self.times_s, [start_s, end_s])
        return Track(self.channels, self.times_s[first:last], self.values[first:last], self.rate_hz)


@dataclass(frozen=True)
class Recording:
    """A file's worth of tracks, with whatever labels came with them."""

    tracks: tuple[Track, ...]
    dated: bool = False  # times count from 1970 UTC; otherwise they are the file's own seconds
    activities: tuple[Span, ...] = ()
    contexts: tuple[Span, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Mapping[str, str] = field(default_factory=dict)  # what the reader worked out

    def __repr__(self) -> str:
        tracks = [
            f"{placement_of(t.channels[0]) or t.channels[0]} at {t.rate_hz:.4g} Hz"
            for t in self.tracks
        ]
        samples = max((len(track.times_s) for track in self.tracks), default=0)
        labels = sorted({span.label for span in self.activities})
        labelled = f"; labelled {first_few(labels)}" if labels else ""
        return f"<Recording: {samples:,} samples of {first_few(tracks) or 'nothing'}{labelled}>"

    @property
    def channels(self) -> list[str]:
        return [channel for track in self.tracks for channel in track.channels]

    def worn_at(self, placement: str) -> "Recording":
        """Return the same recording, with its one sensor under this name."""
        axes = axes_of(only_placement(placement, sum(track.is_motion for track in self.tracks)))
        tracks = (replace(t, channels=axes) if t.is_motion else t for t in self.tracks)
        return replace(self, tracks=tuple(tracks))

    @property
    def start_s(self) -> float:
        return min(float(track.times_s[0]) for track in self.tracks if track.is_motion)

    @property
    def end_s(self) -> float:
        """The time of the last sample."""
        return max(float(track.times_s[-1]) for track in self.tracks if track.is_motion)


def first_few(names: Sequence[str], most: int = 6) -> str:
    """Return the first names with commas between them, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def only_placement(name: str, sensors: int) -> str:
    """Return a placement as channels spell it. Refuse it if there is more than one sensor."""
    if not is_channel_name(axes_of(placement := name_key(name))[0]):
        raise InvalidInput(f"{quoted(name)} cannot be a placement; use a-z, 0-9 and _")
    if sensors > 1:
        raise InvalidInput("this recording has several sensors, so it takes no one placement")
    return placement


def joined(parts: Iterable[Recording]) -> Recording | None:
    """Return one recording from its parts in time order, or None if there are none."""
    tracks: dict[tuple[str, ...], list[Track]] = {}
    dated = False
    for part in parts:
        dated = part.dated
        for track in part.tracks:
            tracks.setdefault(track.channels, []).append(track)
    whole = tuple(
        Track(
            channels,
            np.concatenate([track.times_s for track in own]),
            np.concatenate([track.values for track in own]),
            own[0].rate_hz,
        )
        for channels, own in tracks.items()
    )
    return Recording(whole, dated) if whole else None


def gaps_after(times_s: Floats) -> list[int]:
    """Return the indices of the samples that a gap follows."""
    return [int(i) for i in np.flatnonzero(np.diff(times_s) > GAP_S + TIME_TOLERANCE_S)]


def measured_rate_hz(times_s: Floats, longest_step_s: float = GAP_S) -> float:
    """Return the sampling rate, from the mean of the ordinary steps between the times.

    Times are often rounded, so no one step is exact.
    """
    steps_s = np.diff(times_s)
    if not len(steps_s):
        return 0.0
    typical_s = np.quantile(steps_s, 0.75)  # not the median: phones deliver samples in bursts
    return float(
        1 / steps_s[steps_s <= max(min(1.9 * typical_s, longest_step_s), typical_s)].mean()
    )
