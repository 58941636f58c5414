"""A fall as the patient's program reports it, and whether falls are being watched."""

from datetime import datetime

from pydantic import Field

from wearabouts_messages.base import Instant, Message, Name, Reply

# Why falls are not watched, where both the program and the server may be the one to know.
NO_TRUNK_SENSOR = "no sensor is worn on the trunk"
TRUNK_SENSOR_LOST = "the trunk sensor is not heard"
STOPPED = "the program was stopped"


class FallReport(Message):
    """A fall, sent before all else that waits. With its time alone it is a bare fall."""

    time: Instant = Field(description="Reports within 10 s of each other are of one fall.")
    context: Name | None = None
    detail: Name | None = None


class FallWatchReport(Message):
    """Whether the patient's program would report a fall, from this time on."""

    time: Instant
    unwatched: Name | None = Field(default=None, description="Why it would not.")


class FallWatch(Reply):
    """Whether a fall would raise an alert now."""

    watched: bool
    reason: str | None = Field(description="Why not.")
    heard: datetime | None = Field(description="When the patient was last heard from.")
