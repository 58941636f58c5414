from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.base import new_id
from wearabouts_messages.recording import Span
from wearabouts_messages.studies import StoredRecording
from wearabouts_sensors.files.quality import seconds_by_label
from wearabouts_server.database import Base, now


class StudyRow(Base):
    """A researcher's study."""

    __tablename__ = "studies"
    __table_args__ = (UniqueConstraint("owner_id", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    owner_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    name: Mapped[str]


class RecordingRow(Base):
    """A recording in a study. Its samples are files, which never change once this row exists."""

    __tablename__ = "recordings"

    id: Mapped[str] = mapped_column(primary_key=True)
    study_id: Mapped[str] = mapped_column(ForeignKey("studies.id", ondelete="CASCADE"), index=True)
    person: Mapped[str]
    name: Mapped[str]
    zone: Mapped[str | None]  # None if its times are not dates
    created: Mapped[datetime] = mapped_column(default=now)
    # `parts`: the first time, last time and number of samples in each file. `rates_hz`: by track.
    # Older rows lack `bytes`, the files' size, and `origin_s`, which labels in seconds count from.
    layout: Mapped[dict[str, Any]]
    labels: Mapped[dict[str, Any]]  # spans by kind
    report: Mapped[dict[str, Any]]

    def spans(self, kind: str) -> tuple[Span, ...]:
        """Return its labels of one kind: `activity` or `context`."""
        return tuple(map(Span._make, self.labels.get(kind, ())))

    @property
    def span_s(self) -> tuple[float, float]:
        return self.layout["parts"][0][0], self.layout["parts"][-1][1]

    def reply(self) -> StoredRecording:
        return StoredRecording(
            id=self.id,
            person=self.person,
            name=self.name,
            stored_samples=sum(count for _, _, count in self.layout["parts"]),
            activity_seconds=seconds_by_label(self.spans("activity")),
            report=self.report,
        )


class ProductRow(Base):
    """A model, a timeline or an evaluation. Making one again replaces it."""

    __tablename__ = "products"

    study_id: Mapped[str] = mapped_column(
        ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True
    )
    kind: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]
    digest: Mapped[str | None] = mapped_column(index=True)  # of a model
