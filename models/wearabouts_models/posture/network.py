"""A small neural network, as plain arrays."""

from dataclasses import dataclass

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.model_file import Data


@dataclass(frozen=True)
class Perceptron:
    """Rectified layers and a softmax. The first layer takes the inputs as they are, unscaled."""

    weights: list[Floats]
    biases: list[Floats]

    def predict_proba(self, values: Floats) -> Floats:
        """Return (rows, classes) for (rows, inputs). A row with NaN gives NaN."""
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = np.maximum(values @ weights + biases, 0)
        scores = values @ self.weights[-1] + self.biases[-1]
        chances: Floats = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def to_data(self) -> Data:
        return {name: [a.astype("f4") for a in arrays] for name, arrays in vars(self).items()}

    @classmethod
    def from_data(cls, data: Data) -> "Perceptron":
        return cls(*([a.astype(float) for a in data[name]] for name in ("weights", "biases")))
