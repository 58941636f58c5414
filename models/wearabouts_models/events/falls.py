"""Fall detection from one trunk sensor. It needs no model and no training.

A fall is a hard impact that stops a moving body and leaves it in another posture. A knock on the
sensor has the peak but changes no speed. Dropping into a chair changes speed but not the posture.
Lying down quickly changes the posture, but gently.

Samples are summarised in blocks on an absolute time grid, so the answers do not depend on how the
signal is cut into chunks. A hole is only a lack of blocks: each impact is judged from those that
there are.
"""

import math
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.events.blocks import GRAVITY_MPS2, LARGEST_G, RESOLUTION_G, angle_deg

BEFORE_S = 3.0  # of signal before an impact that it is judged by
AFTER_S = 3.0  # and after it: a fall is reported no later than this
ONE_FALL_S = 10.0  # impacts within this of a fall belong to it
CLOCK_SET_S = 60.0  # a longer jump back in time is a clock that was set
BLOCK_S = 0.25

LEAST_SEVERITY = 1.45
LEAST_TURN_DEG = 50.0
_LEAST_PEAK_G = 1.5
_PENDING_TURN_DEG = 35.0
_RESTING_G = 0.15

_SECOND, _BEFORE, _AFTER = (round(span_s / BLOCK_S) for span_s in (1, BEFORE_S, AFTER_S))
# A block's columns: its place on the grid, then in g each axis's mean, the mean size and the peak.
_INDEX, _POSE, _MEAN, _PEAK = 0, slice(1, 4), 4, 5
_COLUMNS = 6
_STORED_UNITS = np.array([1, *[RESOLUTION_G] * 5])
_EARLY_S = 1e-4  # a sample this near the next block is in it, however its time was rounded
_LATEST_S = 1e12
_MOST_SAMPLES = 1 << 16  # at a time, to bound the memory
_HEADER = struct.Struct("<3d6i")


class Fall(NamedTuple):
    time_s: float
    detail: str


class FallState(NamedTuple):
    """What carries over from one chunk to the next. `FallState()` is the beginning."""

    seen_s: float = -math.inf  # the time of the latest sample, missing or not
    fell_s: float = -math.inf  # the time of the latest fall reported
    pending_s: float | None = None  # the earliest impact that looks like a fall and awaits samples
    sums: tuple[int, ...] = (0,) * _COLUMNS  # of the block still open, with its count first
    blocks: bytes = b""  # the closed ones, in 16 bits, indexed from the open one

    def to_bytes(self) -> bytes:
        """Return the stored form: under 400 bytes, and up to 700 just after a hard impact."""
        pending_s = math.nan if self.pending_s is None else self.pending_s
        return _HEADER.pack(self.seen_s, self.fell_s, pending_s, *self.sums) + self.blocks

    @classmethod
    def from_bytes(cls, content: bytes) -> "FallState":
        """Return the state that `to_bytes` stored."""
        seen_s, fell_s, pending_s, *sums = _HEADER.unpack_from(content)
        pending_s = None if math.isnan(pending_s) else pending_s
        return cls(seen_s, fell_s, pending_s, tuple(sums), bytes(content[_HEADER.size :]))


class Impact(NamedTuple):
    time_s: float
    peak_g: float
    turn_deg: float
    severity: float  # the peak beyond 1 g, times the speed in m/s gained before and lost in it


def detect_falls(
    state: FallState, times_s: Floats, acceleration_g: Floats
) -> tuple[list[Fall], FallState]:
    """Take one trunk sensor's next samples, and return the falls now certain and the new state.

    `acceleration_g` has shape (n, 3) and includes gravity; n may be anything. A hole is absent
    samples or rows with NaN. Samples no later than `state.seen_s` are ignored, but a jump back of
    more than `CLOCK_SET_S` concludes what is pending and starts afresh.
    """
    if np.shape(acceleration_g) != (len(times_s), 3) and (len(times_s) or len(acceleration_g)):
        raise ValueError(f"expected shape ({len(times_s)}, 3), not {np.shape(acceleration_g)}")
    falls: list[Fall] = []
    first = 0
    while first < len(times_s):
        part = slice(first, first + _MOST_SAMPLES)
        # Copies have one type and layout, so `_summarise` is compiled once.
        part_s, part_g = (np.array(a[part], float, order="C") for a in (times_s, acceleration_g))
        held, sums = _closed_blocks(state), np.array(state.sums, float)
        blocks = np.empty((len(held) + len(part_s), _COLUMNS))
        blocks[: len(held)] = held
        taken, count, seen_s = _summarise(
            part_s, part_g, float(state.seen_s), sums, blocks, len(held)
        )
        if seen_s > state.seen_s:
            found, state = _advanced(state, seen_s, sums, blocks[:count])
            falls += found
        if taken < len(part_s):
            falls += conclude_falls(state)[0]
            state = FallState()
        first += taken
    return falls, state


def conclude_falls(state: FallState) -> tuple[list[Fall], FallState]:
    """Judge the waiting impacts from the samples so far, and return the falls and the new state.

    Call it when no more samples will come in time. If some do come, `detect_falls` goes on from
    the new state: it reports no fall twice, and judges again the impacts that were dismissed.
    """
    if state.seen_s == -math.inf:
        return [], state
    now = _block_at(state.seen_s)
    blocks = _with_open_block(_closed_blocks(state), now, state.sums)
    falls = _falls_among(_impacts_in(blocks, now - _AFTER + 1), state.fell_s)
    return falls, state._replace(fell_s=falls[-1].time_s if falls else state.fell_s, pending_s=None)


def state_after(end_s: float, fell_s: float, step_s: float, summaries_g: Floats) -> FallState:
    """Return the state after a signal that is known only by its summaries.

    Each row covers `step_s`, with the mean of each axis and the magnitude's mean and peak. The last
    ends at `end_s`. The latest fall reported was at `fell_s`.
    """
    if not len(summaries_g):
        return FallState(fell_s=fell_s)
    seen_s = end_s - 2 * _EARLY_S
    rows_g = summaries_g.repeat(round(step_s / BLOCK_S), axis=0)
    blocks = np.column_stack([np.arange(-len(rows_g), 0) + _block_at(seen_s) + 1, rows_g])
    sums = np.append(1, np.rint(rows_g[-1] / RESOLUTION_G))
    return _advanced(FallState(seen_s, fell_s), seen_s, sums, blocks[:-1])[1]


@compiled(fast=False)
def _summarise(
    times_s: Any, samples_g: Any, seen_s: float, sums: Any, blocks: Any, count: int
) -> tuple[int, int, float]:
    """Add samples to `sums`, and write each block that they close to `blocks`, from row `count`.

    Stops where a clock was set. Returns the samples taken, the rows filled and the latest time.
    """
    block = np.floor((seen_s + _EARLY_S) / BLOCK_S)
    for i in range(len(times_s)):
        time_s = times_s[i]
        if not -_LATEST_S < time_s < _LATEST_S:
            continue
        if time_s < seen_s - CLOCK_SET_S:
            return i, count, seen_s
        if time_s <= seen_s:
            continue
        seen_s, own = time_s, np.floor((time_s + _EARLY_S) / BLOCK_S)
        if own > block and sums[0] > 0:
            for column in range(1, _COLUMNS):
                samples = 1.0 if column == _PEAK else sums[0]
                blocks[count, column] = np.rint(sums[column] / samples) * RESOLUTION_G
                sums[column] = 0.0
            blocks[count, _INDEX], sums[0] = block, 0.0
            count += 1
        block = own
        x_g, y_g, z_g = samples_g[i, 0], samples_g[i, 1], samples_g[i, 2]
        size_g = np.sqrt(x_g * x_g + y_g * y_g + z_g * z_g)
        if size_g < np.inf:
            scale = (LARGEST_G / size_g if size_g > LARGEST_G else 1.0) / RESOLUTION_G
            size = np.rint(size_g * scale)
            sums[0] += 1.0
            for axis in range(3):
                sums[1 + axis] += np.rint(samples_g[i, axis] * scale)
            sums[_MEAN] += size
            sums[_PEAK] = size if size > sums[_PEAK] else sums[_PEAK]
    return len(times_s), count, seen_s


def _block_at(time_s: float) -> int:
    return math.floor((time_s + _EARLY_S) / BLOCK_S)


def _closed_blocks(state: FallState) -> Floats:
    blocks: Floats = np.frombuffer(state.blocks, "<i2").reshape(-1, _COLUMNS) * _STORED_UNITS
    if len(blocks):
        blocks[:, _INDEX] += _block_at(state.seen_s)
    return blocks


def _with_open_block(blocks: Floats, index: int, sums: tuple[int, ...]) -> Floats:
    count, *totals, peak = sums
    if not count:
        return blocks
    means_g = (round(total / count) * RESOLUTION_G for total in totals)
    return np.concatenate([blocks, [[index, *means_g, peak * RESOLUTION_G]]])


def _advanced(
    state: FallState, seen_s: float, open_sums: Floats, blocks: Floats
) -> tuple[list[Fall], FallState]:
    """Judge the impacts whose wait ends by `seen_s`, and keep the blocks that others will need."""
    now, sums = _block_at(seen_s), tuple(map(int, open_sums.tolist()))
    falls: list[Fall] = []
    fell_s, pending_s, needed_from = state.fell_s, None, now
    indices, hard = blocks[:, _INDEX], blocks[:, _PEAK] > _LEAST_PEAK_G
    if hard.any() or sums[_PEAK] * RESOLUTION_G > _LEAST_PEAK_G:
        first = -math.inf if state.seen_s == -math.inf else _block_at(state.seen_s) - _AFTER + 1
        impacts = list(_impacts_in(_with_open_block(blocks, now, sums), first))
        due_s = (now - _AFTER + 1) * BLOCK_S
        falls = _falls_among((each for each in impacts if each.time_s < due_s), fell_s)
        fell_s = falls[-1].time_s if falls else fell_s
        waiting = (each for each in impacts if each.time_s > due_s and _is_new(each, fell_s))
        pending_s = next((each.time_s for each in waiting if _is_hard(each)), None)
        needed_from = int(indices[hard & (indices > now - _AFTER)].min(initial=now))
    kept = blocks[indices.searchsorted(needed_from - _BEFORE) :] / _STORED_UNITS
    kept[:, _INDEX] -= now
    return falls, FallState(seen_s, fell_s, pending_s, sums, kept.round().astype("<i2").tobytes())


def _is_new(impact: Impact, fell_s: float) -> bool:
    return abs(impact.time_s - fell_s) > ONE_FALL_S


def _is_hard(impact: Impact) -> bool:
    return impact.severity >= LEAST_SEVERITY


def _falls_among(impacts: Iterator[Impact], fell_s: float) -> list[Fall]:
    falls = []
    for impact in impacts:
        if _is_hard(impact) and impact.turn_deg >= LEAST_TURN_DEG and _is_new(impact, fell_s):
            fell_s = impact.time_s
            detail = f"impact {impact.peak_g:.1f} g, turned {impact.turn_deg:.0f} degrees"
            falls.append(Fall(fell_s, detail))
    return falls


def _impacts_in(blocks: Floats, first: float) -> Iterator[Impact]:
    """Yield the impacts from block index `first` on that leave the trunk somewhat turned."""
    indices = blocks[:, _INDEX]
    for at in np.flatnonzero((blocks[:, _PEAK] > _LEAST_PEAK_G) & (indices >= first)).tolist():
        near = blocks[slice(*indices.searchsorted([indices[at] - _BEFORE, indices[at] + _AFTER]))]
        lags, peak_g = near[:, _INDEX] - indices[at], float(blocks[at, _PEAK])
        if near[np.abs(lags) <= _SECOND, _PEAK].max() > peak_g:
            continue
        before, after = near[lags < -_SECOND - 1], near[lags >= 0][-2 * _SECOND :]
        if lags[-1] > 2 * _SECOND and np.median(after[:, _PEAK] - after[:, _MEAN]) > _RESTING_G:
            continue
        before = before if len(before) else near[:1]
        turn_deg = float(angle_deg(before[:, _POSE].mean(axis=0), after[:, _POSE].mean(axis=0)))
        if turn_deg >= _PENDING_TURN_DEG:
            sinking = np.cumsum(np.append(0, 1 - near[(lags >= -5) & (lags <= 0), _MEAN]))
            gained = (sinking - np.minimum.accumulate(sinking)).max()
            lost = (near[np.abs(lags) <= 1, _MEAN] - 1).clip(0).sum()
            severity = float((peak_g - 1) * (gained + lost) * GRAVITY_MPS2 * BLOCK_S)
            yield Impact(float(indices[at] + 0.5) * BLOCK_S, peak_g, turn_deg, severity)
