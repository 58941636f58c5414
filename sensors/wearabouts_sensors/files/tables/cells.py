"""Cells as a spreadsheet or an editor leaves them, and small tables of them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput, TooLarge, quoted
from wearabouts_messages.exports.result_table import from_cell
from wearabouts_messages.window import Floats

LINE = "#line"  # the column of line numbers; no tidied header can have this name
SPARE = "#spare"
MOST_COLUMNS = 500
_MOST_TITLE_LINES = 100
_SEPARATORS = ",;\t|"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # from full-width letters
BLANKS = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-"]


@dataclass(frozen=True)
class CellTable:
    """A small table held whole as text, with a `LINE` column of line numbers."""

    path: Path
    cells: pl.DataFrame  # trimmed text, null where blank, under tidied headers
    separator: str
    units: dict[str, str] = field(default_factory=dict)  # what each header has in brackets

    def numbers(self, column: str) -> pl.Series:
        """Return a column as numbers, null where a cell is not one."""
        return pl.Series(numbers_in(self.cells[column])).fill_nan(None)


def numbers_in(cells: pl.Series) -> Floats:
    """Return the cells as floats, NaN where one is not a finite number."""
    if cells.dtype != pl.String and not cells.dtype.is_numeric():
        return np.full(len(cells), np.nan)
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() > cells.null_count():
        numbers = _respelt(cells).cast(pl.Float64, strict=False)
    values = numbers.to_numpy()
    return np.where(infinite, np.nan, values) if (infinite := np.isinf(values)).any() else values


@lru_cache(1024)
def tidy_label(cell: str | None) -> str:
    """Return a label without stray spaces and stops, or blank if it stands for no label."""
    label = " ".join(unicodedata.normalize("NFC", cell or "").translate(_NARROW).split()).rstrip(
        " .,;:!"
    )
    return "" if name_key(label) in ("", "nan", "na", "n/a", "#n/a", "null") else from_cell(label)


def _respelt(text: pl.Series) -> pl.Series:
    """Numbers with a decimal comma, grouped digits or a typeset minus, as Python writes them."""
    text = text.str.normalize("NFKC").str.replace_all("[\\s'\u2019]", "").str.replace("\u2212", "-")
    grouping_commas = text.str.contains(r",\d{3}\.").any()
    if not grouping_commas and text.str.contains(",", literal=True).any():
        return text.str.replace_all(r"\.(\d{3})([.,])", "$1$2").str.replace(",", ".")
    return text.str.replace_all(",", "")


def bracketed(name: str) -> str:
    """Return what a column's name has in brackets, such as its unit."""
    found = re.search(r"[(\[](.*)[)\]]", unicodedata.normalize("NFKC", name[:300]).lower())
    return found[1].strip() if found else ""


def tidy_header(cell: str) -> str:
    """Return a column's name as a key: `Waist X (g)` becomes `waist_x`."""
    return name_key(re.sub(r"[(\[].*[)\]]|[^\w\s-]", " ", cell[:300]))


def read_table(text: str, path: Path, is_header: Callable[[list[str]], bool]) -> CellTable | None:
    """Return the table under the first line that `is_header` accepts, or None if there is none."""
    stream = io.StringIO(text)
    for line_number in range(1, _MOST_TITLE_LINES + 1):
        line = stream.readline(100_000)
        for separator in _SEPARATORS:
            header = next(csv.reader([line], delimiter=separator), [])
            names = list(map(tidy_header, header))
            if is_header(names):
                cells = _cells(stream.read(), path, separator, names, line_number + 1)
                return CellTable(
                    path, cells, separator, dict(zip(names, map(bracketed, header), strict=True))
                )
    return None


def _cells(
    body: str, path: Path, separator: str, names: list[str], first_line: int
) -> pl.DataFrame:
    if len(names) > MOST_COLUMNS:
        raise TooLarge(f"{path}: more than {MOST_COLUMNS} columns")
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InvalidInput(f"{path}: the column {quoted(repeated[0])} is there twice")
    # One spare column catches rows that are too long, whose cells may all have shifted.
    columns = [name or f"#{index}" for index, name in enumerate(names)] + [SPARE]
    try:
        cells = pl.read_csv(
            f"{separator.join(columns)}\n{body}".encode(),
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError:
        raise InvalidInput(f"{path}: a quotation mark is not closed, or is inside a cell") from None
    cells = (
        cells.select(pl.all().str.strip_chars().replace("", None))
        .with_row_index(LINE, first_line)
        .filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))
    )
    too_long = cells.filter(pl.col(SPARE).is_not_null())
    if len(too_long):
        raise InvalidInput(
            f"{path}, line {too_long[LINE][0]}: more cells than the header has; "
            f"a cell that holds {separator!r} must be in quotation marks"
        )
    return cells.select(LINE, *filter(None, names))
