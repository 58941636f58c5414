"""Centinela's structural and transient features (Labrador and Lara 2014, 4.1.2).

A vital sign changes slowly, so these look at the window and the 8 s before it.
"""

from functools import partial

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import HISTORY_S, PLAIN_SIGNAL, FeatureSignals

_PLAIN = (PLAIN_SIGNAL,)
_SECONDS = np.arange(HISTORY_S) - (HISTORY_S - 1.0)  # 0 is now
_FITS = {degree: np.linalg.pinv(np.vander(_SECONDS, degree + 1, True)) for degree in (1, 2, 3)}
_STEADY_SLOPE = np.tan(np.radians(15))  # per second
_END_S = round(0.2 * HISTORY_S)


def _coefficient(signals: FeatureSignals, degree: int, power: int) -> Floats:
    return np.asarray(signals.history @ _FITS[degree][power])


@feature("trend", "1 if rising, -1 if falling, 0 if steady", _PLAIN)
def trend(signals: FeatureSignals) -> Floats:
    slope = _coefficient(signals, 1, 1)
    return np.asarray(np.sign(slope) * (np.abs(slope) >= _STEADY_SLOPE))


@feature("change", "The most that the last fifth differs from the first", _PLAIN)
def change(signals: FeatureSignals) -> Floats:
    first, last = signals.history[..., :_END_S], signals.history[..., -_END_S:]
    return np.asarray(np.maximum(last.max(-1) - first.min(-1), first.max(-1) - last.min(-1)))


@feature("signed_change", "The change, with the sign of the trend", _PLAIN)
def signed_change(signals: FeatureSignals) -> Floats:
    return trend(signals) * change(signals)


for _degree in _FITS:
    for _power in range(_degree + 1):
        feature(
            f"poly{_degree}_{_power}",
            f"Coefficient of t^{_power} in the best fit of degree {_degree}",
            _PLAIN,
        )(partial(_coefficient, degree=_degree, power=_power))

VITAL_FEATURES = (
    "trend",
    "change",
    "signed_change",
    *(f"poly{d}_{p}" for d in _FITS for p in range(d + 1)),
)
