from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_server.database import Table, now


class PriorRow(Table):
    """A scenario's prior, as a model file."""

    __tablename__ = "priors"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), primary_key=True)
    # The activities that it knows, and the ids of the patients that it was learnt from.
    detail: Mapped[dict[str, Any]]
    created: Mapped[datetime] = mapped_column(default=now)
    content: Mapped[bytes] = mapped_column(deferred=True)
