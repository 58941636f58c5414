"""What was last heard from a patient, even if a clock has dated some of it in the future."""

from datetime import datetime, timedelta

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearabouts_messages.result import Status
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.results.tables import ResultRow

_CLOCK_SLACK = timedelta(minutes=1)


def _results_of(patient: UserRow) -> Select[ResultRow]:
    own = select(ResultRow).filter_by(patient_id=patient.id)
    return own.where(ResultRow.status != Status.CONTEXT_ONLY)


def results_newest_first(patient: UserRow) -> Select[ResultRow]:
    """Select the results that have begun by now."""
    begun = _results_of(patient).where(ResultRow.start <= now() + _CLOCK_SLACK)
    return begun.order_by(ResultRow.start.desc())


def latest_result(session: Session, patient: UserRow) -> ResultRow | None:
    """Return the result of the latest moment. Nothing is later than its own arrival."""
    last_stored = _results_of(patient).order_by(ResultRow.sequence.desc())
    rows = (session.scalar(each.limit(1)) for each in (results_newest_first(patient), last_stored))
    return max(filter(None, rows), key=heard_at, default=None)


def heard_at(result: ResultRow) -> datetime:
    """Return the result's end, or its arrival if that is earlier."""
    return min(result.end, result.received or result.end)
