"""Results as CSV, the same from every command."""

import csv
from datetime import datetime
from typing import TextIO
from zoneinfo import ZoneInfo

from wearabouts_messages.result import Recognition, Result, Status

COLUMNS = ("start", "end", "context", "activity", "confidence")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_cell(text: str) -> str:
    """Return users' text as a cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    """Return the text that `as_cell` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def time_text(time: datetime | float | None) -> str:
    """Return an instant in ISO 8601, or seconds as a number, to the millisecond. None is blank."""
    if isinstance(time, datetime):
        return time.isoformat(timespec="milliseconds")
    return "" if time is None else f"{time:.3f}"


class ResultTable:
    """Writes results as CSV, beginning with the header. `postures` adds a column for those."""

    def __init__(self, output: TextIO, *, postures: bool = False) -> None:
        self._output, self._postures = output, postures
        self._writer = csv.writer(output, lineterminator="\n")
        self._writer.writerow([*COLUMNS, "posture"] if postures else COLUMNS)

    def add(
        self, start: datetime | float | None, end: datetime | float | None, answer: Recognition
    ) -> None:
        """Write a row. The times are instants, or a recording's own seconds."""
        about_context = answer.status is Status.CONTEXT_ONLY
        confidence = answer.context_confidence if about_context else answer.confidence
        self._writer.writerow(
            [
                time_text(start),
                time_text(end),
                as_cell(answer.context_text),
                as_cell(answer.activity_text),
                "" if confidence is None else f"{confidence:.3f}",
                *([as_cell(answer.posture or "")] if self._postures else ()),
            ]
        )

    def add_result(self, result: Result) -> None:
        """Write a server's result in the patient's time, at once: someone may be watching."""
        zone = ZoneInfo(result.zone)
        self.add(result.start.astimezone(zone), result.end.astimezone(zone), result)
        self._output.flush()
