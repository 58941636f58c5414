"""Training clips as rows of features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placement_of
from wearabouts_messages.window import WINDOW_S, ActivityClip, Floats
from wearabouts_models.features import FeatureSet
from wearabouts_models.features.extraction import history_key
from wearabouts_models.features.signals import HISTORY_S
from wearabouts_models.probability import Ints

HOP_S = 1.0  # overlapping windows show each stride at every phase
_OVERLAPPING_ROWS = round(WINDOW_S / HOP_S) - 1
_FOLDS = 3
_MOST_TIMES_AVERAGE = 2
_MOST_ROWS = 30_000

RowMask = NDArray[np.bool_]


@dataclass(frozen=True)
class Examples:
    """A row of features for each training window, with its activity and its person.

    The rows of one class are in the order in which they were recorded.
    """

    values: Floats
    classes: Ints
    people: Ints
    fresh: Ints  # 1 for a row of a refresher

    @classmethod
    def of(
        cls,
        clips: Iterable[tuple[int, ActivityClip]],
        activities: Sequence[str],
        features: FeatureSet,
        slowed_to_hz: float | None = None,
    ) -> "Examples":
        """Return the examples in pairs of a person's number and a clip.

        `slowed_to_hz` imitates a slower sensor, and keeps the very same rows.
        """
        indices = {name_key(name): index for index, name in enumerate(activities)}
        values, labels = [np.empty((0, len(features.names)))], [np.empty((0, 3), dtype=np.intp)]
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
                    windows = windows | {
                        c: _slowed(w, slowed_to_hz) for c, w in windows.items() if placement_of(c)
                    }
                values.append(features.compute(windows)[heard])
                labels.append(np.tile([index, person, int(clip.refresher)], (len(values[-1]), 1)))
        classes, people, fresh = np.concatenate(labels).T
        return cls(np.concatenate(values), classes, people, fresh)

    def __getitem__(self, rows: RowMask | Ints) -> "Examples":
        return Examples(self.values[rows], self.classes[rows], self.people[rows], self.fresh[rows])

    def with_columns(self, names: Sequence[str], wanted: Sequence[str]) -> "Examples":
        """Return the examples with only the `wanted` features; `names` are the present ones."""
        columns = {name: column for column, name in enumerate(names)}
        return replace(self, values=self.values.take([columns[name] for name in wanted], axis=1))

    def balanced(self) -> Ints:
        """Return the indices of the rows to learn from (Keally et al. 2011, 6).

        An activity's refreshers outweigh its older rows, and no activity has far more rows than the
        average.
        """
        chosen = []
        for index in np.unique(self.classes):
            old, new = (np.flatnonzero((self.classes == index) & (self.fresh == f)) for f in (0, 1))
            chosen.append(np.concatenate([_thinned(old, len(new) // 4) if len(new) else old, new]))
        most = min(
            _MOST_TIMES_AVERAGE * np.mean([len(rows) for rows in chosen] or [0]),
            _MOST_ROWS / max(len(chosen), 1),
        )
        return np.concatenate(
            [np.empty(0, dtype=np.intp), *(_thinned(rows, int(most)) for rows in chosen)]
        )

    def splits(self) -> list[tuple[RowMask, RowMask]]:
        """Return (train, test) masks that between them test every row.

        They split by person if there are several, and otherwise by time.
        """
        people = np.unique(self.people, return_inverse=True)[1]
        if people.max(initial=0) > 0:
            folds = people % (_FOLDS + 1)
            return [(folds != fold, folds == fold) for fold in np.unique(folds)]
        return self._splits_by_time()

    def _splits_by_time(self) -> list[tuple[RowMask, RowMask]]:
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


def _thinned(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // max(most, 1)]


def _windows(clip: ActivityClip) -> dict[str, Floats]:
    starts_s = np.arange(0, max(clip.duration_s - WINDOW_S, 0) + 1e-6, HOP_S)
    windows = {}
    for name, samples in clip.arrays().items():
        rate_hz = clip.rate_of(name)
        indices = np.rint(starts_s * rate_hz)[:, None] + np.arange(round(WINDOW_S * rate_hz))
        windows[name] = samples.take(indices.astype(np.intp), mode="clip")
        if not placement_of(name):
            ends_s = starts_s[:, None] + WINDOW_S - np.arange(HISTORY_S)[::-1]
            held = samples.take(np.rint(ends_s * rate_hz).astype(np.intp) - 1, mode="clip")
            windows[history_key(name)] = np.where(ends_s > 0, held, np.nan)
    return windows


def _slowed(windows: Floats, rate_hz: float) -> Floats:
    """As a sensor with no filter would give them, which is the worst case."""
    size = min(round(WINDOW_S * rate_hz), windows.shape[1])
    below, share = np.divmod(np.arange(size) * windows.shape[1] / size, 1)
    first, second = (windows.take(below.astype(np.intp) + d, axis=1, mode="clip") for d in (0, 1))
    return np.asarray(first + share * (second - first))
