"""What each activity usually looks like, feature by feature: the yardstick for a movement that
was never taught, and for drift."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.probability import Ints

_POOLED_WINDOWS = 150  # of belief that an activity varies as much as the others do
_FLOOR_SHARE = 0.003
# No few features may decide alone, so each counts for at most about as much as all the others.
_FEWEST, _MOST = 9, 300


@dataclass(frozen=True, eq=False)
class Profile:
    """The mean and variance of each feature in each activity."""

    means: Floats  # (activities, features)
    variances: Floats

    @classmethod
    def of(cls, values: Floats, classes: Ints, means: Floats, pooled: Floats) -> "Profile":
        """Return the profile of (windows, features) values and their classes.

        `means` and `pooled` variances are the network's, so they include any prior.
        """
        membership = np.eye(len(means))[classes].T
        squares = membership @ np.nan_to_num(values - means[classes]) ** 2
        variances = (squares + _POOLED_WINDOWS * pooled) / (
            membership @ ~np.isnan(values) + _POOLED_WINDOWS
        )
        return cls(means, variances + _FLOOR_SHARE * (means.var(axis=0) + pooled) + 1e-8)

    def strangeness(self, values: Floats) -> Floats:
        """Return each window's mean squared deviation from the nearest activity.

        `values` is (windows, features). It is about 1 for a usual window, and NaN for one with no
        values.
        """
        return np.asarray(self.distances(values).min(axis=1))

    def distances(self, values: Floats) -> Floats:
        """Return the same from every activity, as (windows, activities)."""
        return _distances(values, self.means, self._precisions)

    @cached_property
    def _precisions(self) -> Floats:
        return 1 / self.variances

    def __post_init__(self) -> None:
        if self.means.shape != self.variances.shape or self.means.ndim != 2:
            raise ValueError("the profile is misshapen")


@compiled(fast=False)
def _distances(values: Any, means: Any, precisions: Any) -> Floats:
    distances = np.empty((len(values), len(means)))
    most = min(max(means.shape[1], _FEWEST), _MOST)
    for row in range(len(values)):
        for activity in range(len(means)):
            total, known = 0.0, 0
            for column in range(min(values.shape[1], means.shape[1])):
                if not np.isnan(values[row, column]):
                    off = values[row, column] - means[activity, column]
                    total += min(off * off * precisions[activity, column], most)
                    known += 1
            distances[row, activity] = total / known if known else np.nan
    return distances
