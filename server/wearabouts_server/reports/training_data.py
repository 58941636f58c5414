"""Training data from what was stored during a corrected time."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.base import new_id
from wearabouts_messages.channels import placements_in
from wearabouts_messages.observation import ContextSamples
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.reports import NewCorrection
from wearabouts_messages.result import Status
from wearabouts_messages.window import LONGEST_CLIP_S, WINDOW_S, ActivityClip, signal_fields
from wearabouts_server.results.tables import ObservationRow, ResultRow, WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow

_MOST_WINDOWS = round(LONGEST_CLIP_S / WINDOW_S)  # so that one afternoon does not swamp the rest
_MOST_OBSERVATIONS = 60
_WINDOW = timedelta(seconds=WINDOW_S)


def clips_during(
    session: Session, scenario: ScenarioRow, new: NewCorrection, activity: str
) -> Iterator[ActivityClip]:
    """Yield clips from the middle of a corrected time, where the expert is surest.

    Windows from a turned sensor are left out, since they would mislead.
    """
    found = session.execute(
        select(WindowRow, ResultRow.detail)
        .join(ResultRow, ResultRow.sequence == WindowRow.sequence)
        .where(WindowRow.scenario_id == scenario.id, ResultRow.status != Status.NO_DATA)
        .where(WindowRow.start.between(new.start - _WINDOW / 8, new.end - _WINDOW * 7 / 8))
        .order_by(WindowRow.start)
    )
    windows = [w for w, said in found if placements_in(w.layout) and "turned_sensors" not in said]
    runs: list[list[WindowRow]] = []
    for window in windows[max(len(windows) - _MOST_WINDOWS, 0) // 2 :][:_MOST_WINDOWS]:
        last = runs[-1][-1] if runs else window
        follows = abs((window.start - last.start - _WINDOW).total_seconds()) <= GAP_S
        if follows and window.layout == last.layout:
            runs[-1].append(window)
        else:
            runs.append([window])
    for run in runs:
        parts = [window.arrays() for window in run]
        arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        fields = {"id": new_id(), "activity": activity, "start": run[0].start}
        yield ActivityClip.parse(fields | signal_fields(arrays, len(run) * WINDOW_S))


def samples_during(
    session: Session, scenario: ScenarioRow, new: NewCorrection, context: str
) -> Iterator[ContextSamples]:
    """Yield some of the observations of a corrected time, labelled with `context`."""
    bodies = session.scalars(
        select(ObservationRow.body)
        .filter_by(scenario_id=scenario.id)
        .where(ObservationRow.time >= new.start, ObservationRow.time < new.end)
        .order_by(ObservationRow.time)
    ).all()
    observations = [
        {name: value for name, value in body.items() if name not in ("id", "context")}
        for body in bodies[:: len(bodies) // _MOST_OBSERVATIONS + 1]
    ]
    if observations:
        fields = {"id": new_id(), "context": context, "observations": observations}
        yield ContextSamples.parse(fields)
