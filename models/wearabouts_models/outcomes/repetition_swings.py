"""Find each movement out and back, as a swing of the tilt or of the trunk's height."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.repetition_motion import RATE_HZ, filtered, hann, lengths
from wearabouts_models.outcomes.repetition_peaks import humps, peaks_above

LEAST_TILT_DEG = 2.0
_LEAST_LIFT_M_S = 0.1
_REACH = 15 * RATE_HZ  # from a swing's furthest point to its ends, so the longest hold
# The direction goes by the nearest seconds, with tails that carry it through a long hold.
_AXIS_WEIGHTS = (np.pad(hann(5), 4 * RATE_HZ) + 0.2 * hann(9))[::RATE_HZ]
_NOISE_RAD = np.radians(2) / RATE_HZ  # in a tick
_RIPPLE_SHARE = 0.4  # of the swing that it lies within
_ECHO_REACH, _ECHO_SHARE = 1.5 * RATE_HZ, 0.75


class Swings(NamedTuple):
    """Places in the signal, in ticks, with an entry for each swing."""

    start: Floats
    out: Floats  # halfway out
    furthest: Floats
    back: Floats  # halfway back
    end: Floats
    size: Floats  # in degrees, or for height in m/s, and negative if it sinks first

    def only(self, chosen: NDArray[np.bool_]) -> "Swings":
        """Return those of the swings that a mask picks."""
        return Swings(*(column[chosen] for column in self))


def tilt_swings(poses: Floats, first_tick: int) -> Swings:
    """Return the swings to either side, from unit vectors of gravity.

    In the middle of a set a hold looks just like the pause between two holds, so both are given.
    """
    tilt_deg = _main_tilt_deg(poses, first_tick)
    swings = Swings(*np.hstack([_peaks(tilt_deg), _peaks(-tilt_deg)]))
    # A wobble in a hold, or the rebound after it, is part of the larger swing.
    inside = (swings.start < swings.furthest[:, None]) & (swings.furthest[:, None] < swings.end)
    ripple = (inside & (swings.size[:, None] < _RIPPLE_SHARE * swings.size)).any(axis=1)
    return swings.only(np.asarray(~ripple))


def lift_swings(upward_m_s: Floats) -> Swings:
    """Return each rise with the sinking after it, and each sinking with the rise after it."""
    speeds_m_s = np.abs(upward_m_s)
    peaks = peaks_above(speeds_m_s, _LEAST_LIFT_M_S)
    # The filter puts a lesser, false move the other way on each side of a real one.
    near = np.abs(peaks[:, None] - peaks) <= _ECHO_REACH
    peaks = peaks[~(near & (speeds_m_s[peaks, None] < _ECHO_SHARE * speeds_m_s[peaks])).any(axis=1)]
    out, back = peaks[:-1], peaks[1:]
    size = np.sign(upward_m_s[out]) * (speeds_m_s[out] + speeds_m_s[back]) / 2
    half_move = np.minimum((back - out) / 2, RATE_HZ)
    swings = Swings(
        *np.array([out - half_move, out, (out + back) / 2, back, back + half_move, size])
    )
    return swings.only((upward_m_s[out] * upward_m_s[back] < 0) & (back - out < _REACH))


def _main_tilt_deg(poses: Floats, first_tick: int) -> Floats:
    """The tilt in the direction in which the sensor has been turning most, around each moment."""
    turns = np.gradient(poses, axis=1)
    # A turn above the noise weighs by its size, not its square, so that no jolt sets the direction.
    weighted = turns / np.sqrt(lengths(turns) + _NOISE_RAD)
    # One direction for each second of the clock, each with the sign of the one before.
    seconds = (first_tick % RATE_HZ + np.arange(poses.shape[1])) // RATE_HZ
    firsts = np.flatnonzero(np.diff(seconds, prepend=-1))
    scatter = np.add.reduceat((weighted[:, None] * weighted).reshape(9, -1), firsts, axis=1)
    axes = np.linalg.eigh(filtered(scatter, _AXIS_WEIGHTS).T.reshape(-1, 3, 3))[1][:, :, -1]
    axes[1:] *= np.cumprod(np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
    return np.asarray(np.degrees(np.cumsum((turns * axes[seconds].T).sum(axis=0))))


def _peaks(tilt_deg: Floats) -> Floats:
    peaks, sizes_deg, sides = humps(tilt_deg, LEAST_TILT_DEG, _REACH, [0.05, 0.25, 0.5, 0.75])
    foot, low, half, high = sides
    # A smooth move spends a third of its time in the middle half of its way. The foot alone
    # would take in any slow drift at rest.
    ends = half + 1.5 * (low - high)
    start, end = np.maximum(ends[0], foot[0]), np.minimum(ends[1], foot[1])
    return np.array([start, half[0], peaks, half[1], end, sizes_deg])
