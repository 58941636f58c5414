"""Say whether a patient's fall would raise an alert now and, if not, why."""

from datetime import timedelta

import numpy as np
from sqlalchemy.orm import Session

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.falls import NO_TRUNK_SENSOR, STOPPED, TRUNK_SENSOR_LOST, FallWatch
from wearabouts_messages.result import Status
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.falls.service import alerts_on_falls
from wearabouts_server.falls.tables import FallWatchRow
from wearabouts_server.results.latest import heard_at, latest_result
from wearabouts_server.results.tables import ResultRow, WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow

NEVER_HEARD = "nothing has been received yet"
ALERTS_OFF = "the scenario has fall alerts switched off"

_SILENT = "nothing is coming from the patient's program or phone"
_LONGEST_SILENCE = timedelta(minutes=3)  # a running program is heard every minute


def fall_watch_of(session: Session, patient: UserRow) -> FallWatch:
    """Return whether the patient's falls are watched now and, if not, why.

    It goes by the program's own report, or by the latest result if there is none or it is older.
    """
    report, latest = session.get(FallWatchRow, patient.id), latest_result(session, patient)
    times = (heard_at(latest) if latest else None, report.received if report else None)
    heard = max(filter(None, times), default=None)
    window = session.get(WindowRow, latest.sequence) if latest else None
    if report and latest and latest.start > report.time and (window or report.unwatched == STOPPED):
        report = None
    if heard is None or (source := report or latest) is None:
        return FallWatch(watched=False, reason=NEVER_HEARD, heard=None)
    if not alerts_on_falls(session, session.get_one(ScenarioRow, source.scenario_id)):
        reason: str | None = ALERTS_OFF
    elif now() - heard > _LONGEST_SILENCE:
        reason = STOPPED if report and report.unwatched == STOPPED else _SILENT
    elif isinstance(source, FallWatchRow):
        reason = source.unwatched
    else:
        reason = _unwatched_in(source, window)
    return FallWatch(watched=reason is None, reason=reason, heard=heard)


def _unwatched_in(result: ResultRow, window: WindowRow | None) -> str | None:
    if window is None:
        unmeasured = result.status in (Status.PAUSED, Status.NO_DATA)
        return result.detail.get("reason", result.status) if unmeasured else None
    if (trunk := trunk_among(placements_in(window.layout))) is None:
        return NO_TRUNK_SENSOR
    return TRUNK_SENSOR_LOST if np.isnan(window.arrays()[axes_of(trunk)[0]]).all() else None
