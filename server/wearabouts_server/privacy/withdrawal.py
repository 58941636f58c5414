"""Take a patient's share out of every model on this server."""

from sqlalchemy import delete
from sqlalchemy.orm import Session

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.consent import shares
from wearabouts_server.consent.tables import ShareRow
from wearabouts_server.database import lock, now
from wearabouts_server.declarations import Subjects
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.jobs.tables import JobRow


def withdraw(session: Session, subjects: Subjects, jobs: JobQueue, donor: UserRow) -> None:
    """End a patient's consent, let each subject remove what holds their data, and commit."""
    lock(session, donor)
    donor.consents, donor.withdrew = False, now()
    rebuilds: list[JobRow] = []
    for subject in subjects:
        if subject.on_withdrawal:
            rebuilds += subject.on_withdrawal(session, donor.id)
    removed = [str(model) for model in shares.models_holding(session, donor.id)]
    session.execute(delete(ShareRow).where(ShareRow.holder.in_(removed)))
    jobs.start(session, *rebuilds)
