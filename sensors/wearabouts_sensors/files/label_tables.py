"""Labels kept apart from a recording, as a table of intervals."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import polars as pl

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording, Span
from wearabouts_messages.utilities.zones import day_of, zone_or_local
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.opened import OpenRecording
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import LINE, CellTable, read_table, tidy_label
from wearabouts_sensors.files.tables.columns import LABEL_KINDS
from wearabouts_sensors.files.tables.sheets import is_workbook, sheets_of
from wearabouts_sensors.files.tables.text import whole_text
from wearabouts_sensors.files.tables.times import Times, read_times

LARGEST_TABLE_BYTES = 16 << 20
SIDECAR = ".labels"
_ROLES = {
    "start": re.compile(r"(start|begin|from|onset)(_?(time|date|datetime|s|sec|seconds))?"),
    "end": re.compile(r"(end|stop|to|until|offset|finish)(_?(time|date|datetime|s|sec|seconds))?"),
    "duration": re.compile(r"(duration|length)(_(s|sec|seconds))?"),
}
_UNHEADED = re.compile(r"[\d.,]+\t[\d.,]+\t[^\t\d][^\t]*$", re.MULTILINE)  # as Audacity writes
_TIME_OF_DAY = r"^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?$"
_OVERLAP_S = 0.05
_MOST_COMPARED = 200
_EARLY_S = 3600.0  # a diary may begin before its recording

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
    if not opened.zone_is_guessed:  # a diary is kept by the clock on its wearer's wall
        options = options.model_copy(update={"zone": opened.zone or options.zone})
    try:
        found, warnings = read_labels(
            Source.of(path), options, opened.dated, span_s, opened.origin_s
        )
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
    source: Source,
    options: ReadOptions,
    dated: bool,
    span_s: tuple[float, float],
    origin_s: float | None = None,
) -> tuple[Labels, list[str]]:
    """Return a table's spans by kind, and any warnings.

    The spans are on the clock of a recording whose start and end are `span_s`. Seconds count from
    `origin_s`, which by default is the start of a dated recording.
    """
    warnings: list[str] = []
    if (table := _table(source, options, Path(source.name), warnings)) is None:
        raise InvalidInput("expected a table of labels with the header start,end,activity")
    if not len(table.cells):
        raise InvalidInput("there are no rows under the header")
    roles = _roles(table.cells.columns)
    if dated:
        table = _with_dates(table, roles, options, span_s, warnings)
    starts = read_times(table, roles["start"], options, near_s=span_s if dated else None)
    if starts.dated and not dated:
        raise InvalidInput(
            "the labels have dates and the recording has none; give them in seconds, or date it "
            "with --start"
        )
    ends_s = _ends_s(table, roles, options, starts)
    if origin_s is None:
        origin_s = span_s[0] if dated else 0.0
    shift_s = 0.0 if starts.dated else origin_s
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
    if not found:
        raise InvalidInput("no row has a label")
    labels = {kind: _within(spans, *span_s) for kind, spans in found.items()}
    if not any(labels.values()):
        raise InvalidInput("no label falls within the recording; are the clock and --zone right?")
    if starts.warning:
        warnings.append(starts.warning)
    if outside := sum(map(len, found.values())) - sum(map(len, labels.values())):
        warnings.append(f"{outside} labels are repeats or lie outside the recording")
    return labels, warnings


def misspelt_labels(recordings: Iterable[Recording]) -> list[str]:
    """Return a warning for each pair of labels that differ by a slip, as `siting` and `sitting`."""
    spans = (span for item in recordings for span in (*item.activities, *item.contexts))
    keys = sorted({name_key(span.label) for span in spans})[:_MOST_COMPARED]
    return [
        f"the labels {quoted(key)} and {quoted(other)} are kept apart; is one misspelt?"
        for index, key in enumerate(keys)
        for other in get_close_matches(key, keys[:index], cutoff=0.9)
        if re.findall(r"\d+", key) == re.findall(r"\d+", other)
        if abs(len(key) - len(other)) == 1
    ]


def _ends_s(table: CellTable, roles: dict[str, str], options: ReadOptions, starts: Times) -> Floats:
    if "end" not in roles:
        return starts.seconds + read_times(table, roles["duration"], options).seconds
    ends = read_times(table, roles["end"], options, like=starts)
    if ends.dated != starts.dated and not np.isnan(ends.seconds).all():
        raise InvalidInput("write the starts and the ends in the same form")
    return ends.seconds


def _with_dates(
    table: CellTable,
    roles: dict[str, str],
    options: ReadOptions,
    span_s: tuple[float, float],
    warnings: list[str],
) -> CellTable:
    """Return the table with a date before each time of day, from a column or from the recording."""
    start, columns = roles["start"], [roles[role] for role in ("start", "end") if role in roles]
    if not table.cells[start].str.contains(_TIME_OF_DAY).all():
        return table

    def on(day: pl.Expr) -> CellTable:
        return replace(
            table, cells=table.cells.with_columns((day + " " + pl.col(c)).alias(c) for c in columns)
        )

    def fits(starts_s: Floats) -> bool:
        return bool(((starts_s >= span_s[0] - _EARLY_S) & (starts_s <= span_s[1])).any())

    if "date" in table.cells.columns:
        return on(pl.col("date").forward_fill())
    first, last = (day_of(time_s, zone_or_local(options.zone)) for time_s in span_s)
    dated = on(pl.lit(first.isoformat()))
    as_elapsed = fits(span_s[0] + read_times(table, start, options).seconds)
    if not as_elapsed and fits(read_times(dated, start, options).seconds):
        if first != last:
            warnings.append(f"the labels have no dates, and were taken to be of {first}")
        return dated
    warnings.append(
        "the labels' times were read as hours and minutes since the first sample; if they are "
        "times of day, add a column called date"
    )
    return table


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
