"""Find each movement out and back, as a swing of the tilt or of the trunk's height."""

from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.repetition_motion import RATE_HZ, filtered, hann, lengths

LEAST_TILT_DEG = 2.0
_LEAST_LIFT_M_S = 0.15
_REACH = 16 * RATE_HZ  # from a swing's furthest point to its ends, so the longest hold
_AXIS_REACH_S = 5.0
_RIPPLE_SHARE = 0.4


class Swings(NamedTuple):
    """Places in the signal, in ticks, with an entry for each swing."""

    start: Floats
    out: Floats  # halfway out
    furthest: Floats
    back: Floats  # halfway back
    end: Floats
    size: Floats  # in degrees, or for height in m/s, and negative if it sinks first

    def only(self, chosen: Floats) -> "Swings":
        """Return those of the swings that a mask or a list of places picks."""
        return Swings(*(column[chosen] for column in self))


def tilt_swings(poses: Floats) -> Swings:
    """Return the swings to either side, from unit vectors of gravity.

    In the middle of a set a hold looks just like the pause between two holds, so both are given.
    """
    tilt_deg = _main_tilt_deg(poses)
    swings = Swings(*np.hstack([_peaks(tilt_deg), _peaks(-tilt_deg)]))
    # A wobble in a hold, or the rebound after it, is part of the larger swing.
    within = (swings.start[:, None] < swings.end) & (swings.start < swings.end[:, None])
    inside = (
        within & (swings.start < swings.furthest[:, None]) & (swings.furthest[:, None] < swings.end)
    )
    ripple = (inside & (swings.size[:, None] < _RIPPLE_SHARE * swings.size)).any(axis=1)
    return swings.only(~ripple)


def lift_swings(upward_m_s: Floats) -> Swings:
    """Return each rise with the sinking after it, and each sinking with the rise after it."""
    fast = np.sign(upward_m_s) * (np.abs(upward_m_s) > _LEAST_LIFT_M_S)
    edges = np.flatnonzero(np.diff(fast, prepend=0, append=0))
    moves = [(a, b) for a, b in zip(edges[:-1], edges[1:]) if fast[a]]
    peaks = np.array([a + np.abs(upward_m_s[a:b]).argmax() for a, b in moves], dtype=int)
    starts, ends = np.reshape(moves, (-1, 2)).T
    speeds = upward_m_s[peaks]
    out, back = peaks[:-1], peaks[1:]
    size = np.sign(speeds[:-1]) * np.minimum(np.abs(speeds[:-1]), np.abs(speeds[1:]))
    swings = Swings(starts[:-1] - 3.0, out, (out + back) / 2, back, ends[1:] + 3.0, size)
    return swings.only((speeds[:-1] * speeds[1:] < 0) & (back - out < _REACH))


def _main_tilt_deg(poses: Floats) -> Floats:
    """The tilt in the direction in which the sensor has been turning most, around each moment."""
    turns = np.gradient(poses, axis=1)
    # Each turn weighs by its size, not its square, so that one jolt does not set the direction.
    weighted = turns / np.sqrt(lengths(turns) + 1e-9)
    rows, columns = np.triu_indices(3)
    scatter = np.empty((3, 3, poses.shape[1]))
    scatter[rows, columns] = scatter[columns, rows] = filtered(
        weighted[rows] * weighted[columns], hann(_AXIS_REACH_S)
    )
    axes = np.linalg.eigh(scatter[:, :, ::RATE_HZ].T)[1][:, :, -1]
    axes[1:] *= np.cumprod(np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
    along = np.repeat(axes, RATE_HZ, axis=0)[: poses.shape[1]].T
    return np.asarray(np.degrees(np.cumsum((turns * along).sum(axis=0))))


def _peaks(tilt_deg: Floats) -> Floats:
    from scipy.signal import find_peaks, peak_widths  # slow to import, and rest does not need it

    peaks, found = find_peaks(tilt_deg, prominence=LEAST_TILT_DEG, wlen=2 * _REACH + 1)
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    high, half, low, foot = (
        np.array(peak_widths(tilt_deg, peaks, depth, bases)[2:])
        for depth in (0.25, 0.5, 0.75, 0.95)
    )
    # A smooth move spends a third of its time in the middle half of its way. The foot alone
    # would take in any slow drift at rest.
    ends = half + 1.5 * (low - high)
    start, end = np.maximum(ends[0], foot[0]), np.minimum(ends[1], foot[1])
    return np.array([start, half[0], peaks, half[1], end, found["prominences"]])
