"""How a signal repeats itself."""

from functools import partial

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import ANALYSIS_RATE_HZ, FeatureSignals

_SHORTEST_LAG = round(0.25 * ANALYSIS_RATE_HZ)  # no one steps faster than four times a second
_AR_ORDER = 3


@feature("autocorrelation", "Highest autocorrelation at a lag of 0.25 to 2 s", default=True)
def autocorrelation(signals: FeatureSignals) -> Floats:
    return np.asarray(signals.autocorrelation[..., _SHORTEST_LAG:].max(axis=-1))


@feature("period", "The lag of that highest autocorrelation, in s", default=True)
def period(signals: FeatureSignals) -> Floats:
    lag = signals.autocorrelation[..., _SHORTEST_LAG:].round(9).argmax(axis=-1) + _SHORTEST_LAG
    return np.asarray(lag / ANALYSIS_RATE_HZ)


def _autoregression(signals: FeatureSignals, lag: int) -> Floats:
    lags = np.arange(_AR_ORDER)
    matrix = signals.autocorrelation[..., np.abs(lags[:, None] - lags)] + 1e-6 * np.eye(_AR_ORDER)
    solution = np.linalg.solve(matrix, signals.autocorrelation[..., lags + 1, None])
    return np.asarray(solution[..., lag - 1, 0])


def _haar(signals: FeatureSignals, width_s: float) -> Floats:
    half = round(width_s * ANALYSIS_RATE_HZ / 2)
    halves = signals.values.reshape(*signals.mean.shape, -1, 2, half).mean(axis=-1)
    return np.asarray(np.abs(halves[..., 0] - halves[..., 1]).mean(axis=-1))


for _lag in range(1, _AR_ORDER + 1):
    feature(f"ar_{_lag}", f"Coefficient {_lag} of a third-order autoregression (Yule-Walker)")(
        partial(_autoregression, lag=_lag)
    )
for _level, _width_s in enumerate((0.25, 0.5, 1.0), start=1):
    feature(f"haar_{_level}", f"Mean absolute response to a Haar filter {_width_s:g} s wide")(
        partial(_haar, width_s=_width_s)
    )
