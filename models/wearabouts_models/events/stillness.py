"""How much a sensor moved in a window."""

from typing import Any

import numpy as np

from wearabouts_models.compiled import compiled

STILL_G = 0.03  # breathing and a slight tremor stay below it
INERT_G = 0.013  # as in a recording's quality report


@compiled(fast=False)
def spread_g(samples: Any) -> float:
    """Return the standard deviation of the samples that are not NaN: exactly 0 if all are equal."""
    first, total, squares, count = np.nan, 0.0, 0.0, 0
    for value in samples:
        if not np.isnan(value):
            first = value if count == 0 else first
            total, squares, count = total + value - first, squares + (value - first) ** 2, count + 1
    return float(np.sqrt(max(squares / count - (total / count) ** 2, 0.0))) if count else np.nan
