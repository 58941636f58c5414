"""Tell sleep from wake by how much the wrist moved in the minutes around each epoch.

The constants were fitted to the nights of Borazio, Berlin, Kücükyildiz, Scholl and Van Laerhoven
(ICHI 2014); `benchmarks/sleep.py` fits them again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.parts.sleep import EPOCH_S, HEARD_S, MOVING_S, TIME_S

_NOW, _BEFORE, _AFTER = 0, -1, 1
_SPANS_S = ((60.0, _NOW), (240.0, _AFTER), (960.0, _BEFORE))  # a Gaussian's deviation, and its side
_REACH = 4  # in deviations
_LEAST_SHARE = 0.005  # keeps the logarithm of stillness finite
_RESTLESS_SHARE = 0.5  # of an epoch; it is then awake, however calm its neighbours


class SleepRule(NamedTuple):
    """An epoch is asleep if a weighted sum of `movement_around` it is below a threshold."""

    weights: tuple[float, ...] = (0.071, 0.673, 0.639)
    threshold: float = -5.589

    def asleep_in(self, rows: Floats) -> NDArray[np.bool_]:
        """Return whether each row of the measure `sleep`, in time order, is asleep."""
        calm = rows[:, MOVING_S] < _RESTLESS_SHARE * rows[:, HEARD_S]
        return np.asarray(calm & (movement_around(rows) @ self.weights < self.threshold))


def movement_around(rows: Floats) -> Floats:
    """Return (rows, 3): the log of the share of seconds that move, around, after and before each.

    Only what was heard counts, so a hole is not stillness.
    """
    if not len(rows):
        return np.empty((0, len(_SPANS_S)))
    # A hole that nothing reaches across is shortened, so a wrong clock costs no memory.
    longest_s = _REACH * max(span_s for span_s, _ in _SPANS_S) + EPOCH_S
    steps_s = np.diff(rows[:, TIME_S], prepend=rows[0, TIME_S]).clip(max=longest_s)
    places = np.rint(steps_s / EPOCH_S).astype(np.intp).cumsum()
    moving_s, heard_s = (np.bincount(places, rows[:, column]) for column in (MOVING_S, HEARD_S))
    shares = []
    for span_s, side in _SPANS_S:
        reach = round(_REACH * span_s / EPOCH_S)
        later_s = np.arange(reach, -reach - 1, -1) * EPOCH_S  # convolving reverses it
        weights = np.exp(-0.5 * (later_s / span_s) ** 2) * (later_s * side >= 0)
        moved, heard = (np.convolve(each, weights)[places + reach] for each in (moving_s, heard_s))
        shares.append(moved / heard)
    return np.asarray(np.log(np.column_stack(shares) + _LEAST_SHARE))
