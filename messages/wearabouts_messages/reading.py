"""What settles a file that its own content leaves ambiguous."""

import codecs
from datetime import datetime
from typing import Literal

from pydantic import Field, field_validator

from wearabouts_messages.base import EARLIEST, LATEST, Message, Name, Text, Zone

PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}


class ReadOptions(Message):
    """What a recording's file leaves ambiguous, such as its zone or unit.

    They are the same for every command that reads a recording, and for uploads.
    """

    zone: Zone | None = Field(
        default=None,
        description="The wearer's IANA zone; by default the file's, else the local one.",
    )
    placement: Name | None = Field(default=None, description="Where its one sensor was worn.")
    unit: Name | None = Field(default=None, description="g, m/s2, mg, or the counts in 1 g.")
    rate: float | None = Field(
        default=None, ge=10, le=10_000, description="In Hz, for a table with no times."
    )
    columns: Text | None = Field(
        default=None, description="Names for a table's columns, in order: time,,x,y,z,activity."
    )
    date_order: Literal["dmy", "mdy"] | None = Field(default=None, description="dmy or mdy.")
    encoding: Name | None = Field(default=None, description="Of text, such as cp1251.")
    member: Text | None = Field(
        default=None, description="The file in a zip, the sheet, or the device in a table."
    )
    calibrate: bool = Field(default=False, description="Correct gain and offset to gravity.")
    start: datetime | None = Field(
        default=None,
        description="When the first sample was taken, if the file's clock is wrong or absent.",
    )
    zero: float | None = Field(
        default=None, ge=0, le=1e9, description="The count at 0 g, if it is not 0."
    )

    @property
    def per_g(self) -> float | None:
        """How many of the given unit make 1 g, or None if no unit is given."""
        if not self.unit:
            return None
        return PER_G[self.unit] if self.unit in PER_G else float(self.unit)

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str | None) -> str | None:
        if unit is None or unit in PER_G:
            return unit
        if not (unit.replace(".", "", 1).isdecimal() and 1e-3 <= float(unit) <= 1e9):
            raise ValueError("give g, m/s2, mg, or the number of counts in 1 g")
        return unit

    @field_validator("start", mode="before")
    @classmethod
    def _check_start(cls, start: object) -> datetime | None:
        if start is None:
            return None
        try:  # pydantic alone would take a bare number for Unix time
            instant = datetime.fromisoformat(str(start).strip())
        except ValueError:
            raise ValueError("give a time such as 2024-03-31T14:05") from None
        if not EARLIEST.year < instant.year < LATEST.year - 1:
            raise ValueError(f"the year must be from {EARLIEST.year + 1} to {LATEST.year - 2}")
        return instant

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
            b"0000".decode(encoding or "utf-8", "replace")
        except (LookupError, UnicodeError):
            raise ValueError("not a text encoding; give one such as cp1251 or shift_jis") from None
        return encoding and codecs.lookup(encoding).name
