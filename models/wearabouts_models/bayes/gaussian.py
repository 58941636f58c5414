"""Gaussian feature nodes under one class node, sharing a shrunk covariance.

Every feature may depend on every other, and there are no bins to be empty, so a value a little
outside the training data is merely less likely (the limit in Xu 2011, 5.3).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints

_SHRINKAGE = 0.3  # towards independent features
_FLOOR_SHARE = 0.001  # of a feature's whole variance, so that one steady feature cannot rule alone
_SMALLEST_VARIANCE = 1e-8


@dataclass(frozen=True, eq=False)
class GaussianNetwork:
    """Immutable. It keeps sufficient statistics, so more data can be added at any time."""

    counts: Floats  # (classes, features): how many known values each mean rests on
    means: Floats  # (classes, features)
    scatter: Floats  # (features, features): summed products of deviations from the class means
    shrinkage: float = _SHRINKAGE
    floor_share: float = _FLOOR_SHARE

    @classmethod
    def untrained(cls, classes: int, features: int) -> "GaussianNetwork":
        return cls(
            np.zeros((classes, features)),
            np.zeros((classes, features)),
            np.zeros((features, features)),
        )

    def updated(self, values: Floats, classes: Ints) -> "GaussianNetwork":
        """The conjugate update. NaN marks a missing value, which adds nothing."""
        membership = np.eye(len(self.means))[classes].T
        added = membership @ ~np.isnan(values)
        added_means = membership @ np.nan_to_num(values) / np.maximum(added, 1)
        deviations = np.nan_to_num(values - added_means[classes])
        counts = self.counts + added
        share = added / np.maximum(counts, 1)
        shift = added_means - self.means
        between = shift * np.sqrt(self.counts * share)
        scatter = self.scatter + deviations.T @ deviations + between.T @ between
        return GaussianNetwork(
            counts, self.means + share * shift, scatter, self.shrinkage, self.floor_share
        )

    @cached_property
    def usable(self) -> Ints:
        """The features that were seen in every class. The others cannot compare them."""
        return np.flatnonzero((self.counts > 0).all(axis=0))

    def covariance(self, features: Ints) -> Floats:
        spread = np.sqrt(self.counts[:, features].sum(axis=0))
        within: Floats = self.scatter[np.ix_(features, features)] / np.outer(spread, spread)
        own = np.diag(within)
        whole = own + self.means[:, features].var(axis=0)
        diagonal = self.shrinkage * own + self.floor_share * whole + _SMALLEST_VARIANCE
        return np.asarray((1 - self.shrinkage) * within + np.diag(diagonal))

    def log_likelihood(self, values: Floats) -> Floats:
        """log p(row | class), up to a constant for each row. Missing values are summed out."""
        values = values[:, self.usable]
        known = ~np.isnan(values)
        rows_by_pattern: dict[bytes, list[int]] = {}
        for row, pattern in enumerate(known):
            rows_by_pattern.setdefault(pattern.tobytes(), []).append(row)
        scores = np.zeros((len(values), len(self.means)))
        for key, rows in rows_by_pattern.items():
            if (present := known[rows[0]]).any():
                centre, weights, offsets = self._linear_form(key)
                scores[rows] = (values[rows][:, present] - centre) @ weights + offsets
        return scores

    @cached_property
    def _linear_form(self) -> Callable[[bytes], tuple[Floats, Floats, Floats]]:
        """With one covariance the classes differ linearly; solve once for each set of sensors."""

        @lru_cache(maxsize=32)
        def solve(pattern: bytes) -> tuple[Floats, Floats, Floats]:
            features = self.usable[np.frombuffer(pattern, dtype=bool)]
            centre = self.means[:, features].mean(axis=0)
            means = (self.means[:, features] - centre).T
            weights = cho_solve(cho_factor(self.covariance(features)), means)
            return centre, weights, -0.5 * (means * weights).sum(axis=0)

        return solve
