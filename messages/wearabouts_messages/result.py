"""The recogniser's answer, and that answer as the server stores it."""

from datetime import datetime
from enum import StrEnum

from pydantic import Field

from wearabouts_messages.base import Reply

UNKNOWN = "unknown"


class Status(StrEnum):
    """Whether there is an activity and, if not, why. None of these is ever an activity's name."""

    RECOGNISED = "recognised"
    UNKNOWN = UNKNOWN
    NOT_WORN = "not_worn"
    PAUSED = "paused"
    NO_DATA = "no_data"
    CONTEXT_ONLY = "context_only"  # the answer to an observation, which holds no movement


class Recognition(Reply):
    status: Status
    reason: str | None = Field(default=None, description="Why there is no activity.")
    activity: str | None = None
    confidence: float | None = Field(default=None, description="The activity's probability.")
    activity_probabilities: dict[str, float] = {}
    context: str | None = Field(default=None, description="null when no context fits.")
    context_confidence: float | None = None
    context_probabilities: dict[str, float] = {}

    @property
    def activity_text(self) -> str:
        """The activity or, failing that, the status: what a table shows."""
        return "" if self.status is Status.CONTEXT_ONLY else self.activity or self.status.value

    @property
    def context_text(self) -> str:
        return self.context or UNKNOWN


class Result(Recognition):
    """Xu's ClassificationResult."""

    id: str = Field(description="The id of the window or observation that this answers.")
    sequence: int = Field(description="Rises with each stored result; resume a stream from it.")
    start: datetime
    end: datetime
    zone: str
    scenario_id: str
    model_version: int


class ResultPage(Reply):
    results: list[Result]
    next: str | None = Field(description="Pass it as `page` for more; null on the last page.")
