"""scikit-learn estimators over arrays of (windows, channels, samples).

A window lasts 4 s, at any rate from 10 Hz. Its channels are x, y and z for each sensor, in g.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
)

from wearabouts_messages import WINDOW_S, Scenario
from wearabouts_messages.channels import axes_of
from wearabouts_messages.window import LOWEST_RATE_HZ, Floats
from wearabouts_models import check_scenario
from wearabouts_models.activity.examples import Examples
from wearabouts_models.activity.fitting import Fitter
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.features import FeatureSet, default_features
from wearabouts_models.labels import ANYWHERE

_WINDOWS_AT_ONCE = 2048


class WindowFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns windows into a table of the default features, for any other estimator.

    `placements` names the sensors in the features' names; by default they are numbered.
    """

    def __init__(self, placements: Sequence[str] | None = None) -> None:
        self.placements = placements

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Note how many sensors there are. Nothing is learnt."""
        count = _checked(X).shape[1] // 3
        self.placements_ = list(self.placements or (f"sensor{n + 1}" for n in range(count)))
        if len(self.placements_) != count:
            raise ValueError(f"placements names {len(self.placements_)} sensors, and X has {count}")
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Return (windows, features)."""
        features, windows = FeatureSet(self.get_feature_names_out()), _checked(X)
        channels = [axis for placement in self.placements_ for axis in axes_of(placement)]
        if windows.shape[1] != len(channels):
            raise ValueError(f"X has {windows.shape[1]} channels, and had {len(channels)} in fit")
        batches = np.split(windows, range(_WINDOWS_AT_ONCE, len(windows), _WINDOWS_AT_ONCE))
        return np.concatenate(
            [features.compute(dict(zip(channels, b.swapaxes(0, 1), strict=True))) for b in batches]
        )

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        """Return the name of each column, such as `waist.magnitude.std`."""
        check_is_fitted(self)
        return np.array(default_features(self.placements_), dtype=object)


class WindowClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """The activity committee of a Wearabouts model: a Bayesian network and other classifiers.

    It judges each window alone, and always names a class. `classifiers` and `fusion` are as in a
    scenario's `recognition`.
    """

    def __init__(
        self, classifiers: Sequence[str] = ("extra_trees",), fusion: str = "weighted_product"
    ) -> None:
        self.classifiers, self.fusion = classifiers, fusion

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from windows and a label for each."""
        check_consistent_length(X, y)
        check_classification_targets(y)
        self.classes_, classes = np.unique(column_or_1d(y), return_inverse=True)
        # A scenario restricts its names, and scikit-learn's labels may be anything.
        names = [f"class {index}" for index in range(len(self.classes_))]
        rules = {"classifiers": list(self.classifiers), "fusion": self.fusion}
        scenario = Scenario.parse(
            {"name": "windows", "contexts": {ANYWHERE: names}, "recognition": rules}
        )
        check_scenario(scenario)
        self.features_ = WindowFeatures().fit(X)
        features = FeatureSet(self.features_.get_feature_names_out())
        zeros = np.zeros_like(classes)
        examples = Examples(self.features_.transform(X), classes, people=zeros, fresh=zeros)
        examples = examples[examples.balanced()]
        model = Fitter(scenario, names, features.channels, features.names)(examples)
        self.model_data_ = model.to_data()  # unlike a model in use, this can be pickled
        self.scenario_ = scenario
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return (windows, classes) probabilities, in the order of `classes_`."""
        check_is_fitted(self)
        model = ActivityModel.from_data(self.scenario_, self.model_data_)
        return model.fused(model.votes(self.features_.transform(X)))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the likeliest class of each window."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])


def _checked(X: ArrayLike) -> Floats:
    windows: Floats = check_array(X, dtype=np.float64, allow_nd=True)
    fewest = round(LOWEST_RATE_HZ * WINDOW_S)
    if windows.ndim != 3 or windows.shape[1] % 3 or windows.shape[2] < fewest:
        raise ValueError(
            f"X must be (windows, channels, samples), with 3 channels a sensor and at least "
            f"{fewest} samples in a window of {WINDOW_S:g} s; its shape is {windows.shape}"
        )
    return windows
