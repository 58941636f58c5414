"""What an activity classifier is, and the registry of them."""

from dataclasses import dataclass
from typing import Protocol, Self

from wearabouts_messages.network import Network
from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


@dataclass(frozen=True)
class Problem:
    """The names behind a classifier's classes and columns, and the expert's wishes for it."""

    activities: tuple[str, ...]
    features: tuple[str, ...]
    network: Network


class ActivityClassifier(Protocol):
    """A learner that names the activity from a window's features.

    It is as in scikit-learn, except that NaN is a missing value and all classes are equally likely.
    """

    def __init__(self, problem: Problem) -> None: ...

    def fit(self, values: Floats, classes: Ints) -> Self:
        """Learn from (windows, features) values and each window's activity index; return self."""

    def predict_proba(self, values: Floats) -> Floats:
        """Return (windows, activities) probabilities for (windows, features) values."""

    def to_data(self) -> Data:
        """Return what was learnt, as JSON values and arrays for the model file."""

    def restore(self, data: Data) -> Self:
        """Take back what `to_data` gave, and return self."""


CLASSIFIERS: Registry[type[ActivityClassifier]] = Registry(
    "activity classifier", "wearabouts_models.activity.classifiers"
)
