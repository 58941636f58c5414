"""What the last moments say about this one.

An activity tends to go on unless the signal shows a break. And sitting and standing may look
alike, but getting from one to the other is a plain rise or fall of the trunk.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearabouts_messages.channels import is_on_trunk
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.activity.postures import SIT, STAND, posture_of
from wearabouts_models.compiled import compiled
from wearabouts_models.features.signals import ANALYSIS_RATE_HZ, ANALYSIS_SAMPLES

_MOST_STICKY = 0.9
_TEMPER = 0.7  # neighbouring windows share their errors, so agreeing proves less than it seems
_BREAK_COSINE = np.cos(np.radians(25))
_BREAK_LOG_SPREAD = 1.0

_BLOCK = 8  # samples: a quarter of a second
_BLOCK_S = _BLOCK / ANALYSIS_RATE_HZ
_STILL_G = 0.05
_SETTLING_BLOCKS = 3
_LONGEST_BLOCKS = 36  # a longer movement is a walk, not a change of posture
_UPRIGHT_COSINE = np.cos(np.radians(55))
_LEAST_LEAN_COSINE = np.cos(np.radians(8))
_LEAST_SPEED_MPS = 0.2
_HINT_WEIGHT, _HINT_LIFE_S = 0.85, 300.0

# The memory is one array, so that compiled code can update it: these fields, the blocks of the
# present movement, then the last answer. It is stored in this order too.
_END_S, _HINT, _HINT_AT_S, _SPREAD, _STILL, _BLOCKS, _POSE, _FIRST_BLOCK = 0, 1, 2, 3, 4, 5, 6, 9
_MAGNITUDE, _BLOCK_SIZE = 3, 4  # a block is the mean of x, y and z, and then of the magnitude
_ANSWER = _FIRST_BLOCK + _BLOCK_SIZE * _LONGEST_BLOCKS


def stickiness_for(bouts_s: Sequence[float]) -> float:
    """Return the chance that an activity goes on into the next window, given its bouts' lengths.

    Short bouts leave little to gain from smoothing, and much to lose.
    """
    return (
        float(np.clip(1 - 2 * WINDOW_S / np.median(bouts_s), 0, _MOST_STICKY)) if bouts_s else 0.5
    )


def anchor_among(placements: Sequence[str]) -> str | None:
    """Return the placement to follow: one on the trunk, or else the first."""
    return next(filter(is_on_trunk, placements), placements[0] if placements else None)


@dataclass(frozen=True)
class Continuity:
    """A filter that smooths activity probabilities over time, by the signal of one sensor."""

    activities: Sequence[str]
    anchor: str | None
    stickiness: float

    @cached_property
    def _postures(self) -> Floats:
        """-1 for ways of sitting and 1 for ways of standing, where a trunk sensor can tell."""
        sitting = [posture_of(name) == SIT for name in self.activities]
        standing = [posture_of(name) == STAND for name in self.activities]
        on_trunk = bool(self.anchor and is_on_trunk(self.anchor))
        return np.subtract(standing, sitting, dtype=float) * on_trunk

    def memory(self, kept: Sequence[float]) -> Floats:
        """Return the working memory from its short form, or a blank one if that does not fit."""
        memory, count = np.zeros(_ANSWER + len(self.activities)), len(self.activities)
        if (
            len(kept) >= _FIRST_BLOCK + count
            and len(kept)
            == _FIRST_BLOCK + _BLOCK_SIZE * min(kept[_BLOCKS], _LONGEST_BLOCKS) + count
        ):
            memory[: len(kept) - count], memory[_ANSWER:] = kept[:-count], kept[-count:]
        else:
            memory[_END_S] = -np.inf
        return memory

    def kept(self, memory: Floats) -> list[float]:
        """Return the short form of the working memory, which the state carries between windows."""
        values: list[float] = memory.tolist()
        return (
            values[: _FIRST_BLOCK + _BLOCK_SIZE * min(int(values[_BLOCKS]), _LONGEST_BLOCKS)]
            + values[_ANSWER:]
        )

    def follow(
        self, memory: Floats, starts_s: Floats, axes: Floats | None, chances: Floats
    ) -> None:
        """Revise (windows, activities) `chances` and `memory` in place, window by window.

        `axes` is the anchor's (windows, 3, samples) in g at the analysis rate, or None without it.
        """
        if axes is None:
            axes = np.full((len(chances), 3, ANALYSIS_SAMPLES), np.nan)
        _follow(memory, starts_s, axes, chances, self._postures, self.stickiness)


@compiled(fast=False)
def _follow(
    memory: Any, starts_s: Any, axes: Any, chances: Any, postures: Any, stickiness: float
) -> None:
    for row in range(len(chances)):
        heard = not np.isnan(axes[row, 0, 0] + axes[row, 1, 0] + axes[row, 2, 0])
        unbroken = abs(starts_s[row] - memory[_END_S]) < 0.5
        if not (unbroken and heard):
            memory[_HINT] = memory[_BLOCKS] = 0
        memory[_END_S] = starts_s[row] + WINDOW_S
        keep = stickiness * unbroken
        if heard and not _add_window(memory, axes[row], starts_s[row]):
            keep *= 0.1
        total = 1e-300
        for a in range(len(postures)):
            chances[row, a] *= (1 - keep) / len(postures) + keep * memory[_ANSWER + a]
            total += chances[row, a]
        for a in range(len(postures)):
            memory[_ANSWER + a] = chances[row, a] = chances[row, a] / total
        if memory[_HINT]:
            weight = _HINT_WEIGHT * np.exp((memory[_HINT_AT_S] - memory[_END_S]) / _HINT_LIFE_S)
            _lean_towards(chances[row], postures, memory[_HINT], weight)
        total = 1e-300
        for a in range(len(postures)):
            chances[row, a] **= _TEMPER
            total += chances[row, a]
        for a in range(len(postures)):
            chances[row, a] /= total


@compiled()
def _lean_towards(chances: Any, postures: Any, hint: float, weight: float) -> None:
    """Move part of the other posture's chance to this one, if the context allows this one."""
    favoured = against = 0.0
    for a in range(len(chances)):
        favoured += chances[a] * (postures[a] == hint)
        against += chances[a] * (postures[a] == -hint)
    for a in range(len(chances) if favoured > 0 else 0):
        if postures[a]:
            chances[a] *= 1 + weight * against / favoured if postures[a] == hint else 1 - weight


@compiled()
def _add_window(memory: Any, axes: Any, start_s: float) -> bool:
    """Follow a window block by block. Return whether it is much like the one before."""
    mean, block, squares = np.zeros(3), np.zeros(_BLOCK_SIZE), 0.0
    for first in range(0, ANALYSIS_SAMPLES, _BLOCK):
        block[:] = 0
        energy = 0.0
        for i in range(first, first + _BLOCK):
            squared = axes[0, i] ** 2 + axes[1, i] ** 2 + axes[2, i] ** 2
            energy += squared / _BLOCK
            block[_MAGNITUDE] += np.sqrt(squared) / _BLOCK
            for axis in range(3):
                block[axis] += axes[axis, i] / _BLOCK
                mean[axis] += axes[axis, i] / ANALYSIS_SAMPLES
        squares += energy * _BLOCK / ANALYSIS_SAMPLES
        _add_block(memory, block, energy - _dot(block, block), start_s + first / ANALYSIS_RATE_HZ)
    spread = np.log(max(squares - _dot(mean, mean), 0.0) + 0.02**2) / 2
    alike = (
        _cosine(mean, memory[_POSE:]) > _BREAK_COSINE
        and abs(spread - memory[_SPREAD]) < _BREAK_LOG_SPREAD
    )
    memory[_SPREAD] = spread
    for axis in range(3):
        memory[_POSE + axis] = mean[axis]
    return bool(alike)


@compiled()
def _add_block(memory: Any, block: Any, variance: float, time_s: float) -> None:
    """The memory holds the last still block, and then any movement since."""
    count = int(memory[_BLOCKS])
    last = memory[_FIRST_BLOCK + _BLOCK_SIZE * (min(count, _LONGEST_BLOCKS) - 1) :]
    moved = variance + (
        _dot(block, block) - 2 * _dot(block, last) + _dot(last, last) if count else 0
    )
    memory[_STILL] = memory[_STILL] + 1 if moved < _STILL_G**2 else 0
    place = min(count, _LONGEST_BLOCKS - 1)
    memory[_BLOCKS] = min(count + 1, _LONGEST_BLOCKS + 1)
    if count >= _LONGEST_BLOCKS:
        memory[_HINT] = 0
    if memory[_STILL] >= _SETTLING_BLOCKS:
        if _SETTLING_BLOCKS < count < _LONGEST_BLOCKS:
            _judge_movement(memory, count, time_s)
        place, memory[_BLOCKS] = 0, 1
    for field in range(_BLOCK_SIZE):
        memory[_FIRST_BLOCK + _BLOCK_SIZE * place + field] = block[field]


@compiled()
def _judge_movement(memory: Any, count: int, time_s: float) -> None:
    before, after = memory[_FIRST_BLOCK:], memory[_FIRST_BLOCK + _BLOCK_SIZE * (count - 1) :]
    if _cosine(before, after) < _UPRIGHT_COSINE:  # to or from lying
        memory[_HINT] = 0
        return
    # A sensor reads 1 g a little differently in each pose, so the baseline turns with it.
    turn = _dot(after, after) - 2 * _dot(before, after) + _dot(before, before) + 1e-4
    pushes, efforts, leaned = np.zeros(count), np.zeros(count), False
    for index in range(count):
        block = memory[_FIRST_BLOCK + _BLOCK_SIZE * index :]
        along = (
            _dot(after, block) - _dot(before, block) - _dot(after, before) + _dot(before, before)
        ) / turn
        pushes[index] = (
            block[_MAGNITUDE]
            - before[_MAGNITUDE]
            - (after[_MAGNITUDE] - before[_MAGNITUDE]) * min(max(along, 0.0), 1.0)
        )
        efforts[index] = abs(pushes[index]) + 0.005
        leaned |= _cosine(before, block) < _LEAST_LEAN_COSINE
    # It begins and ends at rest, so any speed left over is error, most likely where it pushed most.
    error, speed, fastest_up, fastest_down = pushes.sum() / efforts.sum(), 0.0, 0.0, 0.0
    for index in range(count):
        speed += (pushes[index] - error * efforts[index]) * 9.81 * _BLOCK_S
        fastest_up, fastest_down = max(fastest_up, speed), min(fastest_down, speed)
    if leaned and abs(fastest_up + fastest_down) > _LEAST_SPEED_MPS:
        memory[_HINT], memory[_HINT_AT_S] = np.sign(fastest_up + fastest_down), time_s


@compiled()
def _dot(first: Any, second: Any) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@compiled()
def _cosine(first: Any, second: Any) -> float:
    return float(_dot(first, second) / np.sqrt(_dot(first, first) * _dot(second, second) + 1e-12))
