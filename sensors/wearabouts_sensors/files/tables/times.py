"""A column of times as seconds, however it is written."""

import re
from bisect import bisect_left
from copy import copy
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import polars as pl

from wearabouts_messages.base import LATEST
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.tables.cells import CellTable, numbers_in
from wearabouts_sensors.files.tables.columns import XSENS_TICKS, time_unit_named
from wearabouts_sensors.files.wall_clock import WallClock

UNITS_PER_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PER_S = UNITS_PER_S | {"min": 1 / 60, "h": 1 / 3600, XSENS_TICKS: 1e4}  # these only if named
_COUNTER_SIZES = (2**16, 2**32)
_MINUTES = "minutes and seconds"
_EARLIEST_UNIX_S = datetime(1990, 1, 1, tzinfo=UTC).timestamp()
_SLOWEST_STEP_S = 0.5
_DAY_S = 86400.0
_NEAR_S = 30 * _DAY_S
_DAYS_AT_1970 = {"spreadsheet days": 25569, "MATLAB days": 719529}
_ISO = "%Y-%m-%dT%H:%M:%S%.f"
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_YEAR_LAST = r"^(\d\d?)([/.-])(\d\d?)[/.-](\d{4})"
_OFFSET = re.compile(r"(Z|UTC|[+-]\d\d(:?\d\d)?)$", re.IGNORECASE)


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
        self.warning: str | None = None
        self._last_of_day_s = self._days = self._last_count = self._wrapped = 0.0

    def for_another_device(self) -> "TimeColumn":
        """Return a reader of the same form, for rows that have a clock of their own."""
        other = copy(self)
        other.clock = self.clock.anew()
        other._last_of_day_s = other._days = other._last_count = other._wrapped = 0.0
        return other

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
        if self.form in _PER_S:
            numbers, per_s = numbers_in(cells), _PER_S[self.form]
            if not self.dated:
                return (self._unwrapped(numbers, per_s) if per_s > 1 else numbers) / per_s
            seconds = numbers / per_s  # a time that lost a digit must not become the start
            return np.where(seconds < _EARLIEST_UNIX_S, np.nan, seconds)
        if self.form in _DAYS_AT_1970:
            return self.clock.instants_s((numbers_in(cells) - _DAYS_AT_1970[self.form]) * _DAY_S)
        cells = cells.cast(pl.String)
        if self.form == "times of day":
            return self._through(
                _DAY_S, _elapsed_s(cells, self._parsed_s("1970-01-01T" + cells, _ISO))
            )
        if self.form == _MINUTES:
            parts = cells.str.extract_groups(r"^(\d+):([0-5]\d(?:[.,]\d+)?)$").struct.unnest()
            return self._through(3600, 60 * numbers_in(parts[:, 0]) + numbers_in(parts[:, 1]))
        if self.form == "dates":
            seconds = self._parsed_s(cells, f"{_ISO}%#z")
            if not typed_zone:
                self._note_offsets(cells, seconds)
            return seconds
        return self.clock.instants_s(self._parsed_s(cells, _ISO))

    def _note_offsets(self, cells: pl.Series, seconds: Floats) -> None:
        """`Z` gives an instant and says nothing of where the wearer was, so it is no offset."""
        rows = np.flatnonzero((seconds > 0) & (seconds < LATEST.timestamp()))

        def offset_at(row: np.intp) -> float | None:
            return offset_in_s(cells[int(row)])

        if len(rows) and offset_at(rows[0]) != (last_s := offset_at(rows[-1])):
            change = bisect_left(rows, True, key=lambda row: offset_at(row) == last_s)
            rows = rows[[0, change - 1, change]]
        else:
            rows = rows[:1]
        for row in rows:
            if (offset_s := offset_at(row)) is not None:
                self.clock.stated_offsets_s.append((float(seconds[row]), offset_s))

    def _settle(self, cells: pl.Series) -> None:
        cells = cells.drop_nulls()
        numbers = numbers_in(cells.head(20_000))
        if len(numbers := numbers[~np.isnan(numbers)]) > min(len(cells), 20_000) / 2:
            if self.form == XSENS_TICKS and np.median(np.abs(np.diff(numbers, append=0))) >= 1000:
                self.form = "us"  # a DOT counts these, and the older models 10,000 a second
            if self.form not in (*_PER_S, *_DAYS_AT_1970):
                self.form = _unit_of(numbers)
            self.dated = self.form in _DAYS_AT_1970 or _is_unix(np.median(numbers), self.form)
            return
        cells = cells.cast(pl.String)
        usual = cells.head(9).sort()[min(len(cells), 9) // 2].strip()
        if re.match(_YEAR_LAST, usual):
            self._date_order = self._date_order or _order_of(cells)
        self.dated = not re.match(r"(\d+ days?,? )?\d+:", usual)
        zoned = _OFFSET.search(usual[10:])
        self.form = "dates" if zoned else "local dates" if self.dated else "times of day"
        if re.fullmatch(r"\d+:\d\d[.,]\d+", usual):
            self.form = _MINUTES
        elif re.fullmatch(r"\d+:\d\d", usual) and 10 <= _rows_to_a_time(cells) < 600:
            self.form = _MINUTES  # as hours and minutes it would be under 10 Hz
            self.warning = f"times such as {usual} were read as minutes and seconds"

    def _parsed_s(self, text: pl.Series, pattern: str) -> Floats:
        def parse(cells: pl.Series) -> pl.Series:
            return cells.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)

        instants = parse(text.str.replace(" ", "T", literal=True))
        if instants.null_count() > text.null_count() or self._date_order:
            iso, afternoon = _as_iso(text, self._date_order)
            instants = parse(iso) + afternoon
        return np.asarray(instants.dt.epoch("us").to_numpy() / 1e6)

    def _through(self, period_s: float, shown_s: Floats) -> Floats:
        """Count on where the clock comes round to 0, at midnight or at the hour."""
        known = shown_s[~np.isnan(shown_s)]
        turns = self._days + np.cumsum(np.diff(known, prepend=self._last_of_day_s) < -period_s / 2)
        if len(known):
            self._last_of_day_s, self._days = known[-1], turns[-1]
        shown_s[~np.isnan(shown_s)] += turns * period_s
        return shown_s

    def _unwrapped(self, counts: Floats, per_s: float) -> Floats:
        """Count on where a counter of 16 or 32 bits overflows."""
        before, added = np.append(self._last_count, counts[:-1]), np.zeros(len(counts))
        for size in _COUNTER_SIZES:
            if size > 10 * per_s and not (counts >= size).any():
                added[(before < size) & (counts + size - before < per_s)] = size
        added = self._wrapped + added.cumsum()
        if len(counts):
            self._last_count, self._wrapped = counts[-1], added[-1]
        return np.asarray(counts + added)


def _rows_to_a_time(cells: pl.Series) -> int:
    return int(cells.rle().struct.field("len").to_numpy().max())


def _elapsed_s(cells: pl.Series, of_day_s: Floats) -> Floats:
    """Fill in what is no time of day: `25:00:00`, and `1 days 01:00:00` as pandas writes it."""
    if not np.isnan(of_day_s).any():
        return of_day_s
    pattern = r"^(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$"
    days, hours, minutes, seconds = map(
        numbers_in, cells.str.extract_groups(pattern).struct.unnest()
    )
    elapsed_s = np.nan_to_num(days) * _DAY_S + hours * 3600 + minutes * 60 + seconds
    return np.where(np.isnan(of_day_s), elapsed_s, of_day_s)


def _text(cells: pl.Series) -> pl.Series:
    return cells.dt.to_string("iso:strict")


def _is_unix(value: float, unit: str) -> bool:
    return bool(_EARLIEST_UNIX_S <= value / _PER_S[unit] < LATEST.timestamp())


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
            named = rf"^{month}[A-Z]* (\d\d?),? (\d{{4}})"
            text = text.str.replace(named, f"${{2}}-{number}-${{1}}")
    noon = text.str.contains(r"[ T]12:\d\d").cast(pl.Int64)
    half_days = text.str.ends_with("PM").cast(pl.Int64) - noon * text.str.contains("[AP]M$").cast(
        pl.Int64
    )
    text = (
        text.str.replace(_YEAR_LAST, "${4}-${3}-${1}" if date_order == "dmy" else "${4}-${1}-${3}")
        .str.replace(r"^(\d{4})[/.](\d\d?)[/.](\d\d?)", "${1}-${2}-${3}")
        .str.replace(r"^(\d{4})(\d\d)(\d\d)[T _](\d\d):?(\d\d):?", "${1}-${2}-${3}T${4}:${5}:")
        .str.replace(r"^([\d-]{8,10})[,\s]+", "${1}T")
        .str.replace(r"T(\d\d?:\d\d)($|\s*[APZ+-])", "T${1}:00${2}")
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
    table: CellTable,
    column: str,
    options: ReadOptions,
    like: Times | None = None,
    near_s: tuple[float, float] | None = None,
) -> Times:
    """Read a column of times far apart, such as labels have: seconds, Unix times or dates.

    `like` is another column, whose unit this one shares. Numbers are spreadsheet days if that puts
    them by `near_s`, the Unix times at which a recording starts and ends.
    """
    numbers = table.numbers(column).drop_nulls().to_numpy()
    usual = float(np.median(numbers)) if len(numbers) else 0.0
    forms = [time_unit_named(table.units.get(column, ""))]
    for form, days in _DAYS_AT_1970.items():
        if near_s and near_s[0] - _NEAR_S < (usual - days) * _DAY_S < near_s[1] + _NEAR_S:
            forms.append(form)
    forms += [like.form] if like else [unit for unit in UNITS_PER_S if _is_unix(usual, unit)]
    unit = next((form for form in forms if form in _PER_S or form in _DAYS_AT_1970), "s")
    reader = TimeColumn(WallClock(options.zone, sampling=False), unit, options.date_order)
    seconds = reader.seconds(table.cells[column])
    return Times(seconds, bool(reader.dated), reader.form, reader.clock.warning)
