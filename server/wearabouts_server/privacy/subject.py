"""What the privacy subject declares: also the audit log and the jobs, which lie below all."""

import secrets

from sqlalchemy import update
from sqlalchemy.orm import Session

from wearabouts_server.audit.service import Account
from wearabouts_server.audit.tables import AuditRow
from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.privacy.routes import router


def _remove_name(session: Session, patient: Account) -> None:
    """The audit log's entries stay, but are then no one's."""
    nameless = f"erased:{secrets.token_hex(4)}"  # no one can have it as a username
    for column in (AuditRow.actor, AuditRow.subject):
        session.execute(
            update(AuditRow).where(column == patient.username).values({column: nameless})
        )


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(
            AuditRow.subject,
            ExportedLines("audit.jsonl", AuditRow.id),
            by_username=True,
            before_erasure=_remove_name,
        ),
        PatientRows(JobRow.user_id, NotExported("it only schedules the server's work")),
    ],
)
