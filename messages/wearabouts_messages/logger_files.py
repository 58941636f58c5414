"""A logger's file, which a clinician uploads to make a patient's days."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field, field_validator

from wearabouts_messages.base import EARLIEST, LATEST, Message, Reply, Text
from wearabouts_messages.reading import ReadOptions

FROM_A_FILE = "from an uploaded file"  # the reason of the time that such a file accounts for


class LoggerReading(Message):
    """How to read a logger's file. Its zone is by default the patient's."""

    name: Text = Field(default="file", min_length=1, description="What the file was called.")
    size_bytes: int | None = Field(default=None, description="To check that all has arrived.")
    options: ReadOptions = ReadOptions()
    worn_from: datetime | None = Field(
        default=None, description="By default as proposed. With no offset, in the patient's zone."
    )
    worn_until: datetime | None = None

    @field_validator("worn_from", "worn_until")
    @classmethod
    def _check_year(cls, time: datetime | None) -> datetime | None:
        if time and not EARLIEST.year <= time.year < LATEST.year:
            raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
        return time


class LoggerPreview(Reply):
    """What a file holds, and what it cannot settle."""

    format: str
    placements: list[str]
    needs: list[Literal["placement", "start"]] = Field(description="Options that must be given.")
    zone: str | None = Field(description="That of its clock, if the file does not say.")
    start: datetime = Field(description="From 1970, if it has no clock.")
    end: datetime
    worn_from: datetime = Field(description="Time outside these two counts for nothing.")
    worn_until: datetime
    movement_mg: list[float | None] = Field(description="In equal parts from start to end.")
    warnings: list[str]


class LoggerFile(Reply):
    """A file that is being sent, that waits to be added, or whose days have been added."""

    id: str
    name: str | None
    received_bytes: int = Field(description="Send the rest from this offset.")
    created: datetime
    added: bool
    preview: LoggerPreview | None
    days: list[date]
    falls: list[datetime] = Field(description="Possible ones. They raise no alert.")
