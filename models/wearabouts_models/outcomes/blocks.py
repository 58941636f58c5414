"""Measure the signal in blocks of five minutes, each with a margin of its neighbours.

A block's rows depend on nothing else. So a file, a live stream and one that came late or twice all
give the same rows, and a late window costs only its own block.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.measured import BLOCK_S as BLOCK_S
from wearabouts_messages.recording import Recording
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.runs import joined, runs_of_recording

MARGIN_S = 32.0


class Block(NamedTuple):
    """The signal of one block, with its margins."""

    start_s: float  # a multiple of `BLOCK_S`
    runs: dict[str, list[Run]]  # by placement

    @classmethod
    def of(cls, start_s: float, runs: Iterable[Run]) -> "Block":
        """Return the block that begins then, from runs in any order."""
        near: dict[str, list[Run]] = {}
        for run in runs:
            part = run.between(start_s - MARGIN_S, start_s + BLOCK_S + MARGIN_S)
            if len(part.values_g):
                near.setdefault(run.placement, []).append(part)
        return cls(start_s, {name: joined(own) for name, own in sorted(near.items())})

    def heard_s(self, placement: str) -> float:
        """Return for how long a sensor was heard in the block itself."""
        inside = (run.between(self.start_s, self.start_s + BLOCK_S) for run in self.runs[placement])
        return sum(run.end_s - run.start_s for run in inside)

    def rows(self, name: str, placement: str) -> Floats:
        """Return the rows of the measure of this name, from one sensor, within the block itself."""
        measure = MEASURES[name]
        runs = (run for run in self.runs[placement] if measure.suits(placement, run.rate_hz))
        rows = np.concatenate([np.empty((0, len(measure.columns))), *map(measure.rows, runs)])
        return np.asarray(
            rows[(self.start_s <= rows[:, 0]) & (rows[:, 0] < self.start_s + BLOCK_S)]
        )


def block_start_s(time_s: float) -> float:
    """Return the start of the block that holds this time."""
    return math.floor(time_s / BLOCK_S) * BLOCK_S


class BlockCutter:
    """Holds runs that come in time order until their blocks are whole."""

    def __init__(self) -> None:
        self._runs: list[Run] = []
        self._next_s = -math.inf

    def add(self, runs: Iterable[Run]) -> None:
        """Take some more runs."""
        self._runs += runs

    def cut(self, complete_until_s: float = math.inf) -> Iterator[Block]:
        """Yield the blocks not yet given out, if no more signal will come before that time."""
        while waiting := [run for run in self._runs if run.end_s > self._next_s + 1e-6]:
            start_s = max(block_start_s(min(run.start_s for run in waiting)), self._next_s)
            if start_s + BLOCK_S + MARGIN_S > complete_until_s:
                return
            block, self._next_s = Block.of(start_s, self._runs), start_s + BLOCK_S
            self._runs = [run for run in self._runs if run.end_s > self._next_s - MARGIN_S]
            yield block


def blocks_of(runs_in_order: Iterable[Sequence[Run]]) -> Iterator[Block]:
    """Yield the blocks of a signal that comes some runs at a time."""
    cutter = BlockCutter()
    for runs in filter(None, runs_in_order):
        yield from cutter.cut(min(run.start_s for run in runs))
        cutter.add(runs)
    yield from cutter.cut()


def rows_in(recording: Recording | Iterable[Recording], name: str, placement: str) -> Floats:
    """Return the rows of the measure of this name, from one sensor of a recording or its parts."""
    parts = [recording] if isinstance(recording, Recording) else recording
    runs = ([r for r in runs_of_recording(part) if r.placement == placement] for part in parts)
    found = (block.rows(name, placement) for block in blocks_of(runs) if block.runs)
    return np.concatenate([np.empty((0, len(MEASURES[name].columns))), *found])
