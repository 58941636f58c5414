"""The messages that the Sensor Logger phone app pushes over HTTP."""

from typing import Any

import numpy as np
from pydantic import Field

from wearabouts_messages.base import LATEST, Reply
from wearabouts_messages.reading import PER_G
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.readers.sensor_logger import with_gravity

_TOTAL, _LINEAR, _GRAVITY = "totalacceleration", "accelerometer", "gravity"
_LARGEST_MPS2 = 4000

Streams = dict[str, list[list[float]]]  # rows of seconds, x, y and z, by sensor


class Reading(Reply):
    """One sample of one of the phone's sensors."""

    name: str = ""
    time: int = Field(default=0, ge=0, lt=int(LATEST.timestamp()) * 10**9, description="In ns.")
    values: Any = None


class Push(Reply):
    """One message from the app.

    What else the phone senses, such as its position, is dropped unread.
    """

    payload: list[Reading] = Field(max_length=200_000)

    def streams(self) -> Streams:
        """Return the sound samples of acceleration and gravity in m/s², by the phone's sensor."""
        streams: Streams = {}
        for reading in self.payload:
            if reading.name in (_TOTAL, _LINEAR, _GRAVITY) and isinstance(reading.values, dict):
                axes: list[Any] = [reading.values.get(axis) for axis in "xyz"]
                if all(isinstance(v, int | float) and abs(v) < _LARGEST_MPS2 for v in axes):
                    streams.setdefault(reading.name, []).append([reading.time / 1e9, *axes])
        return streams


def lacks_gravity(streams: Streams) -> bool:
    """Return whether the phone sent only acceleration with gravity taken out."""
    return list(streams) == [_LINEAR]


def samples_g(batches: list[Streams]) -> Floats:
    """Return (time and axes, samples) in g with gravity, in order and once each.

    The batches may have come in any order.
    """

    def block(name: str) -> Floats:
        rows = np.reshape([row for batch in batches for row in batch.get(name, ())], (-1, 4))
        return rows[np.unique(rows[:, 0], return_index=True)[1]].T

    if not (total := block(_TOTAL)).size:
        total = block(_LINEAR)
        total[1:] = with_gravity(total, block(_GRAVITY))
    total[1:] /= PER_G["m/s2"]
    return np.asarray(total[:, ~np.isnan(total[1])])
