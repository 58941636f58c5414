"""The slow part of a sensor's motion: which way it tilts, and how fast it rises."""

import math
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import Run
from wearabouts_models.probability import Ints

RATE_HZ = 10
LEAST_RATE_HZ = 9.5  # of a sensor; one that claims 10 Hz may run a little slow
_G_M_S2 = 9.81
_BASELINE_REACH_S, _CALM_G = 3.0, 0.03


def hann(reach_s: float) -> Floats:
    """Return the weights of a smooth mean over this long either side."""
    weights = np.hanning(2 * round(reach_s * RATE_HZ) + 1)
    return np.asarray(weights / weights.sum())


def low_pass(cutoff_hz: float, reach_s: float) -> Floats:
    """Return the weights of a windowed sinc filter."""
    window = hann(reach_s)
    weights = window * np.sinc(2 * cutoff_hz * (np.arange(len(window)) / RATE_HZ - reach_s))
    return np.asarray(weights / weights.sum())


_POSE = low_pass(0.8, 1.5)  # keeps a repetition of 2 s, and little of a stride


class Motion(NamedTuple):
    """Means over tenths of a second of the clock, so that neighbouring blocks agree."""

    first_tick: int
    values_g: Floats  # (3, ticks)
    slow_g: Floats  # the same without steps, tremor and knocks

    @classmethod
    def of(cls, run: Run) -> "Motion":
        """Return the whole ticks of a run, which may be none."""
        first, last = math.ceil(run.start_s * RATE_HZ), math.floor(run.end_s * RATE_HZ)
        if last <= first:
            return cls(first, np.empty((3, 0)), np.empty((3, 0)))
        edges = (np.arange(first, last + 1) / RATE_HZ - run.start_s) * run.rate_hz
        samples = edges.astype(int).clip(0, len(run.values_g) - 1)
        sums = np.add.reduceat(run.values_g, samples, dtype=float)[:-1]
        sums[samples[1:] == samples[:-1]] = 0
        # A sample that lies across an edge is shared between the two ticks.
        sums += np.diff(run.values_g[samples] * (edges - samples)[:, None], axis=0)
        values_g = np.ascontiguousarray(sums.T) * (RATE_HZ / run.rate_hz)
        return cls(first, values_g, filtered(values_g, _POSE))

    def is_still(self, within_g: float) -> bool:
        """Return whether it is too short or too steady to hold a movement of that size."""
        if self.values_g.shape[1] < RATE_HZ:
            return True
        return bool(np.linalg.norm(np.ptp(self.slow_g, axis=1)) < within_g)

    def time_s(self, ticks: Floats) -> Floats:
        """Return the times of these places in the signal."""
        return (self.first_tick + 0.5 + ticks) / RATE_HZ

    def upward_m_s(self) -> Floats:
        """Return the vertical velocity of movements that last a few seconds at most."""
        brief, around = hann(0.7), hann(_BASELINE_REACH_S)
        unrest = filtered((self.values_g**2).sum(axis=0), brief)
        unrest -= (filtered(self.values_g, brief) ** 2).sum(axis=0)
        calm = 1 / (unrest + _CALM_G**2)
        total = filtered(calm, around)

        def from_baseline(signal: Floats) -> Floats:
            # Calm moments weigh most: only they show what this sensor reads for gravity in this
            # pose, and only in them is the velocity known to be nothing.
            return signal - filtered(calm * signal, around) / total

        upward = np.cumsum(from_baseline(lengths(self.values_g))) * (_G_M_S2 / RATE_HZ)
        return filtered(from_baseline(upward), _POSE)


def filtered(signal: Floats, weights: Floats) -> Floats:
    """Return each row filtered without delay, as if its first and last values went on."""
    if signal.ndim > 1:
        return np.array([filtered(row, weights) for row in signal])
    reach = len(weights) // 2
    padded = np.concatenate([np.full(reach, signal[0]), signal, np.full(reach, signal[-1])])
    return np.convolve(padded, weights, "valid")


def lengths(vectors: Floats) -> Floats:
    """Return the length of each vector of (3, ...)."""
    return np.asarray(np.sqrt((vectors**2).sum(axis=0)))


def directions(vectors: Floats) -> Floats:
    """Return each vector of (3, ...) at unit length. Zero stays zero."""
    return vectors / (lengths(vectors) + 1e-12)


def angle_deg(poses: Floats, others: Floats) -> Floats:
    """Return the angles between unit vectors of (3, ...)."""
    return np.asarray(np.degrees(2 * np.arcsin(np.minimum(lengths(poses - others) / 2, 1))))


def furthest_deg(paths: Floats) -> Floats:
    """Return how far each path of unit vectors, (3, paths, points), turns from its first point."""
    return np.asarray(angle_deg(paths[:, :, :1], paths).max(axis=1))


def spread_over(starts: Floats, ends: Floats, ticks: int, points: int = 16) -> Ints:
    """Return (spans, points) of ticks, evenly spread over each span."""
    return np.asarray(np.linspace(starts, ends, points).T.round().astype(int).clip(0, ticks - 1))
