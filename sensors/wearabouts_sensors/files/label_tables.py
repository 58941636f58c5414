"""Labels kept apart from a recording, as a table of intervals."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Span
from wearabouts_sensors.files.opened import OpenRecording
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import LINE, CellTable, read_table, tidy_label
from wearabouts_sensors.files.tables.columns import LABEL_KINDS
from wearabouts_sensors.files.tables.sheets import is_workbook, sheets_of
from wearabouts_sensors.files.tables.text import whole_text
from wearabouts_sensors.files.tables.times import read_times

LARGEST_TABLE_BYTES = 16 << 20
SIDECAR = ".labels"
_ROLES = {
    "start": re.compile(r"(start|begin|from|onset)(_?(time|date|datetime|s|sec|seconds))?"),
    "end": re.compile(r"(end|stop|to|until|offset|finish)(_?(time|date|datetime|s|sec|seconds))?"),
    "duration": re.compile(r"(duration|length)(_(s|sec|seconds))?"),
}
_UNHEADED = re.compile(r"[\d.,]+\t[\d.,]+\t[^\t\d][^\t]*$", re.MULTILINE)  # as Audacity writes
_OVERLAP_S = 0.05

Labels = dict[str, tuple[Span, ...]]


def labels_beside(path: Path) -> Path | None:
    """Return the table of labels beside a recording, such as `walk.labels.csv`, or None."""
    stem = Path(path.name.removesuffix(".gz")).stem
    names = (f"{stem}{SIDECAR}.{ending}" for ending in ("csv", "tsv", "txt", "xlsx"))
    return next((found for name in names if (found := path.with_name(name)).is_file()), None)


def holds_labels(path: Path) -> bool:
    """Return whether a file is a table of labelled intervals."""
    with suppress(InvalidInput):
        if (source := Source.of(path)).packed_bytes < 1 << 20:
            return _table(source, ReadOptions(), path, []) is not None
    return False


def add_labels(opened: OpenRecording, path: Path) -> None:
    """Give a recording the labels in a table, in place of its own of the same kind."""
    options, span_s = opened.intake.options, (opened.start_s, opened.end_s)
    try:
        found, warnings = read_labels(Source.of(path), options, opened.dated, span_s)
    except InvalidInput as error:
        named = str(error).startswith(path.name)
        raise type(error)(str(error) if named else f"{path}: {error}") from None
    for kind in found:
        if opened.labels.get(kind):
            warnings.append(f"{path.name} takes the place of the {kind} column")
    opened.labels |= found
    for warning in warnings:
        opened.intake.warn(warning)


def read_labels(
    source: Source, options: ReadOptions, dated: bool, span_s: tuple[float, float]
) -> tuple[Labels, list[str]]:
    """Return a table's spans by kind, and any warnings.

    The spans are on the clock of a recording whose start and end are `span_s`.
    """
    warnings: list[str] = []
    if (table := _table(source, options, Path(source.name), warnings)) is None:
        raise InvalidInput("expected a table of labels with the header start,end,activity")
    if not len(table.cells):
        raise InvalidInput("there are no rows under the header")
    roles = _roles(table.cells.columns)
    starts = read_times(table, roles["start"], options)
    if starts.dated and not dated:
        raise InvalidInput("the labels have dates and the recording has none; give them in seconds")
    if "end" in roles:
        ends_s = read_times(table, roles["end"], options, like=starts).seconds
    else:
        ends_s = starts.seconds + table.numbers(roles["duration"]).to_numpy()
    shift_s = span_s[0] if dated and not starts.dated else 0.0  # seconds from its first sample
    found: dict[str, list[Span]] = {}
    for row, start_s, end_s in zip(
        table.cells.iter_rows(named=True), starts.seconds.tolist(), ends_s.tolist(), strict=True
    ):
        if math.isnan(start_s + end_s) or end_s < start_s:
            problem = "it ends before it starts" if end_s < start_s else "a time cannot be read"
            raise InvalidInput(f"line {row[LINE]}: {problem}; give seconds or ISO 8601 dates")
        for column, text in row.items():
            if (kind := LABEL_KINDS.get(column)) and (label := tidy_label(text)):
                found.setdefault(kind, []).append(Span(start_s + shift_s, end_s + shift_s, label))
    labels = {kind: _within(spans, *span_s) for kind, spans in found.items()}
    if not any(labels.values()):
        raise InvalidInput("no label falls within the recording; are the clock and --zone right?")
    if starts.warning:
        warnings.append(starts.warning)
    if outside := sum(map(len, found.values())) - sum(map(len, labels.values())):
        warnings.append(f"{outside} labels are repeats or lie outside the recording")
    return labels, warnings


def _table(
    source: Source, options: ReadOptions, path: Path, warnings: list[str]
) -> CellTable | None:
    source = source.unpacked()
    for own in sheets_of(source).values() if is_workbook(source) else [source]:
        text = whole_text(own, options.encoding, LARGEST_TABLE_BYTES, warnings.append)
        if _UNHEADED.match(text):
            text = f"start\tend\tactivity\n{text}"
        if table := read_table(text, path, _is_header):
            return table
    return None


def _roles(names: Iterable[str]) -> dict[str, str]:
    return {role: n for n in names for role, pattern in _ROLES.items() if pattern.fullmatch(n)}


def _is_header(names: list[str]) -> bool:
    roles = _roles(names)
    return "start" in roles and len(roles) > 1 and any(name in LABEL_KINDS for name in names)


def _within(spans: list[Span], start_s: float, end_s: float) -> tuple[Span, ...]:
    spellings: dict[str, str] = {}
    kept: list[Span] = []
    for span in sorted(spans):
        label = spellings.setdefault(name_key(span.label), span.label)
        first_s, last_s = max(span.start_s, start_s), min(span.end_s, end_s + 0.1)
        if kept and min(last_s, kept[-1].end_s) > first_s + _OVERLAP_S:
            if kept[-1].label != label:
                both = f"{quoted(kept[-1].label)} and {quoted(label)}"
                raise InvalidInput(f"{both} overlap, {first_s - start_s:.1f} s into the recording")
            first_s = kept[-1].end_s
        if last_s > first_s:
            kept.append(Span(first_s, last_s, label))
    return tuple(kept)
