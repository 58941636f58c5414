"""What a feature is, and the registry of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats
from wearabouts_models.features.signals import MOTION_SIGNALS, FeatureSignals


class Computation(Protocol):
    """The function that computes a feature."""

    def __call__(self, signals: FeatureSignals, /) -> Floats:
        """Return (windows, signals): one number for each of `signals.names`."""


@dataclass(frozen=True)
class Feature:
    """An entry of the catalogue: a computation, and the signals that it applies to.

    Stored models refer to a feature by name, so what a name computes must never change.
    """

    name: str
    description: str
    signals: tuple[str, ...]
    default: bool
    compute: Computation


FEATURES: Registry[Feature] = Registry("feature", "wearabouts_models.features.catalogue")


def feature(
    name: str, description: str, signals: tuple[str, ...] = MOTION_SIGNALS, *, default: bool = False
) -> Callable[[Computation], Computation]:
    """Return a decorator that registers a function as a feature of these signals.

    A `default` one is used by every network that names no features.
    """

    def register(compute: Computation) -> Computation:
        FEATURES.add(name, Feature(name, description, signals, default, compute))
        return compute

    return register
