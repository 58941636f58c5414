"""A trunk sensor's signal in quarter seconds, which is all that events are found from.

Only magnitudes and angles between poses are used, so it may be worn any way round.
"""

from typing import Any

import numpy as np

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.features.signals import ANALYSIS_RATE_HZ

BLOCK_S = 0.25
PER_WINDOW = round(WINDOW_S / BLOCK_S)
GRAVITY_MPS2 = 9.81

# A block's columns, in g: the mean of each axis, and the magnitude's mean, peak and spread.
POSE, MEAN, PEAK, SPREAD = slice(0, 3), 3, 4, 5
COLUMNS = 6
RESOLUTION_G = 0.001  # so that a block is stored in whole numbers, and read back the same
LARGEST_G = 30.0

_SAMPLES = round(BLOCK_S * ANALYSIS_RATE_HZ)


@compiled()
def blocks_of(axes: Any) -> Floats:
    """Return (blocks, `COLUMNS`) summaries of (3, samples) in g at the analysis rate."""
    blocks = np.zeros((axes.shape[1] // _SAMPLES, COLUMNS))
    for row in range(len(blocks)):
        block, energy = blocks[row], 0.0
        for i in range(row * _SAMPLES, (row + 1) * _SAMPLES):
            squared = axes[0, i] ** 2 + axes[1, i] ** 2 + axes[2, i] ** 2
            energy += squared / _SAMPLES
            block[MEAN] += np.sqrt(squared) / _SAMPLES
            block[PEAK] = max(block[PEAK], np.sqrt(squared))
            for axis in range(3):
                block[axis] += axes[axis, i] / _SAMPLES
        block[SPREAD] = np.sqrt(max(energy - block[0] ** 2 - block[1] ** 2 - block[2] ** 2, 0.0))
        for column in range(COLUMNS):
            block[column] = np.rint(min(max(block[column], -LARGEST_G), LARGEST_G) / RESOLUTION_G)
            block[column] *= RESOLUTION_G
    return blocks


def pose_of(blocks: Floats) -> Floats:
    """Return the blocks' mean acceleration: x, y and z in g."""
    return np.asarray(blocks[:, POSE].mean(axis=0))


def angle_deg(first: Floats, second: Floats) -> Any:
    """Return the angle between vectors, which lie along the last axis."""
    lengths = np.sqrt((first * first).sum(axis=-1) * (second * second).sum(axis=-1)) + 1e-12
    return np.degrees(np.arccos(((first * second).sum(axis=-1) / lengths).clip(-1, 1)))
