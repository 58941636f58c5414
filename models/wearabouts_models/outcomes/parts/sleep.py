"""How much the wrist moved in each 30 s. `sleep_nights` makes sleep and nights from that."""

import re

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run

EPOCH_S = 30.0
TIME_S, HEARD_S, MOVING_S = range(3)

_WRIST = re.compile(r"wrist|watch|forearm")
_RATE_HZ = 10  # every sensor is averaged down to this, so that its own rate does not matter
_MOVING_G = 0.2  # far above any sensor's noise, resolution and error of calibration


class Sleep:
    """A second is moving if an axis ranges over more than 0.2 g in it."""

    columns = ("time_s", "heard_s", "moving_s")

    def suits(self, placement: str, rate_hz: float) -> bool:
        """Return whether it is on the wrist."""
        return _WRIST.search(placement) is not None and rate_hz >= _RATE_HZ

    def rows(self, run: Run) -> Floats:
        """Return a row for each epoch of which the run holds over half, so none comes twice."""
        half_sample_s = 0.5 / run.rate_hz
        first_s = np.ceil(run.start_s - half_sample_s)
        seconds = int(np.floor(run.end_s + half_sample_s) - first_s)
        if seconds <= EPOCH_S / 2:
            return np.empty((0, len(self.columns)))
        moving = _ranges_g(run, first_s, seconds) > _MOVING_G
        epochs = ((first_s + np.arange(seconds)) // EPOCH_S).astype(np.int64)
        heard_s, moving_s = (np.bincount(epochs - epochs[0], each) for each in (None, moving))
        times_s = (epochs[0] + np.arange(len(heard_s))) * EPOCH_S
        return np.column_stack([times_s, heard_s, moving_s])[heard_s > EPOCH_S / 2]


def _ranges_g(run: Run, first_s: float, seconds: int) -> Floats:
    """Return each second's range, on the axis where that is widest."""
    edges_s = first_s - run.start_s + np.arange(seconds * _RATE_HZ + 1) / _RATE_HZ
    # The hundredth keeps an edge that is midway between two samples from falling either way.
    edges = np.floor(edges_s * run.rate_hz + 0.51).astype(np.intp)
    firsts = edges[:-1].clip(0, len(run.values_g) - 1)
    axes_g = run.values_g[: max(edges[-1], firsts[-1] + 1)].T
    means_g = np.add.reduceat(axes_g, firsts, axis=1) / np.diff(
        firsts, append=axes_g.shape[1]
    ).clip(1)
    tenths_g = np.ascontiguousarray(means_g.reshape(3, seconds, _RATE_HZ).T)
    return np.asarray(np.ptp(tenths_g, axis=0).max(axis=1))


MEASURES.add("sleep", Sleep())
