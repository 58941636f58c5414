"""Delimited text of any length: find where its table begins, and read it a chunk at a time."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import polars as pl

from wearabouts_messages.errors import InvalidInput, TooLarge, quoted
from wearabouts_messages.utilities.prefetch import prefetched
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import LINE, MOST_COLUMNS, SPARE, numbers_in
from wearabouts_sensors.files.tables.columns import names_axes
from wearabouts_sensors.files.tables.text import text_chunks

_SEPARATORS = "\t;,| "
_PADDING = ' \t\r";\xa0'
_MOST_TITLE_LINES = 200
_SAMPLE_LINES = 1000
_HEAD_BYTES = 1 << 20
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_TIMELIKE = re.compile(r"[\d/.-]*[ T]?\d\d?:\d\d.*")


def cells_of(line: str, separator: str) -> list[str]:
    """Return a line's cells, trimmed, or none if it cannot be split."""
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _is_data(cells: list[str]) -> bool:
    return sum(len(c) < 50 and bool(_NUMBER.fullmatch(c.rstrip(";"))) for c in cells) >= 3


@dataclass(frozen=True)
class Layout:
    """How a delimited table is separated and headed, and where its rows begin."""

    separator: str
    header: list[str]  # blank where there is none
    first_line: int  # of data, from 0


class DelimitedText:
    """A table of delimited text, read a chunk at a time.

    `header` holds the names as written, and `titles` the lines above the data.
    """

    def __init__(self, source: Source, intake: Intake, skip: int = 0) -> None:
        chunks = text_chunks(source, intake.options.encoding, intake.warn)
        first = next(chunks, b"")
        lines = first[:_HEAD_BYTES].decode(errors="replace").split("\n")
        layout = _layout(lines, skip)
        if len(layout.header) > MOST_COLUMNS:
            raise TooLarge(f"more than {MOST_COLUMNS} columns")
        self.header, self.titles = layout.header, [x.strip() for x in lines[: layout.first_line]]
        self._separator, self._line = layout.separator, layout.first_line + 1
        body = b"".join(first.split(b"\n", layout.first_line)[layout.first_line :])
        self._chunks = chain([body], chunks)
        some = "\n".join(lines[layout.first_line :][:_SAMPLE_LINES]).encode()
        self.sample = self._as_text(self._tidied(some)).drop(SPARE)
        self.sample = self.sample.filter(pl.any_horizontal(pl.all().is_not_null()))
        self._commas = layout.separator != "," and b"," in some and b"." not in some

    def frames(self, numeric: Collection[int]) -> Iterator[pl.DataFrame]:
        """Return the rows as frames, whose columns are named by their place.

        There are also `LINE`, and `SPARE` for a row that is too long. The `numeric` columns are
        floats in a chunk where all of their cells are, and else text.
        """
        sound = [
            i
            for i in numeric
            if not self.sample[:, i].count() or _mostly_numbers(self.sample[:, i])
        ]
        schema = {str(i): pl.Float64 if i in sound else pl.String for i in range(len(self.header))}
        return prefetched(self._frame(chunk, schema) for chunk in self._chunks)

    def _frame(self, chunk: bytes, schema: dict[str, type[pl.Float64 | pl.String]]) -> pl.DataFrame:
        chunk = self._tidied(chunk)
        try:
            frame = pl.read_csv(
                chunk,
                has_header=False,
                separator=self._separator,
                schema=schema,
                decimal_comma=self._commas,
            ).with_columns(pl.col(pl.String).str.strip_chars(_PADDING).replace("", None))
            if b'"' in chunk and len(frame) < chunk.count(b"\n"):  # a stray quote swallowed rows
                frame = self._as_text(chunk)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            frame = self._as_text(chunk)
        frame = frame.with_row_index(LINE, self._line)
        self._line += len(frame)
        return frame

    def _tidied(self, chunk: bytes) -> bytes:
        if self._separator == " ":
            return re.sub(rb"(?m)^ ", b"", re.sub(rb"[ \t]+", b" ", chunk))
        return chunk

    def _as_text(self, chunk: bytes) -> pl.DataFrame:
        names = [*map(str, range(len(self.header))), SPARE]
        chunk = re.sub(rb"(?m)^(#[ #]|;[ A-Za-z]).*", b"", chunk)  # remarks among the rows
        content = f"{self._separator.join(names)}\n".encode() + chunk

        def read(quote: str | None) -> pl.DataFrame:
            return pl.read_csv(
                content,
                separator=self._separator,
                infer_schema=False,
                truncate_ragged_lines=True,
                quote_char=quote,
            )

        try:
            frame = read('"')
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            frame = None
        if frame is None or len(frame) < 0.9 * chunk.count(b"\n") or _spans_lines(frame):
            frame = read(None)  # then a quotation mark is damage, and costs only its own row
        return frame.select(pl.all().str.strip_chars(_PADDING).replace("", None))


def _spans_lines(frame: pl.DataFrame) -> bool:
    return any(column.str.count_matches("\n").gt(1).any() for column in frame)


def _mostly_numbers(cells: pl.Series) -> bool:
    return bool((~np.isnan(numbers_in(cells))).sum() > cells.count() / 2)


def _layout(lines: list[str], skip: int) -> Layout:
    """Under the last line that names axes before the numbers begin; or else just the numbers."""
    named: Layout | None = None
    for number, line in enumerate(lines[:_MOST_TITLE_LINES][skip:], skip):
        if (
            line.startswith(";")
            and not line.startswith(";;")
            and line[1:2].isalpha()
            and "," in line
        ):
            continue
        splits = {separator: cells_of(line, separator) for separator in _SEPARATORS}
        separator = next((s for s in _SEPARATORS if _is_data(splits[s])), None)
        if named and _is_data(cells_of(line, named.separator)):
            return _with_units(named, lines[named.first_line : number])
        if separator and _rows_follow(lines[number : number + 6], separator):
            above = cells_of(lines[number - 1], separator) if number > skip else []
            width = max(len(cells_of(row, separator)) for row in lines[number : number + 3])
            return Layout(separator, above if len(above) == width else [""] * width, number)
        found = next((s for s in _SEPARATORS if len(splits[s]) > 2 and names_axes(splits[s])), None)
        if found and not (named and found == " "):
            named = Layout(found, splits[found], number + 1)
    if named:
        return named
    first = quoted(next((line.strip() for line in lines if line.strip()), ""))
    raise InvalidInput(f"expected a header such as time,waist_x,waist_y,waist_z; found {first}")


def _rows_follow(lines: list[str], separator: str) -> bool:
    rows = [cells_of(line, separator) for line in lines if line.strip()]
    return len(rows) > 1 and sum(map(_is_data, rows)) > 0.6 * len(rows) and _is_data(rows[1])


def _with_units(layout: Layout, between: list[str]) -> Layout:
    """A row of units under the names joins them."""
    units = cells_of(between[0], layout.separator) if between else []
    if len(units) != len(layout.header) or not any(units):
        return layout
    if any(_NUMBER.fullmatch(cell[:50]) or _TIMELIKE.fullmatch(cell[:50]) for cell in units):
        return layout
    header = [
        f"{n} ({u.strip('[]')})" if u and n else n
        for n, u in zip(layout.header, units, strict=True)
    ]
    return Layout(layout.separator, header, layout.first_line + 1)
