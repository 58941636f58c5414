"""A fall: a hard impact that stops a moving body, and leaves it at rest in another posture.

A knock on the sensor has the peak but changes no speed. Dropping into a chair changes speed but
not the posture. Lying down quickly changes the posture, but gently.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.events.blocks import (
    BLOCK_S,
    GRAVITY_MPS2,
    MEAN,
    PEAK,
    SPREAD,
    angle_deg,
    pose_of,
)

# In blocks, around the impact. At a recording's end there may be only the least.
BEFORE, AFTER, LEAST_AFTER = 12, 12, 6
LEAST_SEVERITY = 1.45  # `benchmarks.events` fits it

_LEAST_PEAK_G = 1.5
_LEAST_TURN_DEG = 50.0
_RESTING_G = 0.15
_SECOND = round(1 / BLOCK_S)


class Impact(NamedTuple):
    block: int
    peak_g: float
    turn_deg: float
    severity: float  # the peak beyond 1 g, times the speed in m/s gained before and lost in it


def impacts_in(blocks: Floats, first: int, end: int) -> Iterator[Impact]:
    """Those in `blocks[first:end]` that leave the body turned and at rest, however slight."""
    first = max(first, _SECOND)
    for at in (first + np.flatnonzero(blocks[first : max(end, 0), PEAK] > _LEAST_PEAK_G)).tolist():
        if blocks[at - _SECOND : at + _SECOND + 1, PEAK].argmax() != _SECOND:
            continue
        after = blocks[at + _SECOND : at + AFTER]
        if sorted(after[:, SPREAD].tolist())[len(after) // 2] > _RESTING_G:
            continue
        before = blocks[max(at - BEFORE, 0) : max(at - _SECOND - 1, 1)]
        if (turn_deg := angle_deg(pose_of(before), pose_of(after))) < _LEAST_TURN_DEG:
            continue
        sinking = np.cumsum(np.append(0, 1 - blocks[max(at - _SECOND - 1, 0) : at + 1, MEAN]))
        gained = (sinking - np.minimum.accumulate(sinking)).max()
        lost = (blocks[at - 1 : at + 2, MEAN] - 1).clip(0).sum()
        speed_mps, peak_g = (gained + lost) * GRAVITY_MPS2 * BLOCK_S, float(blocks[at, PEAK])
        yield Impact(at, peak_g, float(turn_deg), float((peak_g - 1) * speed_mps))
