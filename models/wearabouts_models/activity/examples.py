"""Training clips as rows of features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placement_of
from wearabouts_messages.window import WINDOW_S, ActivityClip, Floats
from wearabouts_models.features import FeatureSet
from wearabouts_models.probability import Ints

HOP_S = 1.0  # overlapping windows show each stride at every phase
_OVERLAPPING_ROWS = round(WINDOW_S / HOP_S) - 1
_FOLDS = 3

Rows = NDArray[np.bool_]


@dataclass(frozen=True)
class Examples:
    """The rows of one class are in the order in which they were recorded."""

    values: Floats
    classes: Ints
    people: Ints

    @classmethod
    def of(
        cls,
        clips: Iterable[tuple[int, ActivityClip]],
        activities: Sequence[str],
        features: FeatureSet,
        slowed_to_hz: float | None = None,
    ) -> "Examples":
        """From pairs of a person's number and a clip. Slowing keeps the very same rows."""
        indices = {name_key(name): index for index, name in enumerate(activities)}
        values, labels = [np.empty((0, len(features.names)))], [np.empty((0, 2), dtype=np.intp)]
        for person, clip in clips:
            if (index := indices.get(name_key(clip.activity))) is not None:
                windows = _windows(clip)
                heard = np.any(
                    [
                        np.isnan(w).mean(axis=1) <= 0.25
                        for c, w in windows.items()
                        if placement_of(c)
                    ],
                    axis=0,
                )
                if slowed_to_hz:
                    windows = {c: _slowed(w, slowed_to_hz) for c, w in windows.items()}
                values.append(features.compute(windows)[heard])
                labels.append(np.tile([index, person], (len(values[-1]), 1)))
        classes, people = np.concatenate(labels).T
        return cls(np.concatenate(values), classes, people)

    def __getitem__(self, rows: Rows | Ints) -> "Examples":
        return Examples(self.values[rows], self.classes[rows], self.people[rows])

    def splits(self) -> list[tuple[Rows, Rows]]:
        """(train, test) pairs that between them test every row: by person if there are several."""
        people = np.unique(self.people, return_inverse=True)[1]
        if people.max(initial=0) > 0:
            folds = people % (2 * _FOLDS)
            return [(folds != fold, folds == fold) for fold in np.unique(folds)]
        return self._splits_by_time()

    def _splits_by_time(self) -> list[tuple[Rows, Rows]]:
        """Each tests one stretch of every class, and trains on the windows that share no sample
        with it."""
        place, size = np.empty((2, len(self.classes)))
        for index in np.unique(self.classes):
            rows = np.flatnonzero(self.classes == index)
            place[rows], size[rows] = np.arange(len(rows)), len(rows)
        splits = []
        for fold in range(_FOLDS):
            first, end = np.ceil(size * fold / _FOLDS), np.ceil(size * (fold + 1) / _FOLDS)
            clear = (place < first - _OVERLAPPING_ROWS) | (place >= end + _OVERLAPPING_ROWS)
            splits.append((clear, (first <= place) & (place < end)))
        return splits


def _windows(clip: ActivityClip) -> dict[str, Floats]:
    starts_s = np.arange(0, max(clip.duration_s - WINDOW_S, 0) + 1e-6, HOP_S)
    windows = {}
    for name, samples in clip.arrays().items():
        rate_hz = clip.rate_of(name)
        indices = np.rint(starts_s * rate_hz)[:, None] + np.arange(round(WINDOW_S * rate_hz))
        windows[name] = samples.take(indices.astype(np.intp), mode="clip")
    return windows


def _slowed(windows: Floats, rate_hz: float) -> Floats:
    """As a sensor with no filter would give them, which is the worst case."""
    size = min(round(WINDOW_S * rate_hz), windows.shape[1])
    below, share = np.divmod(np.arange(size) * windows.shape[1] / size, 1)
    first, second = (windows.take(below.astype(np.intp) + d, axis=1, mode="clip") for d in (0, 1))
    return np.asarray(first + share * (second - first))
