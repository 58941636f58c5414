"""The recogniser's answer, and that answer as the server stores it."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearabouts_messages.base import ClientId, Instant, Message, Name, Reply
from wearabouts_messages.measured import BLOCK_S, MeasuredBlock
from wearabouts_messages.postures import SITTING_OR_LYING, NamedPosture
from wearabouts_messages.window import Batteries

UNKNOWN = "unknown"
FALL = "fall"
NO_MODEL = "there is no model yet"  # a reason
LONGEST_CLIENT_RESULT = timedelta(hours=1)

Probability = Annotated[float, Field(ge=0, le=1)]
Duration = Annotated[float, Field(ge=0, le=1e9)]


class Status(StrEnum):
    """Whether there is an activity and, if not, why. None of these is ever an activity's name."""

    RECOGNISED = "recognised"
    UNKNOWN = UNKNOWN
    NOT_WORN = "not_worn"
    PAUSED = "paused"
    NO_DATA = "no_data"
    CONTEXT_ONLY = "context_only"  # the answer to an observation, which holds no movement


class MemberVote(Reply):
    """One committee member's view of the context."""

    answer: str | None = Field(description="null when it says that nothing it knows fits.")
    confidence: float | None
    weight: float = Field(description="Its share of the say, less as its observation ages.")


class Recognition(Reply):
    """The recogniser's answer: an activity or the reason for none, and the context."""

    status: Status
    reason: str | None = Field(default=None, description="Why there is no activity.")
    activity: str | None = None
    confidence: float | None = Field(default=None, description="The activity's probability.")
    activity_probabilities: dict[str, float] = {}
    posture: str | None = Field(
        default=None,
        description="By the starter: lying, sitting, standing, walking, running or cycling; or "
        "at_rest or moving, where it cannot tell the first three apart.",
    )
    posture_probabilities: dict[str, float] = {}
    may_be_lying: bool = Field(default=False, description="A thigh cannot tell that from sitting.")
    not_worn_s: float = Field(default=0, description="For how long, if the status says so.")
    turned_sensors: list[str] = Field(
        default=[], description="Worn turned since training, and corrected for."
    )
    context: str | None = Field(default=None, description="null when no context fits.")
    context_confidence: float | None = None
    context_probabilities: dict[str, float] = {}
    context_votes: dict[str, MemberVote] = Field(default={}, description="By committee member.")

    @property
    def activity_text(self) -> str:
        """The activity or, failing that, the status: what a table shows."""
        if self.status is Status.CONTEXT_ONLY:
            return ""
        return self.activity or self.status.value

    @property
    def posture_text(self) -> str | None:
        """The posture as days and pages show it, which may be `sitting_or_lying`."""
        return SITTING_OR_LYING if self.may_be_lying else self.posture

    @property
    def context_text(self) -> str:
        return self.context or UNKNOWN


class Event(Reply):
    """Something that happened at one moment."""

    time: Instant
    kind: Name = Field(description="`fall`, a change such as `sit_to_stand`, or an action's name.")
    detail: Name | None = None


class Result(Recognition):
    """A recognition as the server stored it, with its time (Xu's ClassificationResult)."""

    id: str = Field(description="The id of the window or observation that this answers.")
    sequence: int = Field(description="Rises with each stored result; resume a stream from it.")
    start: datetime
    end: datetime
    zone: str
    scenario_id: str
    model_version: int = Field(description="0 if there was no model.")
    by_client: bool = Field(default=False, description="Made on the patient's machine.")
    steps: float = 0
    still_s: float = Field(default=0, description="How long the patient has not moved for.")
    events: list[Event] = Field(default=[], description="Each shows seconds after it happens.")


class ClientResult(Message):
    """A result with no signal behind it: made on the patient's machine, or a stretch of time for
    which there is only a reason."""

    id: ClientId
    start: Instant
    end: Instant
    model_version: int = Field(
        default_factory=int, ge=1, lt=2**31, description="Leave it out if there is no model."
    )
    status: Status
    reason: Name | None = None
    activity: Name | None = None
    confidence: Probability | None = None
    posture: NamedPosture | None = None
    may_be_lying: bool = False
    context: Name | None = None
    context_confidence: Probability | None = None
    steps: float = Field(default=0, ge=0, le=20_000)
    still_s: Duration = 0
    inert_s: Duration = Field(default=0, description="As still as a sensor that lies on a table.")
    flat_s: Duration = Field(default=0, description="For how long a signal has been constant.")
    events: list[Event] = Field(default=[], max_length=20)
    battery_percent: Batteries = {}
    measured: MeasuredBlock | None = Field(
        default=None, description="For gait, steps and the like. The result starts in this block."
    )

    @property
    def recognition(self) -> Recognition:
        return Recognition.model_validate(self.model_dump())

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not timedelta(0) <= self.end - self.start <= LONGEST_CLIENT_RESULT:
            raise ValueError("the end must follow the start, by at most an hour")
        if (self.status is Status.RECOGNISED) != (self.activity is not None):
            raise ValueError("there is an activity exactly when the status is recognised")
        if self.measured:
            if not 0 <= self.start.timestamp() - self.measured.start_s < BLOCK_S:
                raise ValueError("the start must lie in the block that was measured")
            for rows in self.measured.found:
                rows.check()
        if self.may_be_lying and self.posture != "sitting":
            raise ValueError("may_be_lying goes with the posture sitting")
        if not self.model_version and (self.context or (self.activity and not self.posture)):
            raise ValueError("give the model_version that named this activity or context")
        return self


class ResultPage(Reply):
    """One page of a patient's results."""

    results: list[Result]
    next: str | None = Field(description="Pass it as `page` for more; null on the last page.")
