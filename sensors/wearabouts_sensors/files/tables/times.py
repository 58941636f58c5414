"""A column of times as seconds, however it is written."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import polars as pl

from wearabouts_messages.base import LATEST
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.tables.cells import CellTable, numbers_in
from wearabouts_sensors.files.wall_clock import WallClock

UNITS_PER_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_EARLIEST_UNIX_S = datetime(1990, 1, 1, tzinfo=UTC).timestamp()
_SLOWEST_STEP_S = 0.5
_DAY_S = 86400.0
_DAYS_AT_1970 = {"spreadsheet days": 25569, "MATLAB days": 719529}
_ISO = "%Y-%m-%dT%H:%M:%S%.f"
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_YEAR_LAST = r"^(\d\d?)([/.-])(\d\d?)[/.-](\d{4})"
_OFFSET = re.compile(r"(Z|UTC|[+-]\d\d(:?\d\d)?)$", re.IGNORECASE)
_MOST_OFFSETS = 10


def offset_in_s(text: str) -> float | None:
    """Return the offset from UTC with which a text ends, such as `+05:30`, or None."""
    found = re.search(r"([+-])([01]\d):?([0-5]\d)?$", text)
    return int(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0)) if found else None


class TimeColumn:
    """Reads a column of times, a chunk at a time.

    The first cells settle the form, and the rest are read the same way.
    """

    def __init__(self, clock: WallClock, unit: str | None, date_order: str | None) -> None:
        self.clock, self.form, self._date_order = clock, unit, date_order
        self.dated: bool | None = None
        self.zone: str | None = None  # if the column's type names one
        self._last_of_day_s = self._days = 0.0

    def seconds(self, cells: pl.Series) -> Floats:
        """Return the cells in seconds, as Unix time if `dated`, and NaN for the unreadable."""
        typed_zone = cells.dtype.time_zone if isinstance(cells.dtype, pl.Datetime) else None
        if typed_zone and "/" in typed_zone and not typed_zone.endswith("UTC"):
            self.zone = typed_zone
        if cells.dtype.is_temporal():
            cells = (
                cells.dt.total_nanoseconds() / 1e9 if cells.dtype == pl.Duration else _text(cells)
            )
        if self.dated is None:
            if not cells.count():
                return np.full(len(cells), np.nan)
            self._settle(cells)
        if self.form in UNITS_PER_S:
            seconds = numbers_in(cells) / UNITS_PER_S[self.form]
            if self.dated:  # a time that lost a digit must not become the start
                seconds[seconds < _EARLIEST_UNIX_S] = np.nan
            return seconds
        if self.form in _DAYS_AT_1970:
            return self.clock.instants_s((numbers_in(cells) - _DAYS_AT_1970[self.form]) * _DAY_S)
        cells = cells.cast(pl.String)
        if self.form == "times of day":
            return self._through_midnight(self._parsed_s("1970-01-01T" + cells, _ISO))
        if self.form == "dates":
            seconds = self._parsed_s(cells, f"{_ISO}%#z")
            if not typed_zone:
                self._note_offsets(cells, seconds)
            return seconds
        return self.clock.instants_s(self._parsed_s(cells, _ISO))

    def _note_offsets(self, cells: pl.Series, seconds: Floats) -> None:
        """`Z` gives an instant and says nothing of where the wearer was, so it is no offset."""
        written = cells.str.extract(r":.*([+-]\d\d(?::?\d\d)?)$").filter(sound := seconds > 0)
        changes = np.flatnonzero(np.diff(written.rle_id().to_numpy().astype(int), prepend=-1))
        stated, seconds = self.clock.stated_offsets_s, seconds[sound]
        for index in changes[:_MOST_OFFSETS].tolist():
            if (offset_s := offset_in_s(written[index] or "")) is not None:
                stated.append((float(seconds[index]), offset_s))

    def _settle(self, cells: pl.Series) -> None:
        cells = cells.drop_nulls()
        numbers = numbers_in(cells.head(20_000))
        if len(numbers := numbers[~np.isnan(numbers)]) > min(len(cells), 20_000) / 2:
            self.form = self.form if self.form in UNITS_PER_S else _unit_of(numbers)
            self.dated = self.form in _DAYS_AT_1970 or _is_unix(np.median(numbers), self.form)
            return
        cells = cells.cast(pl.String)
        usual = cells.head(9).sort()[min(len(cells), 9) // 2].strip()
        if re.match(_YEAR_LAST, usual):
            self._date_order = self._date_order or _order_of(cells)
        self.dated = not re.match(r"\d\d?:", usual)
        zoned = _OFFSET.search(usual[10:])
        self.form = "dates" if zoned else "local dates" if self.dated else "times of day"

    def _parsed_s(self, text: pl.Series, pattern: str) -> Floats:
        def parse(cells: pl.Series) -> pl.Series:
            return cells.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)

        instants = parse(text.str.replace(" ", "T", literal=True))
        if instants.null_count() > text.null_count() or self._date_order:
            iso, afternoon = _as_iso(text, self._date_order)
            instants = parse(iso) + afternoon
        return np.asarray(instants.dt.epoch("us").to_numpy() / 1e6)

    def _through_midnight(self, of_day_s: Floats) -> Floats:
        known = of_day_s[~np.isnan(of_day_s)]
        days = self._days + np.cumsum(np.diff(known, prepend=self._last_of_day_s) < -_DAY_S / 2)
        if len(known):
            self._last_of_day_s, self._days = known[-1], days[-1]
        of_day_s[~np.isnan(of_day_s)] += days * _DAY_S
        return of_day_s


def _text(cells: pl.Series) -> pl.Series:
    return cells.dt.to_string("iso:strict")


def _is_unix(value: float, unit: str) -> bool:
    return bool(_EARLIEST_UNIX_S <= value / UNITS_PER_S[unit] < LATEST.timestamp())


def _unit_of(values: Floats) -> str:
    """The largest unit in which the steps are short enough to be an accelerometer's."""
    steps, usual = np.abs(np.diff(values)), float(np.median(values))
    moving = steps[steps > 0]
    # Rows that share a stamp divide its step between them.
    step = np.median(moving) * len(moving) / len(steps) if len(moving) else 0.0
    for form, days in _DAYS_AT_1970.items():
        if 0 < step < 1e-5 and _is_unix((usual - days) * _DAY_S, "s"):
            return form
    if step == 1:  # a row counter or once a second, unless it is a date: the rate check refuses it
        return "ms" if _is_unix(usual, "ms") else "s"
    return next((u for u, per_s in UNITS_PER_S.items() if step / per_s <= _SLOWEST_STEP_S), "s")


def _order_of(text: pl.Series) -> str:
    parts = text.str.extract_groups(_YEAR_LAST).struct.unnest().drop_nulls().unique()
    first, second = (
        parts[:, i].cast(pl.Int64, strict=False).fill_null(0).to_numpy() for i in (0, 2)
    )
    if (first > 12).any() or (parts[:, 1] == ".").any() or (first == second).all():
        return "dmy"
    if (second > 12).any():
        return "mdy"
    raise InvalidInput(
        f"{quoted(text[0])} may have the day or the month first; give --date-order dmy or mdy"
    )


def _as_iso(text: pl.Series, date_order: str | None) -> tuple[pl.Series, pl.Series]:
    """The text, and the hours to add for a 12-hour clock."""
    text = text.str.strip_chars().str.to_uppercase()
    for number, month in enumerate(_MONTHS, 1):
        if text.str.contains(month, literal=True).any():
            named = rf"^(\d\d?)[ -]{month}[A-Z]*[ -](\d{{4}})"
            text = text.str.replace(named, f"${{2}}-{number}-${{1}}")
    noon = text.str.contains(r"[ T]12:\d\d:").cast(pl.Int64)
    half_days = text.str.ends_with("PM").cast(pl.Int64) - noon * text.str.contains("[AP]M$").cast(
        pl.Int64
    )
    text = (
        text.str.replace(_YEAR_LAST, "${4}-${3}-${1}" if date_order == "dmy" else "${4}-${1}-${3}")
        .str.replace(r"^(\d{4})[/.](\d\d?)[/.](\d\d?)", "${1}-${2}-${3}")
        .str.replace(r"^([\d-]{8,10})[,\s]+", "${1}T")
        .str.replace(r"T(\d\d?:\d\d)($|\s*[Z+-])", "T${1}:00${2}")
        .str.replace(r"(T\d\d?:\d\d:\d\d)[,:](\d)", "${1}.${2}")
        .str.replace(r"\s*[AP]M$", "")
        .str.replace(r"\s*(Z|UTC)$", "+00:00")
        .str.replace(r"\s+(UTC)?([+-])", "${2}")
    )
    return text, (half_days * 12 * 3600 * 10**6).cast(pl.Duration("us"))


@dataclass(frozen=True)
class Times:
    """A column of times in seconds, and the form that it was written in."""

    seconds: Floats
    dated: bool
    form: str | None
    warning: str | None


def read_times(
    table: CellTable, column: str, options: ReadOptions, like: Times | None = None
) -> Times:
    """Read a column of times far apart, such as labels have: seconds, Unix times or dates.

    `like` is another column, whose unit this one shares.
    """
    numbers = table.numbers(column).drop_nulls().to_numpy()
    usual = float(np.median(numbers)) if len(numbers) else 0.0
    unit = like.form if like else next((u for u in UNITS_PER_S if _is_unix(usual, u)), "s")
    reader = TimeColumn(WallClock(options.zone, sampling=False), unit, options.date_order)
    seconds = reader.seconds(table.cells[column])
    return Times(seconds, bool(reader.dated), reader.form, reader.clock.warning)
