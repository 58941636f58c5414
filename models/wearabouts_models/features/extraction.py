"""From feature names such as `waist.magnitude.std` to a matrix of their values."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from wearabouts_messages.channels import (
    SPEED,
    STANDARD_CHANNELS,
    axes_of,
    is_channel_name,
    placement_of,
)
from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.features.catalogue.vitals import VITAL_FEATURES
from wearabouts_models.features.feature import FEATURES
from wearabouts_models.features.kernel import LAYOUT, default_values
from wearabouts_models.features.signals import (
    HISTORY_S,
    PLAIN_SIGNAL,
    FeatureSignals,
    bridged,
    resampled,
)

EVERY_PLACEMENT = "*"
_FEWEST_FOR_KERNEL = 12


class FeatureName(NamedTuple):
    """The three parts of a feature's name."""

    source: str  # a placement, or a plain channel
    signal: str
    feature: str

    @classmethod
    def parse(cls, name: str) -> "FeatureName":
        """Split `waist.x.mean` or `heart_rate.trend`, or raise `InvalidInput` if it is unknown."""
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
    """Return `*.x.mean` as one name for each placement, and any other name as it is."""
    if not name.startswith(f"{EVERY_PLACEMENT}."):
        return [name]
    return [placement + name.removeprefix(EVERY_PLACEMENT) for placement in placements]


def default_features(placements: Iterable[str]) -> list[str]:
    """Return the names of the default features of these placements."""
    return [
        f"{placement}.{signal}.{name}"
        for placement in placements
        for name in FEATURES
        if FEATURES[name].default
        for signal in FEATURES[name].signals
        if signal != PLAIN_SIGNAL
    ]


def vital_features(channels: Iterable[str]) -> list[str]:
    """Return the names of the features of the vital signs among these channels."""
    vitals = (name for name in channels if name in STANDARD_CHANNELS and name != SPEED)
    return [f"{channel}.{name}" for channel in vitals for name in VITAL_FEATURES]


def history_key(channel: str) -> str:
    """Return the key under which `compute` takes a plain channel's last `HISTORY_S` seconds."""
    return f"{channel}:history"


def each_second(rows: Floats) -> Floats:
    """Return a plain channel's (windows, samples) as one value a second."""
    return rows[:, np.arange(1, round(WINDOW_S) + 1) * rows.shape[1] // round(WINDOW_S) - 1]


class _SourceFeatures:
    """The features wanted of one sensor or plain channel."""

    def __init__(self, name: str, wanted: dict[tuple[str, str], int], use_kernel: bool) -> None:
        self.name, self.plain = name, next(iter(wanted))[1] == PLAIN_SIGNAL
        self.channels = (name,) if self.plain else axes_of(name)
        in_kernel = [(at, wanted[key]) for at, key in enumerate(LAYOUT) if key in wanted]
        # The kernel does all of its features, in less time than NumPy takes for a handful.
        in_kernel = in_kernel if use_kernel and len(in_kernel) > _FEWEST_FOR_KERNEL else []
        self._from_kernel, self._columns = (
            np.array(in_kernel, dtype=np.intp).reshape(-1, 2).T.copy()
        )
        self._others: dict[str, dict[str, int]] = {}
        for (feature, signal), column in wanted.items():
            if not (in_kernel and (feature, signal) in LAYOUT):
                self._others.setdefault(feature, {})[signal] = column

    def axes(self, channels: Mapping[str, Floats]) -> Floats | None:
        if not all(name in channels for name in self.channels):
            return None
        joined = np.concatenate([channels[name] for name in self.channels], axis=1)
        rows = joined.reshape(len(joined) * len(self.channels), -1)
        return resampled(rows, sparse=self.plain).reshape(len(joined), len(self.channels), -1)

    def fill(self, matrix: Floats, axes: Floats, channels: Mapping[str, Floats]) -> None:
        if len(self._columns):
            matrix[:, self._columns] = default_values(axes).take(self._from_kernel, axis=1)
        if not self._others:
            return
        present = np.flatnonzero(~np.isnan(axes[:, :, 0]).any(axis=1))
        if not len(present):
            return
        history = np.full((len(present), HISTORY_S), np.nan)
        if self.plain:
            known = channels.get(history_key(self.name), each_second(channels[self.name]))
            history[:, -known.shape[1] :] = known[present]
        axes, history = axes[present], bridged(history, 0)[:, None]
        shared: dict[tuple[str, ...], FeatureSignals] = {}
        for feature, columns in self._others.items():
            signals = shared.setdefault(
                tuple(columns), FeatureSignals(axes, tuple(columns), history)
            )
            matrix[present[:, None], list(columns.values())] = FEATURES[feature].compute(signals)


class FeatureSet:
    """Computes the named features, for the sensors that they name and no others."""

    def __init__(self, names: Iterable[str], *, use_kernel: bool = True) -> None:
        self.names = tuple(names)
        wanted: dict[str, dict[tuple[str, str], int]] = {}
        for column, (source, signal, feature) in enumerate(map(FeatureName.parse, self.names)):
            wanted.setdefault(source, {})[feature, signal] = column
        self._sources = [_SourceFeatures(name, own, use_kernel) for name, own in wanted.items()]
        self.sources = list(wanted)  # the placements and plain channels that are needed
        self.plain_channels = [source.name for source in self._sources if source.plain]
        self.channels = [channel for source in self._sources for channel in source.channels]

    def signals(self, channels: Mapping[str, Floats]) -> dict[str, Floats]:
        """Return (windows, axes, samples) at the analysis rate, for each source that is there."""
        return {s.name: axes for s in self._sources if (axes := s.axes(channels)) is not None}

    def compute(
        self, channels: Mapping[str, Floats], signals: Mapping[str, Floats] | None = None
    ) -> Floats:
        """Return (windows, features) values from each channel's (windows, samples).

        A missing sensor's are NaN. `signals` is what the method of that name gave, if the caller
        has it.
        """
        signals = self.signals(channels) if signals is None else signals
        matrix = np.full((len(next(iter(channels.values()))), len(self.names)), np.nan)
        for source in self._sources:
            if source.name in signals:
                source.fill(matrix, signals[source.name], channels)
        return matrix
