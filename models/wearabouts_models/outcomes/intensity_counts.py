"""ActiGraph's activity counts, as Neishabouri and colleagues describe them (Sci Rep 12, 2022)."""

import numpy as np
from scipy.signal import lfilter, lfilter_zi

from wearabouts_messages.window import Floats

LOWEST_RATE_HZ = 29.0  # they are defined from 30 Hz, and a sensor's clock may be slow

_RATE_HZ = 30
_SUMMED_RATE_HZ = 10
_ACTIGRAPH_RATES_HZ = range(30, 101, 10)
_BAND_PASS = (
    (
        -0.009341062898525,
        -0.025470289659360,
        -0.004235264826105,
        0.044152415456420,
        0.036493718347760,
        -0.011893961934740,
        -0.022917390623150,
        -0.006788163862310,
    ),
    (
        1.0,
        -3.63367395910957,
        5.03689812757486,
        -3.09612247819666,
        0.50620507633883,
        0.32421701566682,
        -0.15685485875559,
        0.0194913020589,
    ),
)
_COUNTS_PER_G = 17.127404
_DEAD_BAND, _CEILING = 4, 128


def counts_by_second(values_g: Floats, rate_hz: float, seconds: int) -> Floats:
    """Return (seconds, 3): each axis's counts in each of the first seconds of a signal."""
    axes_g = _at_30_hz(values_g.T, rate_hz, seconds).round(3)
    at_rest = axes_g[:, :1] * lfilter_zi(*_BAND_PASS)
    sizes = np.abs(lfilter(*_BAND_PASS, axes_g, zi=at_rest)[0] * _COUNTS_PER_G)
    sizes = np.floor(sizes.clip(max=_CEILING)) * (sizes >= _DEAD_BAND)
    tenths = np.floor(sizes.reshape(3, seconds, _SUMMED_RATE_HZ, -1).mean(axis=3))
    return np.asarray(tenths.sum(axis=2).T)


def _at_30_hz(axes_g: Floats, rate_hz: float, seconds: int) -> Floats:
    if rate_hz not in _ACTIGRAPH_RATES_HZ:
        places = np.arange(seconds * _RATE_HZ) * rate_hz / _RATE_HZ
        return np.array([np.interp(places, np.arange(len(axis)), axis) for axis in axes_g])
    if rate_hz % _RATE_HZ:
        axes_g, rate_hz = _tripled(axes_g), 3 * rate_hz
    return axes_g[:, :: round(rate_hz / _RATE_HZ)][:, : seconds * _RATE_HZ]


def _tripled(axes_g: Floats) -> Floats:
    """Put two zeros after each sample, and smooth with the paper's first-order low-pass filter."""
    spaced_g = np.zeros((3, 3 * axes_g.shape[1]))
    spaced_g[:, ::3] = 3 * axes_g
    return np.asarray(lfilter([np.pi, np.pi], [np.pi + 6, np.pi - 6], spaced_g))
