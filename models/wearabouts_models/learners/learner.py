"""What a learner is."""

from typing import Protocol, Self

from wearabouts_messages.window import Floats
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


class Learner(Protocol):
    """A classifier of rows of numbers.

    It is as in scikit-learn, except that NaN is a missing value and a class may have no cases.
    """

    def fit(self, values: Floats, classes: Ints) -> Self:
        """Learn from (rows, columns) values and each row's class; return self."""

    def predict_proba(self, values: Floats) -> Floats:
        """Return (rows, classes) probabilities for (rows, columns) values."""

    def to_data(self) -> Data:
        """Return what was learnt, as JSON values and arrays for the model file."""

    def restore(self, data: Data) -> Self:
        """Take back what `to_data` gave, and return self."""
