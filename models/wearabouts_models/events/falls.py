"""Detect falls in one trunk sensor's stream. It needs no model and no training.

The answers do not depend on how the signal is cut into chunks, and an impact beside a hole is
judged from the samples that there are. `impacts.py` says what a fall is.
"""

import math
import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.events.fall_blocks import (
    BLOCK_S,
    COLUMNS,
    EARLY_S,
    IMPACT_G,
    INDEX,
    PEAK,
    SCALE,
    block_at,
    packed,
    summarise,
    unpacked,
    with_open_block,
)
from wearabouts_models.events.impacts import REACH, FallRule, Impact, impacts_in

BEFORE_S = (REACH + 1) * BLOCK_S  # of signal before a fall's time that it is judged by
AFTER_S = REACH * BLOCK_S  # and after it: the next sample reports it
ONE_FALL_S = 10.0  # impacts within this of a fall belong to it

_RULE = FallRule()
_MOST_SAMPLES = 1 << 16  # at a time, to bound the memory
_HEADER = struct.Struct(f"<3d{COLUMNS}i")


class Fall(NamedTuple):
    """A detected fall: the time of its impact, and its measures in words."""

    time_s: float
    detail: str


class FallState(NamedTuple):
    """What carries over from one chunk to the next. `FallState()` is the beginning."""

    seen_s: float = -math.inf  # the time of the latest sample, missing or not
    fell_s: float = -math.inf  # the time of the latest fall reported
    pending_s: float | None = None  # the time of the fall that `conclude_falls` would report
    sums: tuple[int, ...] = (0,) * COLUMNS  # of the block still open
    blocks: bytes = b""  # the closed ones, packed

    def to_bytes(self) -> bytes:
        """Return the stored form: 440 bytes, and up to 840 just after an impact."""
        pending_s = math.nan if self.pending_s is None else self.pending_s
        return _HEADER.pack(self.seen_s, self.fell_s, pending_s, *self.sums) + self.blocks

    @classmethod
    def from_bytes(cls, content: bytes) -> "FallState":
        """Return the state that `to_bytes` stored."""
        seen_s, fell_s, pending_s, *sums = _HEADER.unpack_from(content)
        pending_s = None if math.isnan(pending_s) else pending_s
        return cls(seen_s, fell_s, pending_s, tuple(sums), bytes(content[_HEADER.size :]))


def detect_falls(
    state: FallState, times_s: Floats, acceleration_g: Floats
) -> tuple[list[Fall], FallState]:
    """Take one trunk sensor's next samples, and return the falls now certain and the new state.

    `acceleration_g` has shape (n, 3) and includes gravity; n may be anything. A hole is absent
    samples or rows with NaN. Samples no later than `state.seen_s` are ignored, but a jump back of
    more than a minute is a clock that was set: it concludes what is pending and starts afresh.
    """
    if np.shape(acceleration_g) != (len(times_s), 3) and (len(times_s) or len(acceleration_g)):
        raise ValueError(f"expected shape ({len(times_s)}, 3), not {np.shape(acceleration_g)}")
    falls: list[Fall] = []
    first = 0
    while first < len(times_s):
        part = slice(first, first + _MOST_SAMPLES)
        # Copies have one type and layout, so `summarise` is compiled once.
        part_s = np.array(times_s[part], float, order="C")
        part_g = np.array(acceleration_g[part], float, order="C")
        blocks, count = unpacked(state.blocks, state.seen_s, spare_rows=len(part_s))
        sums = np.array(state.sums, float)
        taken, count, seen_s = summarise(part_s, part_g, float(state.seen_s), sums, blocks, count)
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
    if state.pending_s is None:
        return [], state
    closed, _ = unpacked(state.blocks, state.seen_s)
    blocks = with_open_block(closed, block_at(state.seen_s), state.sums)
    falls = _falls_among(impacts_in(blocks, _judged_until_s(state.seen_s)), state.fell_s)
    return falls, state._replace(fell_s=falls[-1].time_s if falls else state.fell_s, pending_s=None)


def state_after(end_s: float, fell_s: float, step_s: float, summaries_g: Floats) -> FallState:
    """Return the state after a signal that is known only by its summaries.

    Each row covers `step_s`, with the mean of each axis and the magnitude's mean and peak. The last
    ends at `end_s`. The latest fall reported was at `fell_s`.
    """
    if not len(summaries_g):
        return FallState(fell_s=fell_s)
    seen_s = end_s - 2 * EARLY_S
    rows = np.rint(summaries_g * SCALE).repeat(round(step_s / BLOCK_S), axis=0)
    blocks = np.zeros((len(rows), COLUMNS))
    blocks[:, INDEX] = np.arange(-len(rows), 0) + block_at(seen_s) + 1
    blocks[:, 1 : PEAK + 1] = rows
    sums = np.append(1, blocks[-1, 1:])
    return _advanced(FallState(seen_s, fell_s), seen_s, sums, blocks[:-1])[1]


def _judged_until_s(seen_s: float) -> float:
    return seen_s if seen_s == -math.inf else block_at(seen_s) * BLOCK_S - AFTER_S


def _advanced(
    state: FallState, seen_s: float, open_sums: Floats, blocks: Floats
) -> tuple[list[Fall], FallState]:
    """Judge the impacts whose wait ends by `seen_s`, and keep the blocks that others will need."""
    now, sums = block_at(seen_s), tuple(map(int, open_sums.tolist()))
    falls: list[Fall] = []
    fell_s, pending_s, needed_from = state.fell_s, None, now
    indices = blocks[:, INDEX]
    if len(hard := indices[blocks[:, PEAK] > IMPACT_G * SCALE]):
        impacts = impacts_in(with_open_block(blocks, now, sums), _judged_until_s(state.seen_s))
        for fall in _falls_among(impacts, fell_s):
            if fall.time_s > _judged_until_s(seen_s):
                pending_s = fall.time_s
                break
            falls.append(fall)
            fell_s = fall.time_s
        if len(waiting := hard[hard >= now - REACH]):
            needed_from = int(waiting[0])
    kept = blocks[indices.searchsorted(needed_from - REACH) :]
    return falls, FallState(seen_s, fell_s, pending_s, sums, packed(kept, now))


def _falls_among(impacts: Iterable[Impact], fell_s: float) -> list[Fall]:
    falls = []
    for impact in impacts:
        if _RULE.is_fall(impact) and abs(impact.time_s - fell_s) > ONE_FALL_S:
            fell_s = impact.time_s
            detail = f"impact {impact.peak_g:.1f} g, turned {impact.turn_deg:.0f} degrees"
            falls.append(Fall(fell_s, detail))
    return falls
