"""Know a model file that was made here by its bytes, and so whose data it holds."""

import hashlib
from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.consent.tables import ProvenanceRow
from wearabouts_server.database import insert_if_new


def digest_of_model(content: bytes) -> str:
    """Return the hash by which a model file is known."""
    return hashlib.sha256(content).hexdigest()


def record(session: Session, content: bytes, donors: Collection[int]) -> None:
    """Note whose data a model file holds. Call it in the transaction that stores the model."""
    digest = digest_of_model(content)
    if rows := [{"digest": digest, "donor_id": donor_id} for donor_id in sorted(donors)]:
        connection = session.connection()
        connection.execute(insert_if_new(connection, ProvenanceRow), rows)


def consenting_donors(session: Session, content: bytes, recipient_id: int) -> set[int]:
    """Return the ids of the other patients in a model file. Refuse it unless all consent now."""
    found = session.execute(
        select(ProvenanceRow.donor_id, UserRow.consents)
        .outerjoin(UserRow, UserRow.id == ProvenanceRow.donor_id)
        .where(ProvenanceRow.digest == digest_of_model(content))
        .where(ProvenanceRow.donor_id != recipient_id)
    ).all()
    if not all(row.consents for row in found):
        raise Conflict(
            "this model holds data of someone who has not given or has withdrawn their consent"
        )
    return {row.donor_id for row in found}
