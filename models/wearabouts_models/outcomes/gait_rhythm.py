"""Find which way is up and forward, and how long a stride takes, from a trunk sensor's signal.

The stride comes before the steps: unequal steps do not repeat, but pairs of them do.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from wearabouts_messages.window import Floats

RATE_HZ = 32
HOP_S = 2  # between frames
_HOP = HOP_S * RATE_HZ
_FRAME = 4 * _HOP
_SHORTEST_STRIDE_S, _LONGEST_STRIDE_S = 0.55, 3.4
_LAGS = np.arange(round(_SHORTEST_STRIDE_S * RATE_HZ), round(_LONGEST_STRIDE_S * RATE_HZ))
_PADDED = _FRAME + 2 * _HOP
_TAPER = np.sin(np.pi * (np.arange(_FRAME, dtype="f4") + 0.5) / _FRAME) ** 0.5
_HZ = np.fft.rfftfreq(_PADDED, 1 / RATE_HZ).astype("f4")
# Heel strikes and changes of lean say little about the rhythm.
_BAND = 1 / (1 + (_HZ / 3) ** 4) * _HZ**4 / (_HZ**4 + 0.25**4)
_FLOOR_G = 0.005


class Body(NamedTuple):
    """Acceleration less gravity along the body's own axes, at `RATE_HZ`."""

    up_g: Floats
    forward_g: Floats
    sideways_g: Floats  # to the left or the right: a mirrored sensor cannot tell


class Rhythm(NamedTuple):
    """One value for each frame. Their middles are `HOP_S` apart, from the first sample on."""

    stride_s: Floats
    step_regularity: Floats
    stride_regularity: Floats
    repetition: Floats  # the autocorrelation at one stride, as the mean of the three axes

    def at(self, times_s: Floats) -> "Rhythm":
        """Return the values of the frame nearest to each time."""
        frames = np.round(times_s / HOP_S).astype(int).clip(0, len(self.stride_s) - 1)
        return Rhythm(*(values[frames] for values in self))


def body_of(axes_g: Floats) -> Body:
    """Return the body's accelerations for (3, samples) of a sensor turned any way."""
    gravity_g = _mean_over(_mean_over(axes_g, 2.5), 2.5)
    up, moving_g = _unit(gravity_g), axes_g - gravity_g
    up_g = (moving_g * up).sum(axis=0)
    level_g = moving_g - up_g * up
    # Vaulting over the stance leg, the trunk speeds up forward while it falls.
    falling = gaussian_filter1d(up_g, 0.13 * RATE_HZ, order=1)
    push = level_g * falling
    push /= np.sqrt(_mean_over(falling**2, 3) * _mean_over((level_g**2).sum(axis=0), 3) + 1e-9)
    push = _mean_over(_mean_over(push, 12), 8)
    forward = _unit(push - (push * up).sum(axis=0) * up)
    sideways = np.cross(up, forward, axis=0)
    return Body(up_g, (level_g * forward).sum(axis=0), (level_g * sideways).sum(axis=0))


def rhythm_of(body: Body) -> Rhythm:
    """Return the likeliest stride in each frame, and how well the signal repeats."""
    padded = np.pad(np.array(body, "f4"), ((0, 0), (_FRAME // 2, _FRAME // 2)))
    spectra = rfft(sliding_window_view(padded, _FRAME, axis=1)[:, ::_HOP] * _TAPER, _PADDED)
    power = spectra.real**2 + spectra.imag**2
    up, forward, sideways = correlations = _autocorrelation(power * _BAND)
    # All axes repeat after a stride. After a step, the rise and the push do, and sway is reversed.
    steps = (up + forward) / 2
    fit = (
        (up + forward + sideways)[:, _LAGS]
        + 0.5 * (steps - sideways)[:, _LAGS // 2]
        - 0.5 * np.maximum(up[:, (_LAGS + 2) // 4], 0)  # two strides repeat at a quarter, too
        - 0.1 * _LAGS / RATE_HZ
    )
    # The frames either side have a say, so that one stumble does not halve or double the stride.
    around = uniform_filter1d(maximum_filter1d(fit, 5), 3, axis=0)
    lags = _LAGS[(around + fit / 2).argmax(axis=1)]
    # Regularity is of the unfiltered signal, with no loss to the taper.
    whole = _autocorrelation(power[0]) / _autocorrelation(np.abs(rfft(_TAPER, _PADDED)) ** 2)
    shares = np.arange(whole.shape[1]) / lags[:, None]
    step, stride = (
        np.where(np.abs(shares - share) < 0.15, whole, -1).max(axis=1).clip(0, 1)
        for share in (0.5, 1)
    )
    repetition = correlations[:, np.arange(len(lags)), lags].mean(axis=0)
    return Rhythm(lags / RATE_HZ, step, stride, repetition)


def _autocorrelation(power: Any) -> Any:
    sums = irfft(power, _PADDED)[..., : 2 * _HOP]
    return sums / (sums[..., :1] + _FLOOR_G**2 * _FRAME)


def _mean_over(values: Floats, span_s: float) -> Floats:
    return np.asarray(uniform_filter1d(values, round(span_s * RATE_HZ) | 1))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.sqrt((vectors**2).sum(axis=0) + 1e-12))
