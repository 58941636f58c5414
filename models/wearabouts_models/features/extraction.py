"""From feature names such as `waist.magnitude.std` to a matrix of their values."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from wearabouts_messages.channels import axes_of, is_channel_name, placement_of
from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_messages.window import Floats
from wearabouts_models.features.feature import FEATURES
from wearabouts_models.features.signals import PLAIN_SIGNAL, Signals, resampled

EVERY_PLACEMENT = "*"


class FeatureName(NamedTuple):
    source: str  # a placement, or a plain channel
    signal: str
    feature: str

    @classmethod
    def parse(cls, name: str) -> "FeatureName":
        match name.split("."):
            case [source, signal, feature] if signal != PLAIN_SIGNAL:
                valid_source = source == EVERY_PLACEMENT or is_channel_name(source)
            case [source, feature]:
                signal = PLAIN_SIGNAL
                valid_source = is_channel_name(source) and not placement_of(source)
            case _:
                valid_source = False
        if not valid_source:
            raise InvalidInput(
                f"unknown feature {quoted(name)}; write placement.signal.feature, "
                "as in waist.magnitude.std (`wearabouts features` lists them)"
            )
        if signal not in (signals := FEATURES[feature].signals):
            fix = suggestion(signal, (other for other in signals if other != PLAIN_SIGNAL))
            raise InvalidInput(f"{quoted(name)} needs a signal that {feature} applies to; {fix}")
        return cls(source, signal, feature)


def expand(name: str, placements: Iterable[str]) -> list[str]:
    """`*.x.mean` as one name for each placement; any other name as it is."""
    if not name.startswith(f"{EVERY_PLACEMENT}."):
        return [name]
    return [placement + name.removeprefix(EVERY_PLACEMENT) for placement in placements]


def default_features(placements: Iterable[str]) -> list[str]:
    return [
        f"{placement}.{signal}.{name}"
        for placement in placements
        for name in FEATURES
        if FEATURES[name].default
        for signal in FEATURES[name].signals
        if signal != PLAIN_SIGNAL
    ]


class FeatureSet:
    """Computes the named features and no others."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        wanted: dict[tuple[str, ...], dict[str, dict[str, int]]] = {}
        for column, (source, signal, feature) in enumerate(map(FeatureName.parse, self.names)):
            channels = (source,) if signal == PLAIN_SIGNAL else axes_of(source)
            wanted.setdefault(channels, {}).setdefault(feature, {})[signal] = column
        self._wanted = wanted

    @property
    def sources(self) -> list[str]:
        """The placements and plain channels that are needed."""
        return [placement_of(channels[0]) or channels[0] for channels in self._wanted]

    @property
    def channels(self) -> list[str]:
        return [channel for channels in self._wanted for channel in channels]

    def compute(self, channels: Mapping[str, Floats]) -> Floats:
        """(windows, features) from (windows, samples) arrays. A missing sensor's are NaN."""
        matrix = np.full((len(next(iter(channels.values()))), len(self.names)), np.nan)
        for needed, features in self._wanted.items():
            if not all(channel in channels for channel in needed):
                continue
            sparse = len(needed) == 1  # one reading of a heart rate is enough
            axes = np.stack([resampled(channels[name], sparse=sparse) for name in needed], axis=1)
            present = np.flatnonzero(~np.isnan(axes[:, :, 0]).any(axis=1))
            if not len(present):
                continue
            axes = axes[present]
            shared: dict[tuple[str, ...], Signals] = {}
            for feature, columns in features.items():
                names = tuple(columns)
                signals = shared.setdefault(names, Signals(axes, names))
                matrix[present[:, None], list(columns.values())] = FEATURES[feature].compute(
                    signals
                )
        return matrix
