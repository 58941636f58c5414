"""A trunk sensor's samples summarised in eighths of a second, which is all that falls need.

The blocks lie on an absolute time grid and are summed in whole numbers, so they do not depend on
how the signal is cut into chunks. A hole is only a lack of blocks.
"""

import math
from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.events.blocks import LARGEST_G

BLOCK_S = 0.125
CLOCK_SET_S = 60.0  # a longer jump back in time is a clock that was set
EARLY_S = 1e-4  # a sample this near the next block is in it, however its time was rounded

FREE_FALL_G = 0.2  # a smaller magnitude is free fall
IMPACT_G = 1.5  # and a larger one is an impact

# A block's columns: its place on the grid; in g, each axis's mean and the magnitude's mean and
# peak; and the shares of its samples in free fall and in impact. All but the first are thousandths.
INDEX, POSE, MEAN, PEAK, FREE_FALL, IMPACT = 0, slice(1, 4), 4, 5, 6, 7
COLUMNS = 8
SCALE = 1000.0

_LATEST_S = 1e12


def block_at(time_s: float) -> int:
    """Return the index of the block that holds this time."""
    return math.floor((time_s + EARLY_S) / BLOCK_S)


@compiled(fast=False)
def summarise(
    times_s: Any, samples_g: Any, seen_s: float, sums: Any, blocks: Any, count: int
) -> tuple[int, int, float]:
    """Add samples to `sums`, and write each block that they close to `blocks`, from row `count`.

    `sums` is the open block's, with its number of samples first. Stops where a clock was set.
    Returns the samples taken, the rows filled and the latest time.
    """
    block = np.floor((seen_s + EARLY_S) / BLOCK_S)
    for i in range(len(times_s)):
        time_s = times_s[i]
        if not -_LATEST_S < time_s < _LATEST_S:
            continue
        if time_s < seen_s - CLOCK_SET_S:
            return i, count, seen_s
        if time_s <= seen_s:
            continue
        seen_s, own = time_s, np.floor((time_s + EARLY_S) / BLOCK_S)
        if own > block and sums[0] > 0:
            for column in range(1, COLUMNS):
                blocks[count, column] = np.rint(sums[column] / (1.0 if column == PEAK else sums[0]))
                sums[column] = 0.0
            blocks[count, INDEX], sums[0] = block, 0.0
            count += 1
        block = own
        x_g, y_g, z_g = samples_g[i, 0], samples_g[i, 1], samples_g[i, 2]
        size_g = np.sqrt(x_g * x_g + y_g * y_g + z_g * z_g)
        if size_g < np.inf:
            scale = SCALE * (LARGEST_G / size_g if size_g > LARGEST_G else 1.0)
            size = np.rint(size_g * scale)
            sums[0] += 1.0
            for axis in range(3):
                sums[1 + axis] += np.rint(samples_g[i, axis] * scale)
            sums[MEAN] += size
            sums[PEAK] = size if size > sums[PEAK] else sums[PEAK]
            sums[FREE_FALL] += SCALE if size_g < FREE_FALL_G else 0.0
            sums[IMPACT] += SCALE if size_g > IMPACT_G else 0.0
    return len(times_s), count, seen_s


def with_open_block(blocks: Floats, index: int, sums: tuple[int, ...]) -> Floats:
    """Return the closed blocks and then the open one, if it has any samples."""
    if not sums[0]:
        return blocks
    row = [round(total / sums[0]) for total in sums]
    row[INDEX], row[PEAK] = index, sums[PEAK]
    return np.concatenate([blocks, [row]])


def packed(blocks: Floats, open_index: int) -> bytes:
    """Return the blocks in 16 bits, indexed from the open one."""
    relative = blocks.copy()
    relative[:, INDEX] -= open_index
    return relative.astype("<i2").tobytes()


def unpacked(content: bytes, seen_s: float, spare_rows: int = 0) -> tuple[Floats, int]:
    """Return the packed blocks followed by `spare_rows` unset ones, and how many were packed."""
    held = np.frombuffer(content, "<i2").reshape(-1, COLUMNS)
    blocks = np.empty((len(held) + spare_rows, COLUMNS))
    if len(held):
        blocks[: len(held)] = held
        blocks[: len(held), INDEX] += block_at(seen_s)
    return blocks, len(held)
