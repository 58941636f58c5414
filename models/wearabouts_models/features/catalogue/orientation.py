"""How a sensor is held, and how its axes move together."""

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import AXIS_PAIRS, NOISE_G, FeatureSignals


def _covariance(signals: FeatureSignals) -> Floats:
    centred = signals.axes - signals.axes.mean(axis=-1, keepdims=True)
    return np.asarray(centred @ centred.swapaxes(1, 2) / centred.shape[-1] + NOISE_G**2 * np.eye(3))


@feature("gravity", "Direction of gravity: the cosine of its angle to the axis", AXES, default=True)
def gravity(signals: FeatureSignals) -> Floats:
    return signals.gravity[:, [AXES.index(name) for name in signals.names]]


@feature("correlation", "Correlation between two axes", AXIS_PAIRS, default=True)
def correlation(signals: FeatureSignals) -> Floats:
    covariance = _covariance(signals)
    first, second = ([AXES.index(pair[end]) for pair in signals.names] for end in (0, 1))
    spread = np.sqrt(covariance[:, first, first] * covariance[:, second, second])
    return np.asarray(covariance[:, first, second] / spread)


@feature("principal_share", "Share of the movement along its first principal component", ("xyz",))
def principal_share(signals: FeatureSignals) -> Floats:
    variances = np.linalg.eigvalsh(_covariance(signals))
    return np.asarray(variances[:, -1:] / variances.sum(axis=1, keepdims=True))
