"""Small array helpers for probabilities, kept in logs where they might underflow."""

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats

Ints = NDArray[np.intp]


def log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_sum(log_values: Floats, axis: int | tuple[int, ...], keepdims: bool = False) -> Floats:
    """SciPy's `logsumexp`, without the per-call cost that dominates on small arrays."""
    peak = log_values.max(axis=axis, keepdims=True)
    peak[np.isneginf(peak)] = 0
    total: Floats = log(np.exp(log_values - peak).sum(axis=axis, keepdims=True)) + peak
    return total if keepdims else total.squeeze(axis)


def softmax(log_values: Floats) -> Floats:
    """Rows of probabilities. A row in which everything is impossible comes out as NaN."""
    with np.errstate(invalid="ignore"):
        return np.exp(log_values - log_sum(log_values, -1, keepdims=True))


def normalised(weights: Floats) -> Floats:
    """Rows that sum to 1; a row of zeros stays zero."""
    totals = weights.sum(axis=-1, keepdims=True)
    shares: Floats = weights / np.where(totals > 0, totals, 1)
    return shares
