"""Evenly sampled signals as they travel: the live window and the training clip."""

from array import array
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from wearabouts_messages.base import ClientId, Instant, Message, Name
from wearabouts_messages.channels import CHANNEL_PATTERN, MOST_CHANNELS, axes_of, placements_in

WINDOW_S = 4.0
UPRIGHT_S = 10.0  # for how long someone sits upright, to show the way up
LONGEST_CLIP_S = 600.0
LOWEST_RATE_HZ = 10.0
HIGHEST_RATE_HZ = 1000.0
LARGEST_VALUE = 10_000.0

Floats = NDArray[np.float64]
Channel = Annotated[str, Field(pattern=CHANNEL_PATTERN)]
Sample = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE, strict=True)]
Rate = Annotated[float, Field(ge=1 / WINDOW_S, le=HIGHEST_RATE_HZ)]
Batteries = Annotated[
    dict[Channel, Annotated[float, Field(ge=0, le=100)]],
    Field(max_length=32, description="By placement."),
]


def _as_array(values: list[Any]) -> Floats:
    try:
        return np.frombuffer(array("d", values))  # several times as fast
    except TypeError:  # there is a None
        return np.array(values, dtype=float)


class Signals(Message):
    """Channels that start together and last equally long."""

    rate_hz: Rate
    channels: dict[Channel, Annotated[list[Sample | None], Field(fail_fast=True)]] = Field(
        min_length=1,
        max_length=MOST_CHANNELS,
        description="Acceleration is in g, gravity included. null marks a missing sample.",
    )
    channel_rates_hz: dict[Channel, Rate] = Field(
        default={}, description="For channels whose rate is not `rate_hz`."
    )

    def rate_of(self, channel: str) -> float:
        """Return a channel's sampling rate, in Hz."""
        return self.channel_rates_hz.get(channel, self.rate_hz)

    @property
    def duration_s(self) -> float:
        fastest = max(self.channels, key=self.rate_of)
        return len(self.channels[fastest]) / self.rate_of(fastest)

    def arrays(self) -> dict[str, Floats]:
        """Return each channel's samples, with NaN for the missing ones."""
        return {name: _as_array(values) for name, values in self.channels.items()}

    @model_validator(mode="after")
    def _check_sensors(self) -> Self:
        if stray := sorted(self.channel_rates_hz.keys() - self.channels.keys()):
            raise ValueError(f"channel_rates_hz names {stray[0]}, which is not in channels")
        for placement in placements_in(self.channels):
            axes = axes_of(placement)
            if lacking := [axis for axis in axes if axis not in self.channels]:
                raise ValueError(f"{lacking[0]} is missing; a sensor needs x, y and z")
            if len({(len(self.channels[axis]), self.rate_of(axis)) for axis in axes}) > 1:
                raise ValueError(f"the three axes of {placement} differ in length or rate")
            if self.rate_of(axes[0]) < LOWEST_RATE_HZ:
                raise ValueError(f"{placement} must be sampled at {LOWEST_RATE_HZ:g} Hz or more")
        return self

    def _check_lengths(self, duration_s: float) -> None:
        for name, values in self.channels.items():
            expected = duration_s * self.rate_of(name)
            if not values or abs(len(values) - expected) > 1:
                raise ValueError(
                    f"{name} has {len(values)} samples, but {duration_s:g} s at "
                    f"{self.rate_of(name):g} Hz needs {round(expected)}"
                )


class Window(Signals):
    """Four seconds of live data (Xu's InertialDataMessage)."""

    id: ClientId
    start: Instant
    battery_percent: Batteries = {}
    sitting_upright: bool = Field(
        default=False, description="The patient is showing the way up, by sitting upright."
    )

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=WINDOW_S)

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        self._check_lengths(WINDOW_S)
        return self


class ActivityClip(Signals):
    """An unbroken stretch of one activity, to learn from (Xu's TrainActivity)."""

    id: ClientId
    activity: Name
    start: Instant | None = None
    refresher: bool = Field(
        default=False, description="Recorded after drift: it outweighs the earlier clips."
    )
    replaces_earlier: bool = Field(
        default=False, description="Stop learning from the earlier clips of this activity."
    )

    def part(self, start_s: float, end_s: float) -> "ActivityClip":
        """Return the clip with only the samples between two times, counted from its start.

        Its `id` and `start` stay as they are.
        """
        channels = {
            name: values[round(start_s * self.rate_of(name)) : round(end_s * self.rate_of(name))]
            for name, values in self.channels.items()
        }
        return self.model_copy(update={"channels": channels})

    @property
    def recorded_s(self) -> float:
        """The duration, less the samples that the best sensor missed."""
        axes = (axes_of(placement)[0] for placement in placements_in(self.channels))
        return max(
            (len(self.channels[axis]) - self.channels[axis].count(None)) / self.rate_of(axis)
            for axis in axes
        )

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        if not WINDOW_S <= round(self.duration_s, 1) <= LONGEST_CLIP_S:
            raise ValueError(
                f"a clip must last {WINDOW_S:g} to {LONGEST_CLIP_S:g} s, "
                f"but this one lasts {self.duration_s:g} s"
            )
        if not placements_in(self.channels):
            raise ValueError("a clip needs acceleration channels, such as waist_x, _y and _z")
        self._check_lengths(self.duration_s)
        return self


def signal_fields(arrays: Mapping[str, Floats], duration_s: float) -> dict[str, Any]:
    """Return the fields of a `Signals` message, from arrays that each span `duration_s`."""
    rates_hz = {name: len(values) / duration_s for name, values in arrays.items()}
    rate_hz = max(rates_hz.values())
    return {
        "rate_hz": rate_hz,
        "channels": {
            name: np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
            for name, values in arrays.items()
        },
        "channel_rates_hz": {name: rate for name, rate in rates_hz.items() if rate != rate_hz},
    }
