"""The options that several commands take, and the parsing of their values."""

from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from wearabouts_messages.base import EARLIEST, LATEST
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.studies import TimelineFormat

ServerOption = Annotated[
    str, typer.Option(envvar="WEARABOUTS_SERVER", help="The server's address.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print CSV, a row for each day.")]
PosturesOption = Annotated[bool, typer.Option("--postures", help="Add a column of postures.")]
SensorOption = Annotated[
    list[str] | None,
    typer.Option(metavar="PLACEMENT=DEVICE:ADDRESS", help="Such as waist=x6:/dev/rfcomm0."),
]
GpsOption = Annotated[
    str | None, typer.Option(help="`gpsd`, gpsd://host:port, or an NMEA receiver's serial port.")
]
ReadingsOption = Annotated[
    Path | None, typer.Option(help="A JSON file of numbers, such as light, that is kept fresh.")
]
ZoneOption = Annotated[
    str | None,
    typer.Option(help="The IANA zone of times that name none.", show_default="this machine's"),
]
TimelineOption = Annotated[TimelineFormat, typer.Option("--format", help="omh is Open mHealth.")]
OutputOption = Annotated[Path | None, typer.Option(show_default="standard output")]


def parse_instant(text: str | None, zone: str) -> datetime | None:
    """Return the instant in an ISO 8601 date or time. One with no offset is in `zone`."""
    if text is None:
        return None
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        raise InvalidInput(f"{quoted(text)} is not a time such as 2024-03-31T14:05") from None
    if not EARLIEST.year <= instant.year < LATEST.year:
        raise InvalidInput(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return instant if instant.tzinfo else instant.replace(tzinfo=ZoneInfo(zone))
