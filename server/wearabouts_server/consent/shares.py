"""Keep track of whose data is in which model, so that it can be taken out again."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.consent.tables import ShareRow

PRIOR, MODEL, STUDY = "prior", "model", "study"


class SharedModel(NamedTuple):
    """A prior or a model that may hold other people's data."""

    kind: str
    owner_id: str  # of a scenario or a study
    name: str = ""  # a model's version, or its name in the study

    def __str__(self) -> str:
        return " ".join(self)


def donors_of(session: Session, *holders: SharedModel) -> set[int]:
    """Return the ids of the patients whose data is in any of these models."""
    return set(
        session.scalars(select(ShareRow.donor_id).where(ShareRow.holder.in_(map(str, holders))))
    )


def models_holding(session: Session, donor_id: int) -> list[SharedModel]:
    """Return the priors and models that this patient's data has gone into."""
    keys = session.scalars(select(ShareRow.holder).filter_by(donor_id=donor_id))
    return [SharedModel(*key.split(" ")) for key in keys]


def record(
    session: Session, holder: SharedModel, donors: Collection[int], data_read: datetime
) -> None:
    """Set whose data a model holds, in the transaction that stores it.

    Raise `Conflict` if one has withdrawn since `data_read`. Their rows stay locked until the
    commit, which keeps a withdrawal out.
    """
    session.execute(delete(ShareRow).filter_by(holder=str(holder)))
    for donor_id in sorted(donors):
        held = update(UserRow).filter_by(id=donor_id).values(id=UserRow.id)
        donor = session.execute(held.returning(UserRow.withdrew)).first()
        if donor is None or (donor.withdrew and donor.withdrew >= data_read):
            raise Conflict("someone withdrew their consent meanwhile; start this again")
        session.add(ShareRow(holder=str(holder), donor_id=donor_id))
