"""Small array helpers for probabilities, kept in logs where they might underflow."""

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats

Ints = NDArray[np.intp]


def log(values: Floats) -> Floats:
    """Return the natural log, which is -inf for 0 with no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_sum(log_values: Floats, axis: int | tuple[int, ...], keepdims: bool = False) -> Floats:
    """Return the log of the sum of the exponentials along an axis.

    It is SciPy's `logsumexp`, without the per-call cost that dominates on small arrays.
    """
    peak = log_values.max(axis=axis, keepdims=True)
    peak[np.isneginf(peak)] = 0
    total: Floats = log(np.exp(log_values - peak).sum(axis=axis, keepdims=True)) + peak
    return total if keepdims else total.squeeze(axis)


def softmax(log_values: Floats) -> Floats:
    """Return rows of probabilities from their logs. A row with nothing possible is NaN."""
    with np.errstate(invalid="ignore"):
        return np.exp(log_values - log_sum(log_values, -1, keepdims=True))


def normalised(weights: Floats) -> Floats:
    """Return the rows scaled to sum to 1. A row of zeros stays zero."""
    totals = weights.sum(axis=-1, keepdims=True)
    shares: Floats = weights / np.where(totals > 0, totals, 1)
    return shares
