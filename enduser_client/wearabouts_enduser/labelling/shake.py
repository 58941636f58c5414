"""Find where the loggers were shaken together, and from that, what their clocks read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import correlate, correlation_lags

from wearabouts_messages import InvalidInput, Recording, Span
from wearabouts_messages.signals.windowing import on_grid
from wearabouts_messages.window import Floats

_RATE_HZ = 100
_WEAKEST_G = 0.4  # root mean square, above about 2 Hz
_LENGTH_S = (1.0, 40.0)
_FLANK_S = 3.0
_REACTION_S = 2.0  # how far a pressed or spoken mark may be from the shake itself
_GREATEST_DRIFT = 200e-6
_CLEAR_LEAD = 1.25


class Shake(NamedTuple):
    """A burst of fast movement, on a logger's own clock."""

    start_s: float
    end_s: float
    strength_g: float  # over that of the moments around it; a run or a dance has none

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2


@dataclass(frozen=True)
class ClockFit:
    """The labels' time for a logger's time."""

    at_s: float
    offset_s: float
    drift: float

    def __call__(self, times_s: Floats) -> Floats:
        return times_s + self.offset_s + self.drift * (times_s - self.at_s)


def _fast_part(recording: Recording, start_s: float, end_s: float) -> Floats:
    """The length of the acceleration less its slow part, which is the same however it is held."""
    track = next(track for track in recording.tracks if track.is_motion)
    grid_s = start_s + np.arange(max(round((end_s - start_s) * _RATE_HZ), 1)) / _RATE_HZ
    axes = np.array(list(on_grid(track, grid_s).values()))
    known = ~np.isnan(axes[0])
    axes[:, ~known] = 0
    size = _RATE_HZ // 2
    slow = uniform_filter1d(axes, size) / uniform_filter1d(known.astype(float), size).clip(1e-6)
    return np.asarray(np.linalg.norm(axes - slow, axis=0) * known)


def find_shakes(recording: Recording) -> list[Shake]:
    """Return the bursts in a recording that could be a shake, the strongest first."""
    power = _fast_part(recording, recording.start_s, recording.end_s) ** 2
    smooth = uniform_filter1d(power, _RATE_HZ // 2)
    flank, shakes = round(_FLANK_S * _RATE_HZ), []
    # Higher levels find a shake that stands out from movement which is itself brisk.
    for level_g in (_WEAKEST_G, 1.5 * _WEAKEST_G, 2.25 * _WEAKEST_G):
        edges = np.flatnonzero(np.diff(smooth > level_g**2, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            if _LENGTH_S[0] <= (end - first) / _RATE_HZ <= _LENGTH_S[1]:
                plateau = float(np.median(smooth[first:end]))
                around = (power[max(first - flank, 0) : first], power[end : end + flank])
                calm = max(float(part.mean()) if len(part) else 0 for part in around)
                # The edges are where the running surplus over half the plateau turns.
                low = max(first - _RATE_HZ, 0)
                surplus = np.cumsum(power[low : end + _RATE_HZ] - (plateau + calm) / 2)
                middle = (first + end) // 2 - low
                ends = low + np.array(
                    [surplus[:middle].argmin(), middle + surplus[middle:].argmax()]
                )
                start_s, end_s = (recording.start_s + ends / _RATE_HZ).tolist()
                shakes.append(Shake(start_s, end_s, plateau**0.5 - calm**0.5))
    distinct: list[Shake] = []
    for shake in sorted(shakes, key=lambda item: -item.strength_g):
        apart = all(shake.end_s < kept.start_s or kept.end_s < shake.start_s for kept in distinct)
        if apart and shake.strength_g > _WEAKEST_G / 2 and shake.end_s > shake.start_s:
            distinct.append(shake)
    return distinct


def match_shakes(
    recording: Recording, syncs: Sequence[Span], greatest_offset_s: float
) -> dict[Span, Shake]:
    """Return the shake for each sync mark that the recording holds.

    Raise `InvalidInput` if there is none, or if two ways of matching them fit alike.
    """
    shakes = find_shakes(recording)

    def fit(shake: Shake, sync: Span) -> float:
        lengths_s = sorted([shake.end_s - shake.start_s, sync.end_s - sync.start_s])
        return shake.strength_g * (lengths_s[0] + _REACTION_S) / (lengths_s[1] + _REACTION_S)

    readings: list[tuple[float, float, dict[Span, Shake]]] = []
    for shake in shakes:
        for sync in syncs:
            offset_s = _middle_s(sync) - shake.middle_s
            if recording.dated and abs(offset_s) > greatest_offset_s:
                continue
            pairs = {
                other_sync: other
                for other in reversed(shakes)
                for other_sync in syncs
                if abs(_middle_s(other_sync) - other.middle_s - offset_s)
                <= _REACTION_S + _GREATEST_DRIFT * abs(other.middle_s - shake.middle_s)
            }
            readings.append((sum(fit(s, mark) for mark, s in pairs.items()), offset_s, pairs))
    if not readings:
        where = ""
        if recording.dated:
            where = f" within {greatest_offset_s:g} s of a sync mark (--greatest-offset)"
        raise InvalidInput(f"no shake was found{where}")
    best, best_offset_s, pairs = max(readings, key=lambda reading: reading[0])
    for score, offset_s, other_pairs in readings:
        if score * _CLEAR_LEAD > best and not other_pairs.items() & pairs.items():
            raise InvalidInput(
                f"the clock may be off by {best_offset_s:.0f} s or by {offset_s:.0f} s, since two "
                "shakes fit alike; narrow --greatest-offset, or cut one out of the file"
            )
    return pairs


def fit_clocks(
    recordings: Sequence[Recording], matches: Sequence[dict[Span, Shake]]
) -> list[ClockFit]:
    """Return the offset and drift of each recording's clock, given its `match_shakes`.

    The first logger that has a sync is set by the mark, and the others by its waveform.
    """
    fits = []
    for recording, pairs in zip(recordings, matches, strict=True):
        times_s, offsets_s = [], []
        for sync, shake in pairs.items():
            leader, led = next(
                (r, m[sync]) for r, m in zip(recordings, matches, strict=True) if sync in m
            )
            same_moment_s = led.middle_s + _lag_s(leader, led, recording, shake)
            times_s.append(same_moment_s)
            offsets_s.append(_middle_s(sync) - same_moment_s)
        at_s, offset_s = float(np.mean(times_s)), float(np.mean(offsets_s))
        # Over a short time a slope would only measure how quickly the marks were made.
        far_apart = np.ptp(times_s) >= 600
        drift = (
            np.polyfit(np.subtract(times_s, at_s), np.subtract(offsets_s, offset_s), 1)[0]
            if far_apart
            else 0
        )
        fits.append(ClockFit(at_s, offset_s, float(drift)))
    return fits


def _lag_s(leader: Recording, led: Shake, recording: Recording, shake: Shake) -> float:
    """The recording's clock less the leader's."""
    half_s = (led.end_s - led.start_s) / 2 + 1
    ours = _fast_part(recording, shake.middle_s - half_s, shake.middle_s + half_s)
    theirs = _fast_part(leader, led.middle_s - half_s, led.middle_s + half_s)
    likeness = correlate(ours - ours.mean(), theirs - theirs.mean())
    lags = correlation_lags(len(ours), len(theirs))
    near = np.abs(lags) <= _RATE_HZ // 2
    return shake.middle_s - led.middle_s + float(lags[near][likeness[near].argmax()]) / _RATE_HZ


def _middle_s(span: Span) -> float:
    return (span.start_s + span.end_s) / 2
