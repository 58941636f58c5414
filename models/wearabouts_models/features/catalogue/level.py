"""Where a signal lies, how far it spreads, and the shape of its distribution."""

from functools import partial

import numpy as np
from scipy.special import entr

from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import (
    ANALYSIS_RATE_HZ,
    MOTION_SIGNALS,
    NOISE_G,
    PLAIN_SIGNAL,
    FeatureSignals,
)

_ANY_SIGNAL = (*MOTION_SIGNALS, PLAIN_SIGNAL)
_HISTOGRAM_BINS = 10


@feature("mean", "Mean", _ANY_SIGNAL, default=True)
def mean(signals: FeatureSignals) -> Floats:
    return signals.mean


@feature("log_mean", "Log of 0.3 plus the mean, which suits a speed", (PLAIN_SIGNAL,))
def log_mean(signals: FeatureSignals) -> Floats:
    return np.asarray(np.log(0.3 + np.abs(signals.mean)))


@feature("rms", "Root mean square")
def rms(signals: FeatureSignals) -> Floats:
    return np.asarray(np.sqrt(np.square(signals.values).mean(axis=-1)))


@feature("variance", "Sample variance", _ANY_SIGNAL)
def variance(signals: FeatureSignals) -> Floats:
    return signals.variance


@feature("std", "Sample standard deviation", _ANY_SIGNAL)
def std(signals: FeatureSignals) -> Floats:
    return np.sqrt(signals.variance)


@feature("log_std", "Log of the standard deviation", default=True)
def log_std(signals: FeatureSignals) -> Floats:
    return np.log(signals.variance + NOISE_G**2) / 2


@feature("mad", "Mean absolute deviation from the mean")
def mad(signals: FeatureSignals) -> Floats:
    return np.asarray(np.abs(signals.centred).mean(axis=-1))


@feature("iqr", "Interquartile range")
def iqr(signals: FeatureSignals) -> Floats:
    return signals.quantile(0.75) - signals.quantile(0.25)


@feature("peak", "Largest absolute value", _ANY_SIGNAL)
def peak(signals: FeatureSignals) -> Floats:
    return np.asarray(np.abs(signals.values).max(axis=-1))


@feature("log_jerk", "Log of the root mean square rate of change, in g/s", default=True)
def log_jerk(signals: FeatureSignals) -> Floats:
    change = np.square(np.diff(signals.values)).mean(axis=-1) + NOISE_G**2
    return np.asarray(np.log(change * ANALYSIS_RATE_HZ**2) / 2)


@feature("skew", "Skewness, on an inverse hyperbolic sine scale that tames outliers", default=True)
def skew(signals: FeatureSignals) -> Floats:
    return np.asarray(
        np.arcsinh((np.square(signals.standardised) * signals.standardised).mean(axis=-1))
    )


@feature("kurtosis", "Log of one plus the kurtosis", default=True)
def kurtosis(signals: FeatureSignals) -> Floats:
    return np.asarray(np.log1p(np.square(np.square(signals.standardised)).mean(axis=-1)))


@feature("entropy", "Entropy of a ten-bin histogram over three deviations each way, in bits")
def entropy(signals: FeatureSignals) -> Floats:
    cuts = np.linspace(-3, 3, _HISTOGRAM_BINS + 1)[1:-1]
    bins = np.searchsorted(cuts, signals.standardised)
    shares = (bins[..., None] == np.arange(_HISTOGRAM_BINS)).mean(axis=-2)
    return np.asarray(entr(shares).sum(axis=-1) / np.log(2))


for _percent in (5, 25, 50, 75, 95):
    feature(f"p{_percent}", f"{_percent}th percentile", default=True)(
        partial(FeatureSignals.quantile, share=_percent / 100)
    )
