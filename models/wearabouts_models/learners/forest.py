"""Decision trees, alone or in a forest."""

from typing import Literal, Self

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.learners.extra_trees import grow_extra_trees
from wearabouts_models.learners.flat_trees import FlatTrees
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


def column_medians(values: Floats) -> Floats:
    """Return each column's median without NaN, or 0 for a column that has no value."""
    values = values[:: len(values) // 200 + 1] if np.isfinite(values).all() else values
    known = ~np.isnan(values).all(axis=0)
    medians = np.zeros(values.shape[1])
    medians[known] = np.nanmedian(values[:, known], axis=0)
    return medians


class Forest:
    """A learner made of decision trees that each give one vote.

    A missing value takes the column's median.
    """

    def __init__(
        self,
        classes: int,
        kind: Literal["random", "extra", "bagged", "single"] = "random",
        trees: int = 100,
        smallest_leaf: int = 1,
    ) -> None:
        self._classes, self._kind, self._count, self._leaf = classes, kind, trees, smallest_leaf

    def fit(self, values: Floats, classes: Ints) -> Self:
        self._medians = column_medians(values)
        if self._kind == "extra":
            self._trees = grow_extra_trees(
                self._filled(values), classes, self._classes, self._count
            )
            return self
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier(
            1 if self._kind == "single" else self._count,
            max_features="sqrt" if self._kind == "random" else None,
            bootstrap=self._kind != "single",
            min_samples_leaf=self._leaf,
            random_state=0,
        ).fit(self._filled(values), classes)
        trees = [estimator.tree_ for estimator in forest.estimators_]
        self._trees = FlatTrees.from_scikit_learn(
            trees, forest.classes_, values.shape[1], self._classes
        )
        return self

    def predict_proba(self, values: Floats) -> Floats:
        return self._trees.scores(self._filled(values)) / len(self._trees.roots)

    def to_data(self) -> Data:
        return {"medians": self._medians, "trees": self._trees.to_data()}

    def restore(self, data: Data) -> Self:
        self._medians, self._trees = data["medians"], FlatTrees.from_data(data["trees"])
        return self

    def _filled(self, values: Floats) -> Floats:
        return (
            np.where(np.isnan(values), self._medians, values) if np.isnan(values.sum()) else values
        )
