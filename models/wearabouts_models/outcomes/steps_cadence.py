"""Find the cadence in a limb's spectrum, by the harmonics of a stride.

The strongest frequency will not do: a swinging arm's is often the stride's, and a thigh's a higher
harmonic. So each cadence is scored by the whole comb of peaks and troughs that it would make.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.steps_signal import RATE_HZ, frames_of
from wearabouts_models.posture.sites import Site

CADENCES_HZ = np.geomspace(0.6, 3.6, 91)

_FRAME_S = 6  # two strides at 40 steps a minute
_SMOOTHING_S = 1.5
_COMPARED_SAMPLES = 84  # with those a stride later, which the longest stride leaves in a frame
_BINS_PER_HZ = 32
_FREQUENCIES_HZ = np.arange(5 * _BINS_PER_HZ + 1) / _BINS_PER_HZ  # so that a 10 Hz sensor serves
_POSE_BINS = 8  # below a quarter of a hertz is a change of pose
_NOISE_G = 0.003
_TYPICAL_HZ, _TYPICAL_G = 1.7, 0.25
_MULTIPLES = np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3])  # of the cadence

_TIMES_S = np.arange(1, _FRAME_S * RATE_HZ, 2) / RATE_HZ
_TAPER = np.sin(np.pi * _TIMES_S / _FRAME_S) ** 2 * 2 / len(_TIMES_S)
_ANGLES = 2 * np.pi * np.outer(_TIMES_S, _FREQUENCIES_HZ)
_WAVES = (np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)]) * 2 * _TAPER[:, None]).astype("f4")

# A weight for each multiple in the magnitude, for each across gravity, and three for the prior.
# `python -m benchmarks.steps weights` fits them, on HAR70+, HARTH and WISDM, as the starter is.
_ON_THE_BODY = (
    *(-1.6, 0.6, -0.6, 7.6, -1.0, 1.2, 1.9, -1.2, 1.0),
    *(-1.1, 3.1, -3.3, 3.5, -3.1, 2.8, 2.8, 2.8, 0.4),
    *(-1.1, -2.7, 2.5),
)
_ON_THE_WRIST = (
    *(-0.9, 2.8, -1.5, 8.3, -1.2, 1.5, 2.4, -0.2, 3.3),
    *(-0.9, 4.0, -1.9, 1.3, -2.6, 3.9, 3.0, 1.1, 2.2),
    *(0.1, -5.6, 2.8),
)
WEIGHTS: dict[Site, tuple[float, ...]] = {
    Site.THIGH: _ON_THE_BODY,
    Site.WRIST: _ON_THE_WRIST,
    Site.ANYWHERE: _ON_THE_BODY,
}


class Spectra(NamedTuple):
    """Of the magnitude, and of what is across gravity. Neither depends on the way up."""

    amplitudes_g: Floats  # (seconds, 2, frequencies)
    sizes_g: Floats  # (seconds, 2): about the amplitude of one wave with the same power

    @classmethod
    def of(cls, signal_g: Floats) -> "Spectra":
        """Return the spectra about each second of a signal."""
        frames_g = frames_of(signal_g, _FRAME_S, halved=True)
        magnitude_g = np.sqrt(np.square(frames_g).sum(axis=1, keepdims=True))
        signals_g = np.concatenate([magnitude_g, frames_g], axis=1, dtype="f4")
        means_g = signals_g @ _TAPER[:, None].astype("f4")
        signals_g -= means_g
        up = means_g[:, 1:] / (np.linalg.norm(means_g[:, 1:], axis=1, keepdims=True) + 1e-9)
        signals_g[:, 1:] -= up * (up * signals_g[:, 1:]).sum(axis=1, keepdims=True)
        parts = np.square(signals_g.reshape(-1, len(_WAVES)) @ _WAVES)
        parts = parts.reshape(len(frames_g), 4, 2, len(_FREQUENCIES_HZ))
        powers = np.stack([parts[:, 0].sum(axis=1), parts[:, 1:].sum(axis=(1, 2))], axis=1)
        lobe_bins = 1.5 * _BINS_PER_HZ / _FRAME_S  # over which the taper spreads one wave
        sizes_g = np.sqrt(powers[..., _POSE_BINS:].sum(axis=2) / lobe_bins + _NOISE_G**2)
        return cls(np.sqrt(powers), sizes_g)

    def scores(self, weights: tuple[float, ...]) -> Floats:
        """Return (seconds, cadences): how well each of `CADENCES_HZ` explains each second."""
        shapes = np.sqrt(self.amplitudes_g / self.sizes_g[..., None])
        shapes -= shapes[..., _POSE_BINS:].mean(axis=2, keepdims=True)
        pace, vigour = np.log(CADENCES_HZ / _TYPICAL_HZ), np.log(self.sizes_g[:, :1] / _TYPICAL_G)
        # Quick steps shake the body more than slow ones do.
        prior = pace * (weights[-3] + weights[-2] * pace + weights[-1] * vigour)
        return np.asarray(shapes.reshape(len(shapes), -1) @ _comb(weights[:-3]) + prior)


class Rhythm(NamedTuple):
    """The likeliest cadence in each second, and how well it fits. No one need be walking."""

    scores: Floats  # (seconds, cadences)
    cadence_hz: Floats
    regularity: Floats  # the correlation of the three axes with themselves a stride later
    bounce_g: Floats  # the magnitude's amplitude at the cadence
    purity: Floats  # that, as a share of the magnitude's size
    across_g: Floats  # the size of the movement across gravity

    @classmethod
    def of(cls, signal_g: Floats, weights: tuple[float, ...]) -> "Rhythm":
        """Return the rhythm of a signal, by the `WEIGHTS` of its site."""
        spectra = Spectra.of(signal_g)
        scores = spectra.scores(weights)
        cadence_hz = cadences_hz(scores)
        bins = np.rint(cadence_hz * _BINS_PER_HZ).astype(int)
        bounce_g = spectra.amplitudes_g[np.arange(len(bins)), 0, bins]
        regularity, (size_g, across_g) = _regularity(signal_g, cadence_hz), spectra.sizes_g.T
        return cls(scores, cadence_hz, regularity, bounce_g, bounce_g / size_g, across_g)


def cadences_hz(scores: Floats) -> Floats:
    """Return the best cadence for each second, with the help of its neighbours."""
    return np.asarray(CADENCES_HZ[gaussian_filter1d(scores, _SMOOTHING_S, axis=0).argmax(axis=1)])


def _regularity(signal_g: Floats, cadence_hz: Floats) -> Floats:
    smooth_g = uniform_filter1d(signal_g, 4, axis=1)  # jolts do not repeat exactly
    frames_g = frames_of(smooth_g - uniform_filter1d(smooth_g, RATE_HZ + 1, axis=1), _FRAME_S)
    pieces_g = sliding_window_view(frames_g, _COMPARED_SAMPLES, axis=2)[..., ::2]
    seconds, lags = np.arange(len(frames_g)), np.rint(2 * RATE_HZ / cadence_hz).astype(int)
    firsts = (frames_g.shape[2] - _COMPARED_SAMPLES - lags) // 2
    earlier, later = pieces_g[seconds, :, firsts], pieces_g[seconds, :, firsts + lags]
    both, first, second = (
        np.einsum("sai,sai->s", *pair)
        for pair in ((earlier, later), (earlier, earlier), (later, later))
    )
    return np.asarray(both / np.sqrt(first * second + 1e-9))


@cache
def _comb(weights: tuple[float, ...]) -> Floats:
    """Return (2 x frequencies, cadences): the weights, each at its multiple of each cadence."""
    apart_hz = _FREQUENCIES_HZ[:, None, None] - CADENCES_HZ[:, None] * _MULTIPLES
    teeth = np.maximum(1 - np.abs(apart_hz) * _BINS_PER_HZ, 0)
    return np.concatenate([teeth @ own for own in np.reshape(weights, (2, -1))]).astype("f4")
