"""The peaks of a smooth signal, and how wide they are."""

from collections.abc import Sequence

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints


def peaks_above(signal: Floats, least: float) -> Ints:
    """Return the places of the local maxima that are higher than this."""
    inner = signal[1:-1]
    return 1 + np.flatnonzero((inner > signal[:-2]) & (inner >= signal[2:]) & (inner > least))


def humps(
    signal: Floats, least_prominence: float, reach: int, heights: Sequence[float]
) -> tuple[Ints, Floats, Floats]:
    """Return the prominent peaks, their prominences, and (heights, 2, peaks) of their two sides.

    A height is a share of the prominence. Nothing further than `reach` from a peak bears on it.
    """
    from scipy.signal import find_peaks, peak_widths  # slow to import, and rest does not need it

    peaks, found = find_peaks(
        signal, prominence=least_prominence, wlen=2 * reach + 1, plateau_size=(None, reach)
    )
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    sides = [peak_widths(signal, peaks, 1 - height, bases)[2:] for height in heights]
    return peaks, found["prominences"], np.array(sides)
