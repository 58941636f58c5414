"""The alerts that no arriving window can raise: silence, and a sensor that is not heard."""

import math
from collections.abc import Iterator

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearabouts_messages.plan import AlertRules
from wearabouts_messages.result import Status
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import triggers
from wearabouts_server.database import now
from wearabouts_server.results.latest import heard_at, latest_result, results_newest_first
from wearabouts_server.results.tables import ResultRow
from wearabouts_server.scenarios.service import scenarios_of
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow


def rules_in_force(session: Session, patient: UserRow) -> AlertRules | None:
    """Return the rules of the scenario last used, or None if the patient has no scenario.

    If that one was replaced, or none was ever used, the one that waits least for silence decides.
    """
    current, latest = scenarios_of(session, patient), latest_result(session, patient)
    in_use = [row for row in current if latest and row.id == latest.scenario_id]
    return min(
        (row.document(session).alerts for row in in_use or current),
        key=lambda rules: rules.silent_h or math.inf,
        default=None,
    )


def silences(session: Session, patient: UserRow, rules: AlertRules) -> Iterator[triggers.Trigger]:
    """Yield a trigger if the patient's program, or every sensor, has been silent for too long."""
    if (latest := latest_result(session, patient)) is None:
        prescribed = (
            select(func.min(ScenarioVersionRow.created))
            .join(ScenarioRow)
            .where(ScenarioRow.patient_id == patient.id, ScenarioRow.removed.is_(None))
        )
        if since := session.scalar(prescribed):
            yield from triggers.in_silence(rules, since, now())
        return
    yield from triggers.in_silence(rules, heard_at(latest), now())
    if latest.status == Status.NO_DATA:
        measured = results_newest_first(patient).where(ResultRow.status != Status.NO_DATA)
        if last_measured := session.scalar(measured.limit(1)):
            yield from triggers.in_lost_signal(rules, heard_at(last_measured), heard_at(latest))
