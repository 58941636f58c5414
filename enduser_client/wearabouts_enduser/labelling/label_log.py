"""The label log: each start and stop is appended at once, so a crash loses none."""

import csv
import io
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from wearabouts_messages import InvalidInput, Span
from wearabouts_messages.base import name_key
from wearabouts_messages.errors import quoted, suggestion
from wearabouts_messages.exports.result_table import as_cell, from_cell, time_text
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.utilities.text_files import read_text
from wearabouts_sensors.files.tables.cells import LINE, read_table
from wearabouts_sensors.files.tables.times import read_times

SYNC = "sync"
COLUMNS = ("time", "kind", "label")  # a row starts a label; an empty label only stops the last
KINDS = ("activity", "context", SYNC)


class Mark(NamedTuple):
    """A row of the label log. Its time is Unix time."""

    time_s: float
    kind: str
    label: str


def read_marks(path: Path, zone: str | None = None) -> list[Mark]:
    """Return a label log's marks in time order. Times with no offset are in `zone`."""
    table = read_table(read_text(path, 64 << 20), path, lambda names: set(COLUMNS) <= set(names))
    if table is None:
        raise InvalidInput(f"{path}: expected a label log with the header {','.join(COLUMNS)}")
    if not len(table.cells):
        return []
    times_s = read_times(table, "time", ReadOptions.parse({"zone": zone})).seconds
    marks = []
    rows = table.cells.select(LINE, *COLUMNS).rows()
    for time_s, (line, time, kind, label) in zip(times_s.tolist(), rows, strict=True):
        if math.isnan(time_s):
            raise InvalidInput(f"{path}, line {line}: {quoted(time)} is not an ISO 8601 time")
        if name_key(kind or "") not in KINDS:
            raise InvalidInput(f"{path}, line {line}: the kind must be one of {', '.join(KINDS)}")
        marks.append(Mark(time_s, name_key(kind), from_cell(label or "")))
    return sorted(marks, key=lambda mark: mark.time_s)


def spans_of(marks: Iterable[Mark], kind: str, until_s: float) -> Iterator[Span]:
    """Yield the labelled spans of one kind. One that was never stopped lasts until `until_s`."""
    own = [mark for mark in marks if mark.kind == kind]
    for mark, end_s in zip(own, [*(mark.time_s for mark in own[1:]), until_s], strict=False):
        if mark.label and end_s > mark.time_s:
            yield Span(mark.time_s, end_s, mark.label)


class LabelLog:
    """Starts and stops labels, and appends each change to a file.

    At most one activity and one context run at a time. Starting another stops the last.
    """

    def __init__(self, path: Path, activities: Iterable[str], contexts: Iterable[str]) -> None:
        self.path = path
        self.kinds = (
            {SYNC: SYNC}
            | dict.fromkeys(contexts, "context")
            | dict.fromkeys(activities, "activity")
        )
        self._marks = read_marks(path) if path.exists() and path.stat().st_size else []

    @property
    def running(self) -> dict[str, str]:
        """The label of each kind that has one."""
        latest = {mark.kind: mark.label for mark in self._marks}
        return {kind: label for kind, label in latest.items() if label}

    def totals_s(self) -> dict[str, float]:
        """Return for how long each activity and context has been labelled so far."""
        totals: dict[str, float] = defaultdict(float)
        for kind in ("activity", "context"):
            for span in spans_of(self._marks, kind, datetime.now(UTC).timestamp()):
                totals[span.label] += span.end_s - span.start_s
        return dict(totals)

    def execute(self, command: str, at: datetime | None = None) -> str:
        """Carry out `start LABEL`, `stop [LABEL]` or `sync`, and return what was done, in words."""
        verb, _, rest = command.strip().partition(" ")
        verb, at = verb.lower(), at or datetime.now(UTC)
        if verb != "stop":
            label = self._label(rest if verb == "start" else command)
            if SYNC in self.running:
                self._append(at, SYNC, "")
            self._append(at, self.kinds[label], label)
            return (
                "Shake the sensors together, then stop." if label == SYNC else f"Started {label}."
            )
        wanted = [self.kinds[self._label(rest)]] if rest.strip() else [SYNC, "activity", "context"]
        for kind in wanted:
            label = self.running.get(kind, "")
            if label and name_key(rest) in ("", name_key(label)):
                self._append(at, kind, "")
                return f"Stopped {label}."
        return "That was not running."

    def _label(self, text: str) -> str:
        for label in self.kinds:
            if name_key(label) == name_key(text):
                return label
        raise InvalidInput(f"there is no label {quoted(text)}; {suggestion(text, self.kinds)}")

    def _append(self, at: datetime, kind: str, label: str) -> None:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        lines = io.StringIO()
        with self.path.open("a", encoding="utf-8", newline="") as file:
            header = [] if file.tell() else [COLUMNS]
            csv.writer(lines).writerows([*header, (time_text(at), kind, as_cell(label))])
            file.write(lines.getvalue())
            file.flush()
            os.fsync(file.fileno())
        self._marks.append(Mark(at.timestamp(), kind, label))
