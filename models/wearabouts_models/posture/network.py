"""A small neural network, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.model_file import Data


@dataclass(frozen=True)
class Perceptron:
    """Rectified layers and a softmax. The first layer takes the inputs as they are, unscaled."""

    weights: list[Floats]
    biases: list[Floats]

    def predict_proba(self, values: Floats) -> Floats:
        """Return (rows, classes) from the first columns of (rows, inputs).

        A row that begins with NaN gives NaN.
        """
        return _predict(values, *self._packed)

    @cached_property
    def _packed(self) -> tuple[Any, Any]:
        """Each layer's size, and each unit's weights and then its bias, end to end."""
        sizes = np.array([len(self.weights[0]), *map(len, self.biases)])
        units = map(np.column_stack, zip((w.T for w in self.weights), self.biases, strict=True))
        return sizes, np.concatenate([each.ravel() for each in units]).astype("f4")

    def to_data(self) -> Data:
        layers = {"weights": self.weights, "biases": self.biases}
        return {name: [a.astype("f4") for a in arrays] for name, arrays in layers.items()}

    @classmethod
    def from_data(cls, data: Data) -> "Perceptron":
        return cls(*([a.astype(float) for a in data[name]] for name in ("weights", "biases")))


@compiled(fast=False)
def _predict(values: Any, sizes: Any, weights: Any) -> Floats:
    chances = np.full((len(values), sizes[-1]), np.nan)
    layers = np.empty((len(sizes), max(sizes) + 1), np.float32)
    for row in range(len(values)):
        if not np.isnan(values[row, 0]):
            _predict_one(values[row], sizes, weights, layers, chances[row])
    return chances


@compiled()
def _predict_one(values: Any, sizes: Any, weights: Any, layers: Any, chances: Any) -> None:
    for i in range(sizes[0]):
        layers[0, i] = values[i]
    first, highest, total = 0, -1e30, 0.0
    for depth in range(1, len(sizes)):
        inputs = layers[depth - 1, : sizes[depth - 1] + 1]
        inputs[-1] = 1.0
        for unit in range(sizes[depth]):
            own, score = weights[first:], np.float32(0)
            for i in range(len(inputs)):
                score += inputs[i] * own[i]
            first += len(inputs)
            layers[depth, unit] = max(score, 0) if depth < len(sizes) - 1 else score
    for i in range(len(chances)):
        highest = max(highest, layers[-1, i])
    for i in range(len(chances)):
        chances[i] = np.exp(layers[-1, i] - highest)
        total += chances[i]
    for i in range(len(chances)):
        chances[i] /= total
