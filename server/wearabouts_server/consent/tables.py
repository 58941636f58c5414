from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_server.database import Base


class ShareRow(Base):
    """A patient's data has gone into a model that is not their own."""

    __tablename__ = "shares"

    holder: Mapped[str] = mapped_column(primary_key=True)  # see `shares.SharedModel`
    donor_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True, index=True)


class ProvenanceRow(Base):
    """A model file holds a patient's data. The row outlasts both, because copies of the file do."""

    __tablename__ = "provenance"

    digest: Mapped[str] = mapped_column(primary_key=True)
    donor_id: Mapped[int] = mapped_column(primary_key=True)  # of no account, once they are erased
