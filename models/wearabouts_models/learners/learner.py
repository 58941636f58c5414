"""What a learner is."""

from typing import Protocol, Self

from wearabouts_messages.window import Floats
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


class Learner(Protocol):
    """As in scikit-learn, except that NaN is a missing value and a class may have no cases."""

    def fit(self, values: Floats, classes: Ints) -> Self: ...

    def predict_proba(self, values: Floats) -> Floats: ...

    def to_data(self) -> Data: ...

    def restore(self, data: Data) -> Self: ...
