"""Look for falls in live signal, which may come late, in any order, or stop."""

from collections.abc import Iterable
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection, select
from sqlalchemy.orm import Session

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.falls import FallReport
from wearabouts_messages.result import FALL, Result
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.events.falls import (
    AFTER_S,
    BEFORE_S,
    Fall,
    FallState,
    conclude_falls,
    detect_falls,
)
from wearabouts_server.database import from_seconds
from wearabouts_server.falls.service import Examination, record_examination, record_falls
from wearabouts_server.results.tables import WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow

# New signal bears on the impacts near it, and each of those is judged by the signal near it.
REACH_S = BEFORE_S + AFTER_S + 1
_JUDGED_WITHIN_S = AFTER_S + 0.5


class FoundFalls:
    """What the results of one transaction show of falls. Almost always it is nothing."""

    def __init__(self) -> None:
        self._reported: list[tuple[str, list[FallReport]]] = []
        self._examinations: list[Examination] = []
        self._late_windows: list[Result] = []

    def add_result(self, result: Result) -> None:
        """Note the falls among a result's events."""
        falls = [
            FallReport(time=event.time, context=result.context, detail=event.detail)
            for event in result.events
            if event.kind == FALL
        ]
        if falls:
            self._reported.append((result.scenario_id, falls))

    def add_window(
        self, result: Result, before: FallState, after: FallState, *, late: bool
    ) -> None:
        """Note a window's result, given the detector's states on both sides of it."""
        self.add_result(result)
        if late:
            self._late_windows.append(result)
        elif before.pending_s is not None or after.pending_s is not None:
            suspected = _reports_of(conclude_falls(after)[0], result.context)
            since = result.start - timedelta(seconds=_JUDGED_WITHIN_S)
            self._examinations.append(
                Examination(result.scenario_id, since, result.end, suspected=suspected)
            )

    def record(self, connection: Connection) -> set[int]:
        """Store it all, once the windows are. Return the experts to notify after the commit."""
        experts: set[int] = set()
        if self._reported or self._examinations or self._late_windows:
            with Session(connection) as session:
                for scenario_id, falls in self._reported:
                    scenario = session.get_one(ScenarioRow, scenario_id)
                    experts |= record_falls(session, scenario, falls)
                late = (_examine_late(session, result) for result in self._late_windows)
                for found in (*self._examinations, *filter(None, late)):
                    experts |= record_examination(session, found)
        return experts


def _reports_of(falls: Iterable[Fall], context: str | None = None) -> list[FallReport]:
    """Return the detector's falls, whose times are Unix times, as messages."""
    return [
        FallReport(time=from_seconds(max(fall.time_s, 0)), context=context, detail=fall.detail)
        for fall in falls
    ]


def examine(
    scenario_id: str, first_s: float, last_s: float, times_s: Floats, acceleration_g: Floats
) -> Examination:
    """Judge the impacts on which the signal from `first_s` to `last_s` bears.

    The samples, of shape (n, 3), are all that is known within `REACH_S` of that span.
    """
    since_s, until_s = max(first_s - _JUDGED_WITHIN_S, 0), last_s + BEFORE_S
    falls, state = detect_falls(FallState(), times_s, acceleration_g)
    certain, suspected = (
        _reports_of(fall for fall in found if since_s <= fall.time_s <= until_s)
        for found in (falls, conclude_falls(state)[0])
    )
    return Examination(
        scenario_id, from_seconds(since_s), from_seconds(until_s), certain, suspected
    )


def _examine_late(session: Session, result: Result) -> Examination | None:
    """Examine a stored window with its neighbours. Return None if none has a trunk sensor."""
    scenario_id, start_s = result.scenario_id, result.start.timestamp()
    reach = timedelta(seconds=REACH_S + WINDOW_S)
    near = select(WindowRow).where(
        WindowRow.scenario_id == scenario_id,
        WindowRow.start.between(result.start - reach, result.start + reach),
    )
    rows = session.scalars(near.order_by(WindowRow.start)).all()
    if (trunk := trunk_among(p for row in rows for p in placements_in(row.layout))) is None:
        return None
    times_s, samples_g = [], []
    for row in rows:
        if axes_of(trunk)[0] in (arrays := row.arrays()):
            samples_g.append(np.column_stack([arrays[name] for name in axes_of(trunk)]))
            offsets_s = np.linspace(0, WINDOW_S, len(samples_g[-1]), endpoint=False)
            times_s.append(row.start.timestamp() + offsets_s)
    return examine(
        scenario_id, start_s, start_s + WINDOW_S, np.concatenate(times_s), np.concatenate(samples_g)
    )
