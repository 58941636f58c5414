"""Measure a patient's stored windows, in the blocks that new results touch.

It is done when results are folded into days, so a live window costs nothing more, and a late one
gives what it would have given on time.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, select, type_coerce
from sqlalchemy.orm import Session

from wearabouts_messages.measured import BLOCK_S, MeasuredBlock
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import WINDOW_S
from wearabouts_models.outcomes.blocks import MARGIN_S, Block, block_start_s
from wearabouts_models.outcomes.measuring import MONITORED, measured
from wearabouts_models.outcomes.runs import runs_of_windows
from wearabouts_server.database import from_seconds
from wearabouts_server.results.tables import ResultRow, WindowRow

_AT_ONCE_S = 3600.0


def blocks_touched(
    session: Session, patient_id: int, starts_s: Iterable[float], *, counting: bool
) -> Iterator[MeasuredBlock]:
    """Measure each block that has a window with one of these starts in it, or in its margins."""
    reaches_s = (-MARGIN_S, WINDOW_S + MARGIN_S)
    touched_s = sorted({block_start_s(at_s + by_s) for at_s in starts_s for by_s in reaches_s})
    for _, hour in groupby(touched_s, lambda start_s: start_s // _AT_ONCE_S):
        own_s = list(hour)
        batches = _windows(session, patient_id, own_s[0] - MARGIN_S, own_s[-1] + BLOCK_S + MARGIN_S)
        runs = [run for batch in batches for run in runs_of_windows(batch)]
        for start_s in own_s:
            if (block := measured(Block.of(start_s, runs), counting=counting)).rates_hz:
                yield block


def blocks_sent(
    session: Session, patient_id: int, first: int, last: int
) -> Iterator[tuple[str, MeasuredBlock]]:
    """Yield the id and the block of each result between two sequences that brought one."""
    found = session.execute(
        select(ResultRow.client_id, ResultRow.detail["measured"]).where(
            ResultRow.patient_id == patient_id,
            ResultRow.sequence.between(first, last),
            ResultRow.detail["by_client"].as_boolean(),
        )
    )
    return ((origin, MeasuredBlock.model_validate(block)) for origin, block in found if block)


def _windows(
    session: Session, patient_id: int, from_s: float, until_s: float
) -> Iterator[WindowBatch]:
    found = session.execute(
        select(type_coerce(ResultRow.start, BigInteger), WindowRow.layout, WindowRow.samples)
        .join(WindowRow, WindowRow.sequence == ResultRow.sequence)
        .where(ResultRow.patient_id == patient_id, ResultRow.status.in_(MONITORED))
        .where(ResultRow.start > from_seconds(from_s - WINDOW_S))
        .where(ResultRow.start < from_seconds(until_s))
        .order_by(ResultRow.start, ResultRow.sequence)
    )
    return (_batch(list(alike)) for _, alike in groupby(found, lambda row: [*row[1].items()]))


def _batch(rows: Sequence[Any]) -> WindowBatch:
    """The windows have the same channels and rates."""
    layout = rows[0][1]
    values = np.frombuffer(b"".join(row[2] for row in rows), "<f4").reshape(len(rows), -1)
    parts = np.split(values.astype(float).round(6), np.cumsum(list(layout.values()))[:-1], axis=1)
    return WindowBatch(
        np.array([row[0] for row in rows]) / 1e6, dict(zip(layout, parts, strict=True))
    )
