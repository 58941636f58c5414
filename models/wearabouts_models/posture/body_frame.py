"""Learn from walking which way is up and which is forward, for a sensor worn any way round.

Up is the mean of gravity while walking. Forward is the direction in which the horizontal
acceleration goes with the slope of the vertical one. Of sideways only the size is used, so a
mirrored sensor gives the same numbers. Someone who cannot walk shows up alone, by sitting upright.
"""

from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.description import (
    MOVEMENT_COLUMNS,
    POSE,
    POSES,
    PUSH,
    QUIET,
    SIZES,
    SPREADS,
)

LONGEST_GAP_S = 1800.0  # after a longer one the sensor has been put on afresh
SAME_WAY_UP = np.cos(np.radians(45))

_WALKING = 0.8  # the least chance of it, in this window and the one before
_LEAST_WINDOWS = 1.5
_WINDOWS_TO_CHANGE = 2.5  # of walking with another way up, before that is believed
_KEPT = 1 - 1 / 100  # at each window of walking, so that a slipping sensor is followed
_INERT_G = 0.02
_SEATED_G = 0.05  # the most that someone moves while they show the way up

# A frame is a row of sums over windows: three each for up, forward and the site, the weight of the
# windows of walking, and 1 if up is from sitting upright instead. An unknown frame is all zeros.
UP, FORWARD, SITE, WEIGHT, SEATED, FRAME_COLUMNS = 0, 3, 6, 9, 10, 11
POSE_COLUMNS = 13

# What carries over between windows: the frame, a rival from the latest walking if that disagrees,
# whether the last window was of walking, and for how long the sensor has been silent.
_RIVAL, _WALKED, _SILENT_S = FRAME_COLUMNS, 2 * FRAME_COLUMNS, 2 * FRAME_COLUMNS + 1
MEMORY_SIZE = _SILENT_S + 1


class Signs(NamedTuple):
    """What each window of one sensor says about its frame."""

    windows: Floats  # their descriptions
    walking: Floats  # the chance of it
    sites: Floats  # (windows, 3): where on the body such a walk would be felt
    not_worn_s: Floats
    upright: Any  # of bool: the wearer says that they are sitting upright


def frames_so_far(signs: Signs, gaps_s: Floats, memory: Any) -> Floats:
    """Return each window's frame from nothing later than itself. It updates `memory`.

    `gaps_s` is the time without windows before each.
    """
    return _follow(*signs, gaps_s, memory)


def is_forgotten(memory: Any) -> bool:
    """Return whether the sensor has been silent for so long that nothing is known of it."""
    return bool(memory[_SILENT_S] > LONGEST_GAP_S)


def frames_of_whole(signs: Signs, gaps_s: Floats) -> Floats:
    """Return each window's frame from the walking on both sides of it.

    Where the two sides disagree the sensor was put on afresh. That is taken to have happened in the
    longest time between them for which it was silent or lay still.
    """
    earlier = frames_so_far(signs, gaps_s, np.zeros(MEMORY_SIZE, "f4"))
    backwards = Signs(*(each[::-1].copy() for each in signs))
    later = frames_so_far(backwards, np.append(np.inf, gaps_s[:0:-1]), np.zeros(MEMORY_SIZE, "f4"))
    later = later[::-1]
    for own, other in ((earlier, later), (later, earlier)):  # walking shows more than sitting
        own[(own[:, WEIGHT] == 0) & (other[:, WEIGHT] > 0)] = 0
    ups = [unit(each[:, UP:FORWARD]) for each in (earlier, later)]
    disagree = ups[0].any(axis=1) & ups[1].any(axis=1) & ((ups[0] * ups[1]).sum(1) < SAME_WAY_UP)
    frames: Floats = earlier + later
    spreads_g = signs.windows[:, SPREADS:SIZES].max(axis=1)
    for first, end in np.flatnonzero(np.diff(disagree, prepend=False, append=False)).reshape(-1, 2):
        change = first + _end_of_longest_rest(gaps_s[first:end], spreads_g[first:end])
        frames[first:change], frames[change:end] = earlier[first:change], later[change:end]
    return frames


def unit(vectors: Floats) -> Floats:
    """Return the vectors along the last axis with a length of 1, or of 0 if they have none."""
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors / (lengths + 1e-9)


@compiled(fast=False)
def with_pose(windows: Any, frames: Any) -> Floats:
    """Return each window's movement, and then `POSE_COLUMNS` numbers for how the body is held.

    A row is NaN where forward is not known.
    """
    values = np.full((len(windows), MOVEMENT_COLUMNS + POSE_COLUMNS), np.nan)
    up, forward = np.empty(3), np.empty(3)
    for row in range(len(windows)):
        own, frame, out = windows[row], frames[row], values[row, MOVEMENT_COLUMNS:]
        if frame[WEIGHT] == 0 or np.isnan(own[QUIET]):
            continue
        for column in range(MOVEMENT_COLUMNS):
            values[row, column] = own[column]
        for axis in range(3):
            up[axis] = frame[UP + axis] / _length(frame[UP:])
        for axis in range(3):
            forward[axis] = frame[FORWARD + axis] - _dot(frame[FORWARD:], up) * up[axis]
        upward, ahead = _cosine(own[POSE:], up), _cosine(own[POSE:], forward)
        aside, lean = np.sqrt(max(1 - upward**2 - ahead**2, 0.0)), np.arccos(upward)
        out[0], out[1], out[2], out[3] = upward, ahead, aside, lean
        out[4], out[5], out[6] = np.log(lean + 0.05), np.tanh(4 * ahead), np.tanh(4 * aside)
        out[11], out[12] = 1.0, -1.0
        for second in range(4):
            pose, place = own[POSES + 3 * second :], 7 + second
            lean = np.arccos(_cosine(pose, up))
            while place > 7 and out[place - 1] < lean:  # the greatest comes first
                out[place] = out[place - 1]
                place -= 1
            out[place], ahead = lean, _cosine(pose, forward)
            out[11], out[12] = min(out[11], ahead), max(out[12], ahead)
    return values


def _end_of_longest_rest(gaps_s: Floats, spreads_g: Floats) -> int:
    longest_s, end, rested_s = 0.0, len(gaps_s) // 2, 0.0
    for index, (gap_s, spread_g) in enumerate(zip(gaps_s, spreads_g, strict=True)):
        rested_s += gap_s
        if rested_s > longest_s:
            longest_s, end = rested_s, index
        rested_s = 0.0 if spread_g > _INERT_G else rested_s + WINDOW_S
    return end


@compiled(fast=False)
def _follow(
    windows: Any, walking: Any, sites: Any, not_worn_s: Any, upright: Any, gaps_s: Any, memory: Any
) -> Floats:
    frames = np.zeros((len(windows), FRAME_COLUMNS))
    frame, rival = memory[:_RIVAL], memory[_RIVAL:_WALKED]
    for row in range(len(windows)):
        own, in_doubt = windows[row], False
        memory[_SILENT_S] += min(gaps_s[row], 2 * LONGEST_GAP_S)
        if memory[_SILENT_S] > LONGEST_GAP_S or not_worn_s[row] > 0:
            memory[:_WALKED] = 0.0
        memory[_SILENT_S] = memory[_SILENT_S] + WINDOW_S if np.isnan(own[QUIET]) else 0.0
        if upright[row] and max(own[SPREADS:SIZES]) < _SEATED_G:
            _add_sitting(frame, own, sites[row])
        elif walking[row] > _WALKING and memory[_WALKED]:
            if frame[WEIGHT] > 0 and _cosine(frame, own[POSE:]) > SAME_WAY_UP:
                _add_walking(frame, _KEPT, own, sites[row])
                rival[:] = 0.0
            else:
                kept = 1.0 if _cosine(rival, own[POSE:]) > SAME_WAY_UP else 0.0
                _add_walking(rival, kept, own, sites[row])
                in_doubt = rival[WEIGHT] < (_WINDOWS_TO_CHANGE if frame[WEIGHT] else _LEAST_WINDOWS)
                for column in range(0 if in_doubt else FRAME_COLUMNS):
                    frame[column], rival[column] = rival[column], 0.0
        memory[_WALKED] = walking[row] > _WALKING
        for column in range(0 if in_doubt else FRAME_COLUMNS):
            frames[row, column] = frame[column]
    return frames


@compiled()
def _add_walking(frame: Any, kept: float, window: Any, site: Any) -> None:
    # The square root keeps a few vigorous steps from outweighing many ordinary ones.
    pose_g, push = _length(window[POSE:]), np.sqrt(_length(window[PUSH:]))
    for axis in range(3):
        frame[UP + axis] = kept * frame[UP + axis] + window[POSE + axis] / pose_g
        frame[FORWARD + axis] = kept * frame[FORWARD + axis] + window[PUSH + axis] / push
        frame[SITE + axis] = kept * frame[SITE + axis] + site[axis]
    frame[WEIGHT] = kept * frame[WEIGHT] + 1


@compiled()
def _add_sitting(frame: Any, window: Any, site: Any) -> None:
    """What walking has shown is kept, unless a trunk sensor has plainly been turned since."""
    alike = _cosine(frame, window[POSE:]) > SAME_WAY_UP
    if frame[WEIGHT] == 0 or (site[0] == 1 and not alike):
        frame[:] = 0.0
        frame[SEATED] = 1.0
        for axis in range(3):
            frame[UP + axis] = window[POSE + axis]


@compiled()
def _dot(first: Any, second: Any) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@compiled()
def _length(vector: Any) -> float:
    return float(np.sqrt(_dot(vector, vector)) + 1e-9)


@compiled()
def _cosine(first: Any, second: Any) -> float:
    return min(max(_dot(first, second) / (_length(first) * _length(second)), -1.0), 1.0)
