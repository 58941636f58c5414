"""Learn from walking which way is up and which is forward, for a sensor worn any way round.

Up is the mean of gravity while walking. Forward is the direction in which the horizontal
acceleration goes with the slope of the vertical one. Of sideways only the size is used, so a
mirrored sensor gives the same numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.description import Description

LONGEST_GAP_S = 1800.0  # after a longer one the sensor has been put on afresh

_WALKING = 0.8  # the least chance of it, in this window and the one before
_SAME_WAY_UP = np.cos(np.radians(45))
_LEAST_WINDOWS = 1.5
_WINDOWS_TO_CHANGE = 2.5  # of walking with another way up, before that is believed
_KEPT = 1 - 1 / 100  # at each window of walking, so that a slipping sensor is followed
_INERT_G = 0.02

# A frame is a row of sums over windows of walking. It is an array because a compiled loop keeps it.
UP, FORWARD, SITE = slice(0, 3), slice(3, 6), slice(6, 9)
WEIGHT, FRAME_COLUMNS = 9, 10


class FrameState(NamedTuple):
    """What carries over between windows. `FrameState()` is a sensor that was just put on."""

    frame: Floats = np.zeros(FRAME_COLUMNS)
    rival: Floats = np.zeros(FRAME_COLUMNS)  # from the latest walking, if that disagrees
    walking: bool = False  # in the last window


class Walks(NamedTuple):
    """What each window of one sensor says about its frame."""

    walking: Any  # (windows,) of bool
    sums: Floats  # (windows, FRAME_COLUMNS)

    @classmethod
    def of(cls, windows: Description, walking_chances: Floats, site_chances: Floats) -> "Walks":
        """`site_chances` is (windows, 3): where on the body such a walk would be felt."""
        # The square root keeps a few vigorous steps from outweighing many ordinary ones.
        pushes = windows.push / np.sqrt(np.linalg.norm(windows.push, axis=1, keepdims=True) + 1e-9)
        ones = np.ones(len(pushes))
        sums = np.column_stack([unit(windows.poses_g.mean(axis=1)), pushes, site_chances, ones])
        return cls(walking_chances > _WALKING, sums)


def unit(vectors: Floats) -> Floats:
    """Return the vectors along the last axis with a length of 1, or of 0 if they have none."""
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors / (lengths + 1e-9)


def frames_so_far(walks: Walks, gaps_s: Floats, state: FrameState) -> tuple[Floats, FrameState]:
    """Return each window's frame from nothing later than itself, and the state after the last.

    `gaps_s` is the time without signal before each window. An unknown frame is all zeros.
    """
    frame, rival, frames = state.frame.copy(), state.rival.copy(), np.zeros_like(walks.sums)
    _follow(walks.walking, walks.sums, gaps_s, state.walking, frame, rival, frames)
    return frames, FrameState(frame, rival, bool(walks.walking[-1]))


def frames_of_whole(walks: Walks, gaps_s: Floats, spreads_g: Floats) -> Floats:
    """Return each window's frame from the walking on both sides of it.

    Where the two sides disagree the sensor was put on afresh. That is taken to have happened in the
    longest time between them for which it was silent or lay still.
    """
    earlier = frames_so_far(walks, gaps_s, FrameState())[0]
    backwards = Walks(walks.walking[::-1].copy(), walks.sums[::-1].copy())
    later = frames_so_far(backwards, np.append(np.inf, gaps_s[:0:-1]), FrameState())[0][::-1]
    alike = (unit(earlier[:, UP]) * unit(later[:, UP])).sum(axis=1)
    disagree = (earlier[:, WEIGHT] > 0) & (later[:, WEIGHT] > 0) & (alike < _SAME_WAY_UP)
    frames: Floats = earlier + later
    edges = np.flatnonzero(np.diff(disagree, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        change = first + _end_of_longest_rest(gaps_s[first:end], spreads_g[first:end].max(axis=1))
        frames[first:change], frames[change:end] = earlier[first:change], later[change:end]
    return frames


def pose_in(frames: Floats, poses_g: Floats) -> Floats:
    """Return (windows, 13) numbers that say how the body is held, from each second's gravity."""
    up = unit(frames[:, UP])
    forward = unit(frames[:, FORWARD] - (frames[:, FORWARD] * up).sum(axis=1, keepdims=True) * up)
    gravity, each_second = unit(poses_g.mean(axis=1)), unit(poses_g)
    upward, ahead = (gravity * up).sum(axis=1), (gravity * forward).sum(axis=1)
    aside = np.sqrt(np.maximum(1 - upward**2 - ahead**2, 0))
    lean = np.arccos(upward.clip(-1, 1))
    leans = np.arccos(np.sort((each_second * up[:, None]).sum(axis=2), axis=1).clip(-1, 1))
    aheads = (each_second * forward[:, None]).sum(axis=2)
    near_upright = np.log(lean + 0.05), np.tanh(4 * ahead), np.tanh(4 * aside)
    return np.column_stack(
        [upward, ahead, aside, lean, *near_upright, leans, aheads.min(axis=1), aheads.max(axis=1)]
    )


def _end_of_longest_rest(gaps_s: Floats, spreads_g: Floats) -> int:
    longest_s, end, rested_s = 0.0, len(gaps_s) // 2, 0.0
    for index, (gap_s, spread_g) in enumerate(zip(gaps_s, spreads_g, strict=True)):
        rested_s += gap_s
        if rested_s > longest_s:
            longest_s, end = rested_s, index
        rested_s = 0.0 if spread_g > _INERT_G else rested_s + 4
    return end


@compiled(fast=False)
def _follow(
    walking: Any, sums: Any, gaps_s: Any, walked: bool, frame: Any, rival: Any, frames: Any
) -> None:
    for row in range(len(sums)):
        if gaps_s[row] > LONGEST_GAP_S:
            frame[:], rival[:] = 0.0, 0.0
        in_doubt = False
        if walking[row] and walked:
            if frame[WEIGHT] == 0 or _agree(frame, sums[row]):
                frame[:], rival[:] = _KEPT * frame + sums[row], 0.0
            else:
                rival[:] = rival + sums[row] if _agree(rival, sums[row]) else sums[row]
                in_doubt = rival[WEIGHT] < _WINDOWS_TO_CHANGE
                if not in_doubt:
                    frame[:] = rival
                    rival[:] = 0.0
        walked = walking[row]
        if frame[WEIGHT] >= _LEAST_WINDOWS and not in_doubt:
            frames[row] = frame


@compiled()
def _agree(frame: Any, window: Any) -> bool:
    length = np.sqrt(frame[0] ** 2 + frame[1] ** 2 + frame[2] ** 2)
    along = frame[0] * window[0] + frame[1] * window[1] + frame[2] * window[2]
    return bool(along > _SAME_WAY_UP * length)
