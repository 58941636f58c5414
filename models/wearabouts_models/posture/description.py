"""Describe one sensor's windows for the starter, in numbers that do not depend on its way up.

Each window is split along and across its own mean gravity. Only frequencies up to 5 Hz count, so
that a 10 Hz sensor serves, and sizes are logarithms above a floor, so that a sensor's noise does
not. A rotated or mirrored sensor gives the same numbers.
"""

from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled

RATE_HZ = 16
_SAMPLES = 64
_BINS = 21  # a quarter of a hertz apart
_BAND_EDGES = np.array([1, 3, 5, 7, 9, 12, 16, 21])
_BANDS = len(_BAND_EDGES) - 1
_FLOOR_G = 0.01
_ANGLES = 2 * np.pi * np.outer(np.arange(_BINS), np.arange(_SAMPLES)) / _SAMPLES
_TAPER = np.sin(np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
_COSINES, _SINES = (wave(_ANGLES) * _TAPER * 2 / _SAMPLES for wave in (np.cos, np.sin))
_GRAVITY_G = (0.5, 4.0)  # a mean size outside this is in another unit, or lacks gravity
BLOCKS = 16

# A description is one row, since compiled code is handed an array much faster than a record.
MOVEMENT_COLUMNS = 2 * _BANDS + 23  # these come first
LOG_VERTICAL = 0  # among those: the logarithm of the spread along gravity, in g
POSES = MOVEMENT_COLUMNS  # 4 x 3, in g: the mean acceleration of each second
POSE = POSES + 12  # 3, in g: that of the whole window
PUSH = POSE + 3  # 3: points forward while walking
SPREADS = PUSH + 3  # 4, in g: the standard deviation in each second
SIZES = SPREADS + 4  # BLOCKS, in g: the mean magnitude in each quarter second
QUIET = SIZES + BLOCKS  # in g: the standard deviation of the second quietest axis
COLUMNS = QUIET + 1


def describe(axes_g: Floats) -> Floats:
    """Return (windows, `COLUMNS`) for (windows, 3, 128), as `features.signals.resampled` gives.

    A window with no samples, or with no gravity, is NaN throughout.
    """
    return _describe(np.ascontiguousarray(axes_g), _COSINES, _SINES)


def unheard(count: int) -> Floats:
    """Return the descriptions of so many windows with no samples."""
    return np.full((count, COLUMNS), np.nan)


@compiled(fast=False)
def _describe(axes_g: Any, cosines: Any, sines: Any) -> Floats:
    windows = np.full((len(axes_g), COLUMNS), np.nan)
    for row in range(len(axes_g)):
        own, out, size_g = axes_g[row], windows[row], 0.0
        for i in range(0, 2 * _SAMPLES, 4):
            size_g += np.sqrt(own[0, i] ** 2 + own[1, i] ** 2 + own[2, i] ** 2) * 2 / _SAMPLES
        if _GRAVITY_G[0] <= size_g <= _GRAVITY_G[1]:
            _describe_one(own, cosines, sines, out)
    return windows


@compiled()
def _describe_one(axes_g: Any, cosines: Any, sines: Any, out: Any) -> None:
    out[:] = 0.0
    poses, mean, push = out[POSES:POSE].reshape(4, 3), out[POSE:PUSH], out[PUSH:SPREADS]
    spreads, sizes = out[SPREADS:SIZES], out[SIZES:QUIET]
    slow, last = np.empty((3, _SAMPLES)), 2 * _SAMPLES - 1
    x, y, z = _spread(axes_g[0]), _spread(axes_g[1]), _spread(axes_g[2])
    out[QUIET] = max(min(x, y), min(max(x, y), z))
    for axis in range(3):
        own = axes_g[axis]
        for i in range(_SAMPLES):
            outer = own[max(2 * i - 1, 0)] + own[min(2 * i + 2, last)]
            slow[axis, i] = value = (outer + 3 * (own[2 * i] + own[2 * i + 1])) / 8
            mean[axis] += value / _SAMPLES
            poses[i // RATE_HZ, axis] += value / RATE_HZ
    gravity_g = np.sqrt(mean[0] ** 2 + mean[1] ** 2 + mean[2] ** 2) + 1e-9

    # Row 0 is along gravity, and rows 1 to 3 are what is left across it, in the sensor's axes.
    split, lowest, highest = np.empty((4, _SAMPLES)), 1e9, 0.0
    for i in range(_SAMPLES):
        along = squared = 0.0
        for axis in range(3):
            along += (slow[axis, i] - mean[axis]) * mean[axis] / gravity_g
            squared += slow[axis, i] ** 2
            spreads[i // RATE_HZ] += (slow[axis, i] - poses[i // RATE_HZ, axis]) ** 2 / RATE_HZ
        split[0, i], size = along, np.sqrt(squared)
        for axis in range(3):
            split[1 + axis, i] = slow[axis, i] - mean[axis] - along * mean[axis] / gravity_g
        sizes[i * BLOCKS // _SAMPLES] += size * BLOCKS / _SAMPLES
        lowest, highest = min(lowest, size), max(highest, size)
    for second in range(4):
        spreads[second] = np.sqrt(spreads[second])

    vertical = horizontal = skew = slopes = slope_skew = 0.0
    covariance, coupling = np.zeros((3, 3)), np.zeros(3)
    for i in range(_SAMPLES):
        slope = split[0, min(i + 1, _SAMPLES - 1)] - split[0, max(i - 1, 0)]
        vertical, skew = vertical + split[0, i] ** 2, skew + split[0, i] ** 3
        slopes, slope_skew = slopes + slope**2, slope_skew + slope**3
        for axis in range(3):
            push[axis] += split[1 + axis, i] * slope / _SAMPLES
            coupling[axis] += split[1 + axis, i] * split[0, i] / _SAMPLES
            for other in range(3):
                covariance[axis, other] += split[1 + axis, i] * split[1 + other, i] / _SAMPLES
    vertical, slopes, squares = vertical / _SAMPLES, slopes / _SAMPLES, 0.0
    for axis in range(3):
        horizontal += covariance[axis, axis]
        for other in range(3):
            squares += covariance[axis, other] ** 2
    apart = np.sqrt(max(2 * squares - horizontal**2, 0.0))  # between its two eigenvalues
    floor = _FLOOR_G**2
    vertical_g, horizontal_g = np.sqrt(vertical + floor), np.sqrt(horizontal + floor)
    out[0], out[1] = np.log(vertical_g), _log_g((horizontal + apart) / 2)
    out[2] = _log_g(max(horizontal - apart, 0.0) / 2)
    out[3] = skew / _SAMPLES / vertical_g**3
    out[4] = slope_skew / _SAMPLES / (slopes + floor) ** 1.5
    out[5] = _length(push) / (np.sqrt(slopes + floor) * horizontal_g)
    out[6] = _length(coupling) / (vertical_g * horizontal_g)
    out[7], out[8] = _log_g((highest - gravity_g) ** 2), _log_g((gravity_g - lowest) ** 2)
    # Their order in time says nothing of what most of the window was.
    for second in range(4):
        place = 0
        for other in range(4):
            place += spreads[other] < spreads[second] or (
                spreads[other] == spreads[second] and other < second
            )
        out[9 + place] = _log_g(spreads[second] ** 2)
    turned = 0.0
    for axis in range(3):
        turned += (poses[3, axis] - poses[0, axis]) ** 2
    out[13] = np.log(turned + 0.03**2) / 2
    out[14] = min(max(np.mean(sizes) - gravity_g, 0.0), 1.0)
    _describe_rhythm(split, cosines, sines, vertical + floor, horizontal + floor, out[15:])


@compiled()
def _describe_rhythm(
    split: Any, cosines: Any, sines: Any, vertical: float, horizontal: float, out: Any
) -> None:
    """Fill in the main frequencies, how well the signal repeats, and the power in each band."""
    powers = np.zeros((2, _BINS))
    for row in range(4):
        for k in range(1, _BINS):
            real = imaginary = 0.0
            for i in range(_SAMPLES):
                real += split[row, i] * cosines[k, i]
                imaginary += split[row, i] * sines[k, i]
            powers[min(row, 1), k] += real**2 + imaginary**2
    for part in range(2):
        sharp = weighted = strongest = total = 1e-12
        for k in range(1, _BINS):
            sharp, weighted = sharp + powers[part, k] ** 2, weighted + k / 4 * powers[part, k] ** 2
            strongest, total = max(strongest, powers[part, k]), total + powers[part, k]
        # Both fade out at rest, where they would describe the sensor's noise.
        moving = total / (total + 4 * _FLOOR_G**2)
        out[2 * part], out[2 * part + 1] = moving * weighted / sharp, moving * strongest / total
        for band in range(_BANDS):
            power = 0.0
            for k in range(_BAND_EDGES[band], _BAND_EDGES[band + 1]):
                power += powers[part, k]
            out[8 + part * _BANDS + band] = np.log(power + _FLOOR_G**2 / 4) / 2
    for lag in range(4, 37):
        along = across = 0.0
        for row in range(4):
            earlier, later, total = split[row], split[row, lag:], 0.0
            for i in range(len(later)):
                total += earlier[i] * later[i]
            along, across = (total, across) if row == 0 else (along, across + total)
        along, across = along / (_SAMPLES - lag), across / (_SAMPLES - lag)
        place = 4 if lag < 14 else 5  # a step, or a stride
        out[place] = max(out[place], along / vertical)
        out[place + 2] = max(out[place + 2], (along + across) / (vertical + horizontal))


@compiled()
def _spread(values: Any) -> float:
    total = squares = 0.0
    for value in values:
        total, squares = total + value, squares + value * value
    return float(np.sqrt(max(squares / len(values) - (total / len(values)) ** 2, 0.0)))


@compiled()
def _log_g(variance: float) -> float:
    return float(np.log(variance + _FLOOR_G**2) / 2)


@compiled()
def _length(vector: Any) -> float:
    return float(np.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2))
