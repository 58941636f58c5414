"""The shape of a stride: whether it is lopsided in time, and how the directions lead each other.

These tell stairs up from stairs down from level ground, which hold much the same frequencies.
"""

from functools import partial

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import (
    ANALYSIS_RATE_HZ,
    ANALYSIS_SAMPLES,
    NOISE_G,
    FeatureSignals,
)

LEAD_LAGS = (-4, -2, 0, 2, 4)
ECHO_LAGS = (2, 4, 6, 9, 13)
LEAN_LAGS = (2, 4, 7)
LEAN_SIGNALS = ("magnitude", "vertical")
SHARE_EDGES = (1, 3, 5, 7, 9, 12, 16, 20, 25, 32, 41)  # in bins of the spectrum
FAINT_LEAD = 0.05


@feature("jerk_skew", "Skewness of the rate of change, on an arcsinh scale", default=True)
def jerk_skew(signals: FeatureSignals) -> Floats:
    change = np.diff(signals.values)
    change -= change.mean(axis=-1, keepdims=True)
    spread = np.sqrt(change.var(axis=-1) + NOISE_G**2)
    return np.asarray(np.arcsinh((change * change * change).mean(axis=-1) / spread**3))


def _sway(signals: FeatureSignals) -> Floats:
    """(windows, 3, samples): the part across gravity, scaled to a mean square of 1."""
    across = signals.axes - signals.gravity[..., None] * signals.vertical[:, None]
    return np.asarray(
        across / np.sqrt(np.square(across).sum(axis=1).mean(axis=-1) + NOISE_G**2)[:, None, None]
    )


def _leads(signals: FeatureSignals) -> Floats:
    """(windows, lags, 3): how the sway goes with the bounce, a little earlier and later."""
    sway, bounce = _sway(signals), FeatureSignals(signals.axes, ("vertical",)).standardised
    size = ANALYSIS_SAMPLES
    products = (
        sway[..., max(k, 0) : size + min(k, 0)] * bounce[..., max(-k, 0) : size - max(k, 0)]
        for k in LEAD_LAGS
    )
    return np.stack([product.mean(axis=-1) for product in products], axis=1)


def _lead(signals: FeatureSignals, index: int) -> Floats:
    return _leads(signals)[:, index, [AXES.index(name) for name in signals.names]]


def _forward_lead(signals: FeatureSignals, index: int) -> Floats:
    """Along the direction in which sway leads bounce, which is forward however it is worn."""
    leads = _leads(signals)
    forward = leads[:, 1] - leads[:, 3]
    forward /= np.linalg.norm(forward, axis=1, keepdims=True) + FAINT_LEAD
    return np.asarray((leads[:, index] * forward).sum(axis=1, keepdims=True))


@feature("coupling", "How strongly sway and bounce go together", ("xyz",), default=True)
def coupling(signals: FeatureSignals) -> Floats:
    return np.asarray(np.linalg.norm(_leads(signals)[:, 2], axis=1, keepdims=True))


@feature("sway_share", "Share of the sway that is along one line", ("xyz",), default=True)
def sway_share(signals: FeatureSignals) -> Floats:
    sway = _sway(signals)
    return np.asarray(np.linalg.eigvalsh(sway @ sway.swapaxes(1, 2) / ANALYSIS_SAMPLES)[:, -1:])


def _echo(signals: FeatureSignals, lag: int) -> Floats:
    return signals.autocorrelation[..., lag]


def _lean(signals: FeatureSignals, lag: int, later: bool) -> Floats:
    first, second = signals.standardised[..., :-lag], signals.standardised[..., lag:]
    return np.asarray(np.arcsinh((first * second * (second if later else first)).mean(axis=-1)))


def _share(signals: FeatureSignals, first: int, end: int) -> Floats:
    return np.asarray(np.sqrt(signals.power_shares[..., first:end].sum(axis=-1)))


for _index, _lag in enumerate(LEAD_LAGS):
    _when = f"{_lag / ANALYSIS_RATE_HZ:+.3f} s"
    feature(
        f"lead_{_index + 1}", f"Correlation of sway at {_when} with bounce", AXES, default=True
    )(partial(_lead, index=_index))
    feature(
        f"forward_lead_{_index + 1}",
        f"The same at {_when}, along the line of travel",
        ("xyz",),
        default=True,
    )(partial(_forward_lead, index=_index))
for _index, _lag in enumerate(ECHO_LAGS):
    feature(
        f"echo_{_index + 1}", f"Autocorrelation at {_lag / ANALYSIS_RATE_HZ:.3f} s", default=True
    )(partial(_echo, lag=_lag))
for _index in range(2 * len(LEAN_LAGS)):
    _lag = LEAN_LAGS[_index // 2]
    feature(
        f"lean_{_index + 1}",
        f"Third moment across {_lag / ANALYSIS_RATE_HZ:.3f} s",
        LEAN_SIGNALS,
        default=True,
    )(partial(_lean, lag=_lag, later=bool(_index % 2)))
for _index in range(len(SHARE_EDGES) - 1):
    _first, _end = SHARE_EDGES[_index : _index + 2]
    feature(
        f"share_{_index + 1}",
        f"Root of the power's share from {_first / 4:g} to {_end / 4:g} Hz",
        default=True,
    )(partial(_share, first=_first, end=_end))
