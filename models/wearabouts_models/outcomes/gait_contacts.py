"""Find each initial contact, and describe the step that it begins.

The signal is resampled evenly in strides, so that one set of filters serves every cadence.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.gait_rhythm import HOP_S, RATE_HZ, Body
from wearabouts_models.probability import Ints

_STRIDE = 48  # samples
_STEP = _STRIDE // 2
_SHORTEST_STEP = round(0.3 * _STRIDE)
_RADIANS = 2 * np.pi / _STEP  # a sample: scales a slope or a sum to the size of the step's own wave
_G_MPS2 = 9.81


class Contacts(NamedTuple):
    """One value for each candidate, whether or not the person is walking."""

    times_s: Floats  # from the first sample
    load_g: Floats  # how hard the landing leg catches the body
    lowest_g: Floats  # the least vertical acceleration in the step: -1 in flight
    rise_m: Floats  # from the trunk's lowest point in the step to its highest
    bounce_g: Floats  # root mean square, over the stride around it: vertical,
    surge_g: Floats  # forward,
    sway_g: Floats  # and sideways


def contacts_of(body: Body, strides_s: Floats) -> Contacts:
    """Return about two candidates a stride, given the stride's time in each frame."""
    samples_s = np.arange(len(body.up_g)) / RATE_HZ
    hz = np.interp(samples_s, np.arange(len(strides_s)) * HOP_S, 1 / strides_s)
    phase = np.cumsum(hz) * _STRIDE / RATE_HZ
    times_s = np.interp(np.arange(phase[0], phase[-1]), phase, samples_s)
    up_g, forward_g, _ = axes_g = np.array([np.interp(times_s, samples_s, axis) for axis in body])

    # The landing leg pushes the trunk up and brakes it. A weak leg may do only one of the two.
    load_g = gaussian_filter1d(up_g - np.gradient(forward_g) / _RADIANS, 0.07 * _STRIDE)
    load_g = _less_mean(load_g, _STEP)
    peaks = _peaks(load_g)

    # A weak leg takes the load late, so the contact is timed by where the trunk's fall slows.
    falling_g = -_less_mean(np.cumsum(up_g) * _RADIANS, _STEP)
    contacts = _tops_before(peaks, gaussian_filter1d(falling_g + 0.1 * forward_g, 0.5))

    # Over a stride the trunk comes back to where it was, so anything else is drift.
    intervals_s = np.gradient(times_s)
    up_mps = _less_mean(np.cumsum(up_g * _G_MPS2 * intervals_s), _STRIDE)
    height_m = _less_mean(np.cumsum(up_mps * intervals_s), _STRIDE)
    return Contacts(
        # A running sum is half a sample ahead of the integral.
        np.interp(contacts + 0.5, np.arange(len(times_s)), times_s),
        load_g[peaks],
        np.minimum.reduceat(uniform_filter1d(up_g, 5), peaks),
        np.maximum.reduceat(height_m, peaks) - np.minimum.reduceat(height_m, peaks),
        *np.sqrt(uniform_filter1d(axes_g**2, _STRIDE)[:, peaks].clip(1e-12)),
    )


def _peaks(values: Floats) -> Ints:
    """Return the peaks that have no higher one within the shortest step."""
    inner = values[1:-1]
    is_top = np.pad((inner > values[:-2]) & (inner >= values[2:]) & (inner > 0), 1)
    tops = np.where(is_top, values, 0)
    return np.flatnonzero(is_top & (tops == maximum_filter1d(tops, 2 * _SHORTEST_STEP + 1)))


def _tops_before(peaks: Ints, values: Floats) -> Floats:
    """Return where the values are highest in the half step up to each peak, between samples."""
    near = (peaks[:, None] + np.arange(-_STEP // 2, 1)).clip(1, len(values) - 2)
    at = near[np.arange(len(peaks)), values[near].argmax(axis=1)]
    before, top, after = values[at - 1], values[at], values[at + 1]
    offsets = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-9)
    return np.asarray(at + offsets.clip(-0.5, 0.5))


def _less_mean(values: Floats, span: int) -> Floats:
    return np.asarray(values - uniform_filter1d(values, span + 1))
