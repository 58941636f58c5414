"""The signals that features are computed on, and the work that several features share."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import WINDOW_S, Floats

# Every sensor is brought to one rate and one bandwidth, which a 20 Hz sensor can just deliver.
# A feature then means the same whatever the sensor's own rate.
ANALYSIS_RATE_HZ = 32.0
BANDWIDTH_HZ = 10.0
ANALYSIS_SAMPLES = round(ANALYSIS_RATE_HZ * WINDOW_S)
FREQUENCIES_HZ = np.arange(round(BANDWIDTH_HZ * WINDOW_S) + 1) / WINDOW_S

MOTION_SIGNALS = (*AXES, "magnitude", "vertical", "horizontal")
AXIS_PAIRS = ("xy", "xz", "yz")
PLAIN_SIGNAL = "value"
HISTORY_S = 12  # of a plain channel, at one value a second

# Below this, differences come from the sensor's noise and resolution, not from the person.
NOISE_G = 0.003
LEAST_PRESENT_SHARE = 0.75
_NO_HISTORY = np.empty((0, 1, HISTORY_S))


def cosine_basis(samples: int, terms: int) -> Floats:
    """Return the first cosines of the DCT as (samples, terms). The k-th has k / 2 cycles."""
    return np.asarray(
        np.cos(np.pi * np.outer((np.arange(samples) + 0.5) / samples, np.arange(terms)))
    )


@lru_cache(maxsize=64)
def _resampler(samples: int) -> Floats:
    """Cosines, unlike the Fourier series, do not wrap a window's end round to its start."""
    terms = min(samples, round(2 * BANDWIDTH_HZ * WINDOW_S))
    analysis = cosine_basis(samples, terms) * 2 / samples
    analysis[:, 0] /= 2
    return analysis @ cosine_basis(ANALYSIS_SAMPLES, terms).T


def bridged(rows: Floats, least_present_share: float) -> Floats:
    """Return the rows with their NaN interpolated, except those with too much missing."""
    missing, rows = np.isnan(rows), rows.copy()
    present = 1 - missing.mean(axis=1)
    for row in np.flatnonzero((present >= least_present_share) & (present > 0) & (present < 1)):
        known = np.flatnonzero(~missing[row])
        rows[row] = np.interp(np.arange(rows.shape[1]), known, rows[row, known])
    return rows


def resampled(rows: Floats, *, sparse: bool = False) -> Floats:
    """Return (windows, samples) at the analysis rate.

    A window with too much missing becomes all NaN; if `sparse`, one sample is enough.
    """
    result = rows @ _resampler(rows.shape[1])
    if (holed := np.isnan(result[:, 0])).any():
        result[holed] = bridged(rows[holed], 0 if sparse else LEAST_PRESENT_SHARE) @ _resampler(
            rows.shape[1]
        )
    return result


class FeatureSignals:
    """Some signals of one sensor over a batch of windows. Shared work is done once, if needed."""

    def __init__(self, axes: Floats, names: Sequence[str], history: Floats = _NO_HISTORY) -> None:
        self.axes = axes  # (windows, axes, samples), at the analysis rate
        self.names = names
        self.history = history  # (windows, 1, HISTORY_S), for a plain channel

    @cached_property
    def values(self) -> Floats:
        """The named signals, as (windows, signals, samples)."""
        return np.stack([self._signal(name) for name in self.names], axis=1)

    @cached_property
    def gravity(self) -> Floats:
        """(windows, 3): the unit vector of the mean acceleration."""
        mean = self.axes.mean(axis=-1)
        direction: Floats = mean / np.maximum(np.linalg.norm(mean, axis=1, keepdims=True), NOISE_G)
        return direction

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.values.mean(axis=-1))

    @cached_property
    def centred(self) -> Floats:
        return self.values - self.mean[..., None]

    @cached_property
    def variance(self) -> Floats:
        return np.asarray(np.square(self.centred).sum(axis=-1) / (ANALYSIS_SAMPLES - 1))

    @cached_property
    def standardised(self) -> Floats:
        """The values, centred and scaled to a variance of about 1."""
        return self.centred / np.sqrt(self.variance + NOISE_G**2)[..., None]

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values, axis=-1)

    def quantile(self, share: float) -> Floats:
        """Return each signal's quantile at a share from 0 to below 1, as (windows, signals)."""
        below, fraction = divmod(share * (ANALYSIS_SAMPLES - 1), 1)
        low, high = self.ordered[..., int(below)], self.ordered[..., int(below) + 1]
        return low + fraction * (high - low)

    @cached_property
    def power(self) -> Floats:
        """The power in g² at each of `FREQUENCIES_HZ`. It sums to about the variance."""
        spectrum = np.fft.rfft(self.centred)[..., : len(FREQUENCIES_HZ)] / ANALYSIS_SAMPLES
        return np.asarray(2 * (spectrum.real**2 + spectrum.imag**2))

    @cached_property
    def power_shares(self) -> Floats:
        """The spectrum's shape. A still sensor's is flat, whatever colour its noise has."""
        power = self.power + NOISE_G**2 / len(FREQUENCIES_HZ)
        return np.asarray(power / power.sum(axis=-1, keepdims=True))

    @cached_property
    def autocorrelation(self) -> Floats:
        """The autocorrelation at lags of 0 to half a window, as (windows, signals, lags)."""
        spectrum = np.fft.rfft(self.standardised, 2 * ANALYSIS_SAMPLES)
        products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)
        return np.asarray(products[..., : ANALYSIS_SAMPLES // 2 + 1] / ANALYSIS_SAMPLES)

    @cached_property
    def vertical(self) -> Floats:
        """The acceleration along gravity, as (windows, samples)."""
        return np.asarray(np.einsum("was,wa->ws", self.axes, self.gravity))

    def _signal(self, name: str) -> Floats:
        if name == PLAIN_SIGNAL:
            return self.axes[:, 0]
        if name in AXES:
            return self.axes[:, AXES.index(name)]
        if name == "vertical":
            return self.vertical
        squared: Floats = np.square(self.axes).sum(axis=1)
        if name == "horizontal":
            squared = np.maximum(squared - np.square(self.vertical), 0)
        return np.sqrt(squared)
