"""Bring a run to one rate, and cut it into a frame for each second."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.features.signals import ANALYSIS_RATE_HZ, resampled
from wearabouts_models.outcomes.measure import Run

RATE_HZ = round(ANALYSIS_RATE_HZ)


def signal_of(run: Run) -> Floats:
    """Return (3, samples) at `RATE_HZ`, filtered as the starter's windows are."""
    count, per_window = len(run.values_g), round(run.rate_hz * WINDOW_S)
    whole_g = np.pad(run.values_g.T, ((0, 0), (0, -count % per_window)), "reflect")
    signal_g = resampled(whole_g.reshape(-1, per_window)).reshape(3, -1)
    return signal_g[:, : int(count / run.rate_hz * RATE_HZ)].astype("f4")


def frames_of(signal_g: Floats, length_s: float, *, halved: bool = False) -> Floats:
    """Return (seconds, 3, samples) centred on each second, at half the rate if `halved`."""
    seconds, length = math.ceil(signal_g.shape[1] / RATE_HZ), round(length_s * RATE_HZ)
    before, every = (length - RATE_HZ) // 2, 2 if halved else 1
    after = before + seconds * RATE_HZ - signal_g.shape[1]
    padded_g = np.pad(signal_g, ((0, 0), (before, after)), "reflect")
    if halved:
        padded_g = (padded_g[:, ::2] + padded_g[:, 1::2]) / 2
    frames_g = sliding_window_view(padded_g, length // every, axis=1)[:, :: RATE_HZ // every]
    return frames_g.transpose(1, 0, 2)
