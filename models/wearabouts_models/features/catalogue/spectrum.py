"""Which frequencies a signal holds."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import entr

from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import feature
from wearabouts_models.features.signals import (
    ANALYSIS_SAMPLES,
    FREQUENCIES_HZ,
    NOISE_G,
    FeatureSignals,
    cosine_basis,
)

_BAND_EDGES_HZ = (0.25, 0.75, 1.5, 2.5, 4.0, 6.0, 10.0)
_COSINES = cosine_basis(ANALYSIS_SAMPLES, 6) * 2 / ANALYSIS_SAMPLES


@feature("energy", "Spectral energy without the mean, in g²")
def energy(signals: FeatureSignals) -> Floats:
    return np.asarray(signals.power.sum(axis=-1))


@feature("spectrum_sum", "Sum of the amplitudes of all frequencies, in g")
def spectrum_sum(signals: FeatureSignals) -> Floats:
    return np.asarray(np.sqrt(2 * signals.power).sum(axis=-1))


@feature("centroid", "Mean frequency, weighted by power, in Hz", default=True)
def centroid(signals: FeatureSignals) -> Floats:
    return signals.power_shares @ FREQUENCIES_HZ


@feature("spectral_entropy", "How evenly the power is spread, from 0 to 1", default=True)
def spectral_entropy(signals: FeatureSignals) -> Floats:
    return np.asarray(entr(signals.power_shares).sum(axis=-1) / np.log(len(FREQUENCIES_HZ)))


def _band_power(signals: FeatureSignals, low_hz: float, high_hz: float) -> Floats:
    band = (low_hz <= FREQUENCIES_HZ) & (high_hz > FREQUENCIES_HZ)
    return np.asarray(np.log(signals.power[..., band].sum(axis=-1) + NOISE_G**2))


def _frequency(signals: FeatureSignals, rank: int) -> Floats:
    # Rounding keeps the order of a flat spectrum from resting on arithmetic noise.
    order = np.argsort(-signals.power.round(14), axis=-1, kind="stable")
    return FREQUENCIES_HZ[order[..., rank - 1]]


def _amplitude(signals: FeatureSignals, rank: int) -> Floats:
    return np.sqrt(2 * np.sort(signals.power, axis=-1)[..., -rank])


def _cosine(signals: FeatureSignals, term: int) -> Floats:
    return signals.values @ _COSINES[:, term]


for _band, (_low, _high) in enumerate(pairwise(_BAND_EDGES_HZ), start=1):
    feature(f"band_{_band}", f"Log of the power from {_low:g} to {_high:g} Hz", default=True)(
        partial(_band_power, low_hz=_low, high_hz=_high)
    )
for _rank, _which in enumerate(("strongest", "second strongest", "third strongest"), start=1):
    feature(f"frequency_{_rank}", f"The {_which} frequency, in Hz", default=_rank == 1)(
        partial(_frequency, rank=_rank)
    )
    feature(f"amplitude_{_rank}", f"Amplitude of the {_which} frequency, in g")(
        partial(_amplitude, rank=_rank)
    )
for _term in range(1, _COSINES.shape[1]):
    feature(f"dct_{_term}", f"Discrete cosine transform, term {_term}, in g")(
        partial(_cosine, term=_term)
    )
