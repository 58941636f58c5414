"""Delete jobs that ended long ago."""

from datetime import timedelta

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import aliased

from wearabouts_server.database import Sessions, now
from wearabouts_server.jobs.tables import JobRow

_AT_ONCE = 500


def prune_jobs(sessions: Sessions, kept: timedelta) -> bool:
    """Delete some jobs that ended longer ago than `kept`. Return whether more may be due.

    A scenario's latest job stays, since its plan shows it.
    """
    other = aliased(JobRow)
    has_later = exists().where(
        other.scenario_id == JobRow.scenario_id, other.created > JobRow.created
    )
    old = select(JobRow.id).where(
        JobRow.state.in_(("done", "failed")),
        JobRow.heartbeat < now() - kept,
        JobRow.scenario_id.is_(None) | has_later,
    )
    with sessions.begin() as session:
        if ids := session.scalars(old.limit(_AT_ONCE)).all():
            session.execute(delete(JobRow).where(JobRow.id.in_(ids)))
    return len(ids) == _AT_ONCE
