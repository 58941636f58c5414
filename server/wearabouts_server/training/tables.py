from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint, false, func
from sqlalchemy.orm import Mapped, column_property, mapped_column

from wearabouts_server.database import Base, now


class UploadRow(Base):
    """A clip or a context's samples.

    Training data belongs to the patient, not to a scenario: they enrol once.
    """

    __tablename__ = "training_uploads"
    __table_args__ = (UniqueConstraint("patient_id", "client_id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    client_id: Mapped[str]
    digest: Mapped[str]
    kind: Mapped[str]  # activity or context
    label_key: Mapped[str]
    amount: Mapped[float]  # seconds of an activity, or observations of a context
    replaced: Mapped[bool] = mapped_column(default=False)
    received: Mapped[datetime] = mapped_column(default=now)
    body: Mapped[bytes] = mapped_column(deferred=True)  # the message, as zlib-compressed JSON


class ModelRow(Base):
    """One version of a scenario's model.

    Its file never changes, but is emptied when pruned or when someone in it withdraws.
    """

    __tablename__ = "models"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    scenario_version: Mapped[int]
    data_read: Mapped[datetime]  # when its job read the scenario and the training data
    created: Mapped[datetime] = mapped_column(default=now)
    summary: Mapped[dict[str, Any]]
    digest: Mapped[str | None] = mapped_column(index=True)
    withdrawn: Mapped[bool] = mapped_column(server_default=false())
    superseded: Mapped[datetime | None]  # when a later version began to answer
    last_window_start: Mapped[datetime | None]  # of those that it answered; pruning fills it in
    lean: Mapped[bytes | None] = mapped_column(deferred=True)  # the same, but quick to load
    content: Mapped[bytes] = mapped_column(deferred=True)
    has_file: Mapped[bool] = column_property(func.length(content) > 0, deferred=True)


class PriorRow(Base):
    """A scenario's prior, as a model file."""

    __tablename__ = "priors"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), primary_key=True)
    # The activities that it knows, and the ids of the patients that it was learnt from.
    detail: Mapped[dict[str, Any]]
    created: Mapped[datetime] = mapped_column(default=now)
    content: Mapped[bytes] = mapped_column(deferred=True)
