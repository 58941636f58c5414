"""What settles a file that its own content leaves ambiguous."""

import codecs
from typing import Literal

from pydantic import Field, field_validator

from wearabouts_messages.base import Message, Name, Text, Zone

PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}


class ReadOptions(Message):
    """What a recording's file leaves ambiguous, such as its zone or unit.

    They are the same for every command that reads a recording, and for uploads.
    """

    zone: Zone | None = Field(
        default=None, description="The IANA zone of times that name none; by default the local one."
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
    member: Text | None = Field(default=None, description="The file in a zip, or the sheet.")
    calibrate: bool = Field(default=False, description="Correct gain and offset to gravity.")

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

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
            b"0000".decode(encoding or "utf-8", "replace")
        except (LookupError, UnicodeError):
            raise ValueError("not a text encoding; give one such as cp1251 or shift_jis") from None
        return encoding and codecs.lookup(encoding).name
