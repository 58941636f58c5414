"""Join two logs of one day, such as the live one and a logger's, so that each time counts once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.measured import BLOCK_S, MeasuredBlock, MeasuredRows
from wearabouts_messages.reports import Cover
from wearabouts_messages.result import FALL
from wearabouts_messages.window import Floats
from wearabouts_models.measures.day import DayLog
from wearabouts_models.measures.measured_rows import MONITORED
from wearabouts_models.measures.stretches import Stretch, extend, filled

_SLEEP = "sleep"


class _Spans:
    """Times in order, none overlapping."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        joined = extend([], (Stretch(s.start_s, s.end_s, "") for s in stretches))
        self._starts_s, self._ends_s = np.reshape([s[:2] for s in joined], (-1, 2)).T

    def hold(self, times_s: Floats) -> NDArray[np.bool_]:
        index = self._starts_s.searchsorted(times_s, "right") - 1
        return np.asarray(times_s < np.append(self._ends_s, -np.inf)[index])

    def within(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        own = slice(self._ends_s.searchsorted(start_s, "right"), self._starts_s.searchsorted(end_s))
        starts_s, ends_s = self._starts_s[own].clip(min=start_s), self._ends_s[own].clip(max=end_s)
        return list(zip(starts_s.tolist(), ends_s.tolist(), strict=True))

    def parts_of(self, stretches: Iterable[Stretch]) -> list[Stretch]:
        return [s.between(*span) for s in stretches for span in self.within(s.start_s, s.end_s)]


def overlaid(upper: DayLog, lower: DayLog, origin: str) -> DayLog:
    """Return `upper`, with `lower` wherever that had no worn sensor. `origin` is any new name.

    Time that was paused or private stays so. Outside it, a fall or a night that only `lower` shows
    is kept, since `upper` may have had no sensor for it.
    """
    timeline = upper.timeline()
    if all(stretch.cover == Cover.OFFLINE for stretch in timeline) and not upper.blocks:
        whole = replace(lower, findings=list(upper.findings), track=upper.track)
        whole.add_findings(lower.findings)
        return whole
    free = _Spans(s for s in timeline if s.cover not in (*MONITORED, Cover.PAUSED))
    shown = _Spans(s for s in timeline if s.cover != Cover.PAUSED)
    taken = free.parts_of(s for s in lower.timeline() if s.cover in MONITORED)
    whole_day = [Stretch(upper.start_s, upper.end_s, Cover.OFFLINE)]
    gained, kept = (
        _Spans(taken),
        _Spans(s for s in filled(taken, whole_day) if s.cover == "offline"),
    )
    whole = DayLog(
        upper.start_s,
        upper.end_s,
        measured=filled(gained.parts_of(lower.measured), upper.measured),
        excused=upper.excused,
        still=filled(gained.parts_of(lower.still), kept.parts_of(upper.still)),
        not_worn=filled(kept.parts_of(upper.not_worn), free.parts_of(lower.not_worn)),
        findings=list(upper.findings),
        track=upper.track,
        blocks={key: _cut(block, kept, kept) for key, block in upper.blocks.items()},
    )
    whole.add_findings(
        finding
        for finding in lower.findings
        if (shown if finding.kind == FALL else gained).hold(np.array(finding.time_s))
    )
    for (_, own), block in lower.blocks.items():
        whole.add_block(_cut(block, gained, gained if upper.has_sleep else shown), origin + own)
    return whole


def _cut(block: MeasuredBlock, spans: _Spans, sleep_spans: _Spans) -> MeasuredBlock:
    found = [
        _rows_within(rows, block.start_s, sleep_spans if rows.measure == _SLEEP else spans)
        for rows in block.found
    ]
    return block.model_copy(update={"found": [rows for rows in found if rows.heard_s]})


def _rows_within(rows: MeasuredRows, start_s: float, spans: _Spans) -> MeasuredRows:
    if spans.within(start_s, start_s + BLOCK_S) == [(start_s, start_s + BLOCK_S)]:
        return rows
    values = rows.array()
    heard_s: Sequence[tuple[float, float]] = [
        (from_s - start_s, until_s - start_s)
        for first_s, last_s in rows.heard_s
        for from_s, until_s in spans.within(start_s + first_s, start_s + last_s)
    ]
    packed = MeasuredRows.packed(values[spans.hold(start_s + values[:, 0])])
    return rows.model_copy(update={"heard_s": heard_s, "values": packed})
