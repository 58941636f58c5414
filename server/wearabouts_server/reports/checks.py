"""The alert for a goal that was missed."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy.orm import Session

from wearabouts_messages.plan import AlertRules
from wearabouts_messages.utilities.zones import day_of, day_span_s
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import triggers
from wearabouts_server.database import from_seconds, now
from wearabouts_server.reports.service import summaries

_LATE_WINDOWS = timedelta(hours=6)  # are waited for, before a goal counts as missed


def missed_goals(
    session: Session, patient: UserRow, rules: AlertRules
) -> Iterator[triggers.Trigger]:
    """Yield a trigger for each goal that was missed on the last finished day."""
    if rules.missed_goal:
        day = day_of((now() - _LATE_WINDOWS).timestamp(), patient.zone) - timedelta(days=1)
        end = from_seconds(day_span_s(day, patient.zone)[1])
        yield from triggers.in_day(summaries(session, patient, day, day)[0], end)
