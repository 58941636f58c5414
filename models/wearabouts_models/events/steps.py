"""Cadence, from the time after which the signal repeats."""

from typing import Any

import numpy as np

from wearabouts_models.compiled import compiled
from wearabouts_models.features.signals import ANALYSIS_RATE_HZ

_SHORTEST_LAG, _LONGEST_LAG = 9, 40  # 213 to 48 steps a minute
_SHORTEST_STRIDE, _LONGEST_STRIDE = 18, 80
_SHARE_OF_BEST_STRIDE = 0.6
_LEAST_SPREAD_G = 0.02
_LEAST_LIKENESS = 0.15
_SHARE_OF_BEST = 0.1  # a limp makes a step far less like the next than like the one after


@compiled()
def step_rate_hz(axes: Any) -> float:
    """Return the steps a second, or 0 if nothing repeats.

    `axes` is a trunk sensor's (3, samples) in g at the analysis rate.
    """
    size = axes.shape[1]
    magnitude, bounce, level = np.empty(size), np.zeros(size), 0.0
    for i in range(size):
        magnitude[i] = np.sqrt(axes[0, i] ** 2 + axes[1, i] ** 2 + axes[2, i] ** 2)
        level += magnitude[i] / size
    for i in range(2, size - 2):  # the ringing of a heel strike must not pass for a step
        for k in range(-2, 3):
            bounce[i] += (magnitude[i + k] - level) * (3 - abs(k)) / 9
    echo = np.zeros(2 * _LONGEST_LAG + 4)
    for lag in range(len(echo)):
        for i in range(size - lag):
            echo[lag] += bounce[i] * bounce[i + lag] / (size - lag)
    best = 0.0
    for lag in range(_SHORTEST_LAG, _LONGEST_LAG + 1):
        best = max(best, echo[lag])
    if echo[0] < _LEAST_SPREAD_G**2 or best < _LEAST_LIKENESS * echo[0]:
        return 0.0
    for lag in range(_SHORTEST_LAG, _LONGEST_LAG + 1):
        if echo[lag - 1] < echo[lag] >= max(echo[lag + 1], _SHARE_OF_BEST * best):
            stride = 2 * lag  # left and right differ, so time the pair
            for other in range(2 * lag - 2, 2 * lag + 3):
                stride = other if echo[other] > echo[stride] else stride
            left, middle, right = echo[stride - 1], echo[stride], echo[stride + 1]
            shift = (right - left) / max(2 * (2 * middle - left - right), 1e-12)
            return float(2 * ANALYSIS_RATE_HZ / (stride + min(max(shift, -0.5), 0.5)))
    return 0.0


@compiled()
def thigh_step_rate_hz(axes: Any) -> float:
    """Return the same for a sensor on the thigh, whose swing repeats once in two steps."""
    size = axes.shape[1]
    swing, echo = np.zeros((3, size)), np.zeros(_LONGEST_STRIDE + 2)
    for axis in range(3):
        level = 0.0
        for i in range(size):
            level += axes[axis, i] / size
        for i in range(3, size - 3):
            for k in range(-3, 4):
                swing[axis, i] += (axes[axis, i + k] - level) * (4 - abs(k)) / 16
        for lag in range(len(echo)):
            for i in range(size - lag):
                echo[lag] += swing[axis, i] * swing[axis, i + lag] / (size - lag / 2)
    best = 0.0
    for lag in range(_SHORTEST_STRIDE, _LONGEST_STRIDE + 1):
        best = max(best, echo[lag])
    if echo[0] < _LEAST_SPREAD_G**2 or best < _LEAST_LIKENESS * echo[0]:
        return 0.0
    for lag in range(_SHORTEST_STRIDE, _LONGEST_STRIDE + 1):
        left, middle, right = echo[lag - 1], echo[lag], echo[lag + 1]
        if left < middle >= max(right, _SHARE_OF_BEST_STRIDE * best):
            shift = (right - left) / max(2 * (2 * middle - left - right), 1e-12)
            return float(2 * ANALYSIS_RATE_HZ / (lag + shift))
    return 0.0
