"""Training clips as rows of features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.base import name_key
from wearabouts_messages.window import WINDOW_S, ActivityClip, Floats
from wearabouts_models.features import FeatureSet
from wearabouts_models.probability import Ints

HOP_S = 1.0  # overlapping windows show each stride at every phase
_OVERLAPPING_ROWS = round(WINDOW_S / HOP_S) - 1


@dataclass(frozen=True)
class Examples:
    """The rows of one class are in the order in which they were recorded."""

    values: Floats
    classes: Ints

    @classmethod
    def of(
        cls, clips: Iterable[ActivityClip], activities: Sequence[str], features: FeatureSet
    ) -> "Examples":
        indices = {name_key(name): index for index, name in enumerate(activities)}
        values, classes = [np.empty((0, len(features.names)))], [np.empty(0, dtype=np.intp)]
        for clip in clips:
            if (index := indices.get(name_key(clip.activity))) is not None:
                rows = features.compute(_windows(clip))
                values.append(rows[~np.isnan(rows).all(axis=1)])
                classes.append(np.full(len(values[-1]), index))
        return cls(np.concatenate(values), np.concatenate(classes))

    def __getitem__(self, rows: NDArray[np.bool_] | Ints) -> "Examples":
        return Examples(self.values[rows], self.classes[rows])

    def splits_by_time(self, folds: int) -> list[tuple["Examples", "Examples"]]:
        """(train, test) pairs. Each tests one stretch of every class, and trains on the windows
        that share no sample with it."""
        place, size = np.empty((2, len(self.classes)))
        for index in np.unique(self.classes):
            rows = np.flatnonzero(self.classes == index)
            place[rows], size[rows] = np.arange(len(rows)), len(rows)
        splits = []
        for fold in range(folds):
            first, end = np.ceil(size * fold / folds), np.ceil(size * (fold + 1) / folds)
            clear = (place < first - _OVERLAPPING_ROWS) | (place >= end + _OVERLAPPING_ROWS)
            splits.append((self[clear], self[(first <= place) & (place < end)]))
        return splits


def _windows(clip: ActivityClip) -> dict[str, Floats]:
    starts_s = np.arange(0, max(clip.duration_s - WINDOW_S, 0) + 1e-6, HOP_S)
    windows = {}
    for name, samples in clip.arrays().items():
        rate_hz = clip.rate_of(name)
        indices = np.rint(starts_s * rate_hz)[:, None] + np.arange(round(WINDOW_S * rate_hz))
        windows[name] = samples.take(indices.astype(np.intp), mode="clip")
    return windows
