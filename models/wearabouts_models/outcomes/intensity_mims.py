"""Monitor-independent movement summary units (John, Tang, Albinali and Intille, 2019).

Peaks that the sensor clipped are not rebuilt, since few files give its range.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfilt, sosfilt_zi

from wearabouts_messages.window import Floats

LOWEST_RATE_HZ = 19.0  # they are defined from 20 Hz, and a sensor's clock may be slow

_RATE_HZ = 100
_BAND_PASS = butter(4, (0.2, 5), "bandpass", fs=_RATE_HZ, output="sos")
_LEAST_MEAN_G = 0.01  # an axis with less is noise, and counts as nothing


def mims_by_epoch(
    values_g: Floats, rate_hz: float, lead_s: int, epochs: int, epoch_s: int, *, from_zero: bool
) -> Floats:
    """Return the units in each epoch. The first begins `lead_s` into the signal.

    The reference program starts its filter `from_zero`, so gravity rings in it for some seconds.
    """
    axes_g = _at_100_hz(values_g.T, rate_hz, lead_s + epochs * epoch_s)
    state = sosfilt_zi(_BAND_PASS)[:, None] * (0 if from_zero else 1) * axes_g[:, :1]
    filtered_g = sosfilt(_BAND_PASS, axes_g, zi=state)[0][:, lead_s * _RATE_HZ :]
    sizes_g = np.abs(filtered_g).reshape(3, epochs, -1)
    areas = (
        sizes_g.sum(axis=2) - (sizes_g[..., 0] + sizes_g[..., -1]) / 2
    ) / _RATE_HZ  # trapezoids
    return np.asarray((areas * (areas > _LEAST_MEAN_G * epoch_s)).sum(axis=0))


def _at_100_hz(axes_g: Floats, rate_hz: float, seconds: int) -> Floats:
    if rate_hz == _RATE_HZ:
        return axes_g[:, : seconds * _RATE_HZ]
    spline = CubicSpline(np.arange(axes_g.shape[1]) / rate_hz, axes_g, axis=1, bc_type="natural")
    return np.asarray(spline(np.arange(seconds * _RATE_HZ) / _RATE_HZ))
