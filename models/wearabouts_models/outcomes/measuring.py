"""Choose each measure's sensor in a block, and keep what the measures find."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

import numpy as np

from wearabouts_messages.channels import trunk_among
from wearabouts_messages.measured import BLOCK_S, MeasuredBlock, MeasuredRows
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models.outcomes.blocks import Block, BlockCutter
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.runs import runs_of_recording, runs_of_windows
from wearabouts_models.posture.sites import Site, site_of

MONITORED = (Status.RECOGNISED, Status.UNKNOWN)  # the windows that are measured

_SITES = {  # the best first; any other measure is taken from every sensor that suits it
    "gait": (Site.TRUNK,),
    "steps": (Site.THIGH, Site.ANYWHERE, Site.WRIST),
    "rises": (Site.THIGH, Site.TRUNK),
}
_LEAST_HEARD_SHARE = 0.8  # of the best sensor's time
_LEAST_GRAVITY_G = 0.5
_INERT_G, _MOVING_G = 0.013, 0.05


def measured(block: Block, *, counting: bool) -> MeasuredBlock:
    """Return what the measures find in a block. Repetitions are looked for only if `counting`."""
    heard_s = {name: block.heard_s(name) for name in block.runs}
    rates_hz = {name: runs[0].rate_hz for name, runs in block.runs.items() if heard_s[name]}
    samples_g = {
        name: np.concatenate([r.values_g[::16] for r in block.runs[name]]) for name in rates_hz
    }
    spreads_g = {
        name: own.std(axis=0).max()
        for name, own in samples_g.items()
        if np.median(np.linalg.norm(own, axis=1)) > _LEAST_GRAVITY_G
    }
    # One that lies on a table must not speak for one that is worn.
    least_g = _INERT_G if max(spreads_g.values(), default=0) > _MOVING_G else 0
    least_s = _LEAST_HEARD_SHARE * max(heard_s.values(), default=0)
    reliable = [name for name, g in spreads_g.items() if g >= least_g and heard_s[name] >= least_s]
    found: list[MeasuredRows] = []
    for name in MEASURES:
        has_contacts = any(rows.measure == "gait" for rows in found)
        if (name == "repetitions" and not counting) or (name == "steps" and has_contacts):
            continue
        suited = [each for each in spreads_g if MEASURES[name].suits(each, rates_hz[each])]
        if name in _SITES:
            suited = _best([each for each in suited if each in reliable], _SITES[name])
        found += (_rows(block, name, placement) for placement in suited)
    return MeasuredBlock(start_s=block.start_s, rates_hz=rates_hz, found=found)


class Measurer:
    """Measures a signal that comes in time order, and adds each finished block to `blocks`."""

    def __init__(self, *, counting: bool) -> None:
        self.blocks: list[MeasuredBlock] = []
        self.counting, self._cutter = counting, BlockCutter()

    def reading(self, parts: Iterable[Recording]) -> Iterator[Recording]:
        """Yield a recording's parts, and measure every sample of them."""
        for part in parts:
            self._add(runs_of_recording(part))
            yield part

    def add_windows(self, batch: WindowBatch, answers: Sequence[Recognition | None]) -> None:
        """Measure those of some windows that are monitored, as the server does."""
        wanted = np.array([answer is not None and answer.status in MONITORED for answer in answers])
        self._add(runs_of_windows(batch if wanted.all() else batch[wanted]))

    def finish(self, complete_until_s: float = inf) -> None:
        """Measure the blocks that are whole, if no more signal will come before that time."""
        for block in self._cutter.cut(complete_until_s):
            if (own := measured(block, counting=self.counting)).rates_hz:
                self.blocks.append(own)

    def _add(self, runs: list[Run]) -> None:
        if runs:
            self.finish(min(run.start_s for run in runs))
            self._cutter.add(runs)


def _best(placements: list[str], sites: Sequence[Site]) -> list[str]:
    for site in sites:
        if there := [name for name in placements if site_of(name) is site]:
            return [trunk_among(there) or there[0]]
    return []


def _rows(block: Block, name: str, placement: str) -> MeasuredRows:
    rows = block.rows(name, placement)
    rows[:, 0] -= block.start_s
    spans_s = np.array([(run.start_s, run.end_s) for run in block.runs[placement]]) - block.start_s
    return MeasuredRows(
        measure=name,
        placement=placement,
        heard_s=[(a, b) for a, b in spans_s.clip(0, BLOCK_S).round(3).tolist() if b > a],
        columns=rows.shape[1],
        values=MeasuredRows.packed(rows),
    )
