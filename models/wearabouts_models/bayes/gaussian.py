"""Gaussian feature nodes under one class node, sharing a shrunk covariance.

Every feature may depend on every other, and there are no bins to be empty, so a value a little
outside the training data is merely less likely (the limit in Xu 2011, 5.3).
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints

_SHRINKAGE = 0.3  # towards independent features
_FLOOR_SHARE = 0.001  # of a feature's whole variance, so that one steady feature cannot rule alone
_SMALLEST_VARIANCE = 1e-8


@dataclass(frozen=True, eq=False)
class GaussianNetwork:
    """A Gaussian for each class, all with one covariance.

    Immutable. It keeps sufficient statistics, so more data can be added at any time.
    """

    counts: Floats  # (classes, features): how many known values each mean rests on
    means: Floats  # (classes, features)
    scatter: Floats  # (features, features): summed products of deviations from the class means
    support: Floats  # (features,): how many known values the scatter rests on
    shrinkage: float = _SHRINKAGE
    floor_share: float = _FLOOR_SHARE

    @classmethod
    def untrained(cls, classes: int, features: int) -> "GaussianNetwork":
        """Return a network of this many classes and features that has seen no data."""
        return cls(
            np.zeros((classes, features)),
            np.zeros((classes, features)),
            np.zeros((features, features)),
            np.zeros(features),
        )

    def updated(self, values: Floats, classes: Ints) -> "GaussianNetwork":
        """Return the network after seeing (rows, features) values and their classes.

        This is the conjugate update. NaN marks a missing value, which adds nothing.
        """
        membership = np.eye(len(self.means))[classes].T
        added = membership @ ~np.isnan(values)
        added_means = membership @ np.nan_to_num(values) / np.maximum(added, 1)
        deviations = np.nan_to_num(values - added_means[classes])
        counts = self.counts + added
        share = added / np.maximum(counts, 1e-9)
        shift = added_means - self.means
        between = shift * np.sqrt(self.counts * share)
        scatter = self.scatter + deviations.T @ deviations + between.T @ between
        support = self.support + added.sum(axis=0)
        return replace(
            self, counts=counts, means=self.means + share * shift, scatter=scatter, support=support
        )

    def as_prior(
        self, classes: Ints, features: Ints, mean_cases: Floats, covariance_cases: float
    ) -> "GaussianNetwork":
        """Return it as the prior of a model with these of its classes and features.

        An index of -1 is one that it lacks. Each class's mean is worth at most `mean_cases`, and
        the covariance at most `covariance_cases`.
        """
        known = np.outer(classes >= 0, features >= 0)
        support = np.minimum(self.support, covariance_cases)[features] * (features >= 0)
        scale = np.sqrt(support / self.support[features].clip(1e-9))
        return replace(
            self,
            counts=np.minimum(self.counts[np.ix_(classes, features)], mean_cases[:, None]) * known,
            means=self.means[np.ix_(classes, features)] * known,
            scatter=self.scatter[np.ix_(features, features)] * np.outer(scale, scale),
            support=support,
        )

    @property
    def variances(self) -> Floats:
        """Each feature's variance within a class."""
        return np.asarray(self.scatter.diagonal() / self.support.clip(1e-9))

    @cached_property
    def usable(self) -> Ints:
        """The features that were seen in every class. The others cannot compare them."""
        return np.flatnonzero((self.counts > 0).all(axis=0))

    def covariance(self, features: Ints) -> Floats:
        """Return the shrunk covariance of the features at these indices."""
        spread = np.sqrt(self.support[features])
        within: Floats = self.scatter[np.ix_(features, features)] / np.outer(spread, spread)
        own = np.diag(within)
        whole = own + self.means[:, features].var(axis=0)
        diagonal = self.shrinkage * own + self.floor_share * whole + _SMALLEST_VARIANCE
        return np.asarray((1 - self.shrinkage) * within + np.diag(diagonal))

    def log_likelihood(self, values: Floats) -> Floats:
        """Return log p(row | class) as (rows, classes), up to a constant for each row.

        `values` is (rows, features). Missing values are summed out.
        """
        if len(self.usable) < values.shape[1]:
            values = values[:, self.usable]
        known = ~np.isnan(values)
        if known.size and known.all():
            centre, weights, offsets = self._linear_form(known[0].tobytes())
            return np.asarray((values - centre) @ weights + offsets)
        rows_by_pattern: dict[bytes, list[int]] = {}
        for row, pattern in enumerate(known):
            rows_by_pattern.setdefault(pattern.tobytes(), []).append(row)
        scores = np.zeros((len(values), len(self.means)))
        for key, rows in rows_by_pattern.items():
            if (present := known[rows[0]]).any():
                centre, weights, offsets = self._linear_form(key)
                scores[rows] = (values[rows][:, present] - centre) @ weights + offsets
        return scores

    def linear_form(self, features: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the centre, weights and offsets that score the classes on these features.

        With one covariance the classes differ linearly: `(values - centre) @ weights + offsets`.
        """
        centre = self.means[:, features].mean(axis=0)
        means = (self.means[:, features] - centre).T
        factor = cho_factor(self.covariance(features), overwrite_a=True, check_finite=False)
        weights = np.ascontiguousarray(cho_solve(factor, means, check_finite=False))
        return centre, weights, -0.5 * (means * weights).sum(axis=0)

    def to_data(self) -> dict[str, Any]:
        """Return its part of the model file."""
        return asdict(self)

    @staticmethod
    def from_data(data: dict[str, Any]) -> "GaussianNetwork":
        """Return the network that `to_data` stored."""
        return (_Lean if "solved" in data else GaussianNetwork)(**data)

    def without_scatter(self, whole: Callable[[], "GaussianNetwork"]) -> "GaussianNetwork":
        """Return a copy that can only answer, in a fraction of the memory.

        `whole` fetches this network again, which is needed once for each new set of sensors.
        """
        solved = self.linear_form(self.usable)
        return _Lean(
            self.counts, self.means, np.empty((0, 0)), self.support, whole=whole, solved=solved
        )

    @cached_property
    def _linear_form(self) -> Callable[[bytes], tuple[Floats, Floats, Floats]]:
        """Solved once for each set of sensors."""
        return lru_cache(32)(
            lambda known: self.linear_form(self.usable[np.frombuffer(known, bool)])
        )


@dataclass(frozen=True, eq=False)
class _Lean(GaussianNetwork):
    whole: Callable[[], GaussianNetwork] | None = None
    solved: tuple[Floats, Floats, Floats] = field(kw_only=True)  # with every usable feature

    def linear_form(self, features: Ints) -> tuple[Floats, Floats, Floats]:
        if self.whole is None or len(features) == len(self.usable):
            return self.solved
        return self.whole().linear_form(features)

    def to_data(self) -> dict[str, Any]:
        return asdict(replace(self, whole=None))
