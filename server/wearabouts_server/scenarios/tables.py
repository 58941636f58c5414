from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, Session, mapped_column, relationship

from wearabouts_messages.base import new_id
from wearabouts_messages.scenario import Scenario
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import Base, now


class ScenarioRow(Base):
    """A scenario that was prescribed to one patient."""

    __tablename__ = "scenarios"
    __table_args__ = (UniqueConstraint("patient_id", "name_key"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    name_key: Mapped[str]
    version: Mapped[int]
    model_version: Mapped[int | None]  # the one that answers; changing it is the swap
    removed: Mapped[datetime | None]  # the row stays, because results point to it

    patient: Mapped[UserRow] = relationship()

    def document(self, session: Session) -> Scenario:
        """Return its present version."""
        current = session.get_one(ScenarioVersionRow, (self.id, self.version))
        return Scenario.model_validate(current.document)


class ScenarioVersionRow(Base):
    """One version of a scenario, which never changes."""

    __tablename__ = "scenario_versions"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]]
    author_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created: Mapped[datetime] = mapped_column(default=now)

    author: Mapped[UserRow] = relationship()
