"""From a table's rows to samples and labels. A few bad rows are skipped, and many are refused."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import polars as pl

from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.recording import GAP_S, Span
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.tables.axes import AxisColumns
from wearabouts_sensors.files.tables.cells import (
    BLANKS,
    LINE,
    SPARE,
    numbers_in,
    tidy_header,
    tidy_label,
)
from wearabouts_sensors.files.tables.columns import Columns
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.devices import Devices
from wearabouts_sensors.files.tables.restarts import Restarts
from wearabouts_sensors.files.tables.shared_times import SharedTimes, are_only_doubled
from wearabouts_sensors.files.tables.times import TimeColumn
from wearabouts_sensors.files.wall_clock import WallClock

_MOST_BAD_SHARE = 0.05
_FEW = 3
_MOST_LABELS = 5000
_MOST_WAITING_ROWS = 1_000_000


@dataclass
class _DeviceRows:
    """What carries over between one device's blocks of rows."""

    name: str
    times: TimeColumn
    restarts: Restarts
    shared: SharedTimes = field(default_factory=SharedTimes)
    waiting: tuple[pl.DataFrame, Floats] | None = None  # rows whose time the next block may share
    count: int = 0
    was_spread: bool = False


class RowReader:
    """Hands a table's rows to an `Intake` as samples and labels.

    `retime` turns the column's seconds into the recording's, where a format needs that.
    """

    def __init__(
        self,
        header: Sequence[str],
        columns: Columns,
        intake: Intake,
        clock: WallClock | None = None,
        date_order: str | None = None,
    ) -> None:
        self._header, self._columns, self._intake = header, columns, intake
        self.retime: Callable[[Floats], Floats] = lambda times_s: times_s
        self.rate_hz = intake.options.rate  # if set, the rows are counted and not timed
        order = intake.options.date_order or date_order
        clock = clock or WallClock(intake.options.zone, unset=bool(intake.options.start))
        self._times = TimeColumn(clock, columns.time_unit, order)
        self._count = 0
        self._bad: dict[str, tuple[int, int, str]] = {}  # by problem: how many, and the first
        self._devices = Devices(columns, intake)
        self._axes = {name: AxisColumns(name, columns, intake) for name in columns.sensors}

    def read_text(self, table: DelimitedText) -> None:
        """Read delimited text, leaving out the plain columns that hold no numbers."""
        columns = self._columns
        for name, index in list(columns.plain.items()):
            cells = table.sample[:, index]
            if np.isnan(numbers_in(cells.drop_nulls())).sum() > cells.count() / 2:
                columns.left_out.append(name)
                del columns.plain[name]
        axes = [index for own in columns.sensors.values() for index in own]
        self.read(table.frames([*columns.time[-1:], *axes, *columns.plain.values()]))

    def read(self, frames: Iterable[pl.DataFrame]) -> None:
        """Read frames such as `DelimitedText.frames` gives, and warn of the rows skipped."""
        intake, columns = self._intake, self._columns
        if not (columns.time or self.rate_hz):
            raise InvalidInput("there is no time column; give the samples a second with --rate")
        intake.per_g |= columns.per_g
        intake.has_gravity = False if columns.linear else intake.has_gravity
        devices: dict[str, _DeviceRows] = {}
        for raw in frames:
            frame = self._sound_rows(raw)
            for name, rows in self._devices.split(frame) if len(frame) else ():
                if name not in devices:  # each has a clock of its own
                    times = self._times.for_another_device() if devices else self._times
                    devices[name] = _DeviceRows(name, times, Restarts(intake))
                self._take(devices[name], frame if rows is None else frame.filter(rows))
        for device in devices.values():
            if device.waiting:
                self._add(device, *device.waiting, np.nan)
            if device.was_spread:
                intake.warn(device.shared.warning)
        if not self._count:
            raise InvalidInput("there are no rows under the header")
        self._devices.finish()
        self._report()

    def _take(self, device: _DeviceRows, frame: pl.DataFrame) -> None:
        times_s = self._times_s(device, frame)
        if device.waiting:
            frame = pl.concat([device.waiting[0], frame], how="diagonal_relaxed")
            times_s = np.append(device.waiting[1], times_s)
        kept = len(times_s)
        if device.shared.are_coarse(times_s) and not np.isnan(times_s[-1]):
            # The last time's rows wait, and all do until there is a whole time to go by.
            changes = np.flatnonzero(np.diff(times_s) != 0) + 1
            kept = (
                int(changes[-1]) if len(changes) > 1 else 0 if kept < _MOST_WAITING_ROWS else kept
            )
        device.waiting = (frame[kept:], times_s[kept:]) if kept < len(times_s) else None
        self._add(device, frame[:kept], times_s[:kept], times_s[kept] if device.waiting else np.nan)

    def _sound_rows(self, frame: pl.DataFrame) -> pl.DataFrame:
        used = [str(index) for own in self._columns.sensors.values() for index in own]
        first = frame[used[0]]
        if first.null_count():
            frame = frame.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))
        if first.dtype == pl.String and (name := self._header[int(used[0])]):
            frame = frame.filter(pl.col(used[0]).ne_missing(name))  # files joined end to end
        self._count += len(frame)
        if SPARE in frame.columns:
            too_long = frame.filter(pl.col(SPARE).is_not_null())
            self._note("a row has more cells than the header", too_long[LINE], too_long[SPARE])
            frame = frame.filter(pl.col(SPARE).is_null())
        return frame

    def _times_s(self, device: _DeviceRows, frame: pl.DataFrame) -> Floats:
        device.count += len(frame)
        if self.rate_hz:
            return self.retime(np.arange(device.count - len(frame), device.count) / self.rate_hz)
        *date, cells = (frame[str(index)] for index in self._columns.time)
        if date and cells.dtype == pl.String and cells.str.contains(r"^\d\d?:").any():
            cells = date[0].cast(pl.String) + " " + cells
        times_s = device.times.seconds(cells)
        self._check(frame, self._columns.time[-1], cells, times_s, "seconds or a date")
        self._intake.dated |= bool(device.times.dated)
        return self.retime(times_s)

    def _add(
        self, device: _DeviceRows, frame: pl.DataFrame, times_s: Floats, next_s: float
    ) -> None:
        if not len(frame):
            return
        intake, columns, numbers = self._intake, self._columns, partial(self._numbers, frame)
        sensors = {
            self._devices.placement(device.name, name): own.values(numbers, device.times.form)
            for name, own in self._axes.items()
        }
        first, first_axes = next(iter(sensors.items()))
        if device.shared.is_known and not are_only_doubled(times_s, first_axes):
            times_s, device.was_spread = device.shared.spread(times_s, next_s), True
        plain = {
            name: numbers(index, needed=False)
            for name, index in columns.plain.items()
            if self._devices.is_first(device.name)
        }
        for rows, own_s in device.restarts.runs(times_s, first_axes, first):
            for placement, axes in sensors.items():
                intake.add(own_s, axes[:, rows], placement)
            for name, values in plain.items():
                intake.add_plain(own_s, values[rows], name)
            for kind, index in columns.labels.items():
                runs = _runs(frame[str(index)][rows], own_s)
                is_first = self._devices.is_first(device.name)
                intake.labels.setdefault(kind, []).extend(r for r in runs if r.label or is_first)

    def _numbers(self, frame: pl.DataFrame, index: int, *, needed: bool = True) -> Floats:
        values = numbers_in(cells := frame[str(index)])
        self._check(frame, index, cells, values, "a number" if needed else "")
        return values

    def _check(
        self, frame: pl.DataFrame, index: int, cells: pl.Series, values: Floats, expected: str
    ) -> None:
        if (unread := np.isnan(values)).any():
            texts = cells.cast(pl.String).filter(unread)
            said = ~texts.str.to_lowercase().is_in(BLANKS).fill_null(True)
            name = tidy_header(self._header[index]) or f"column {index + 1}"
            problem = f"{name} is not {expected or 'a number'}"
            self._note(
                problem, frame[LINE].filter(unread).filter(said), texts.filter(said), bool(expected)
            )

    def _note(self, problem: str, lines: pl.Series, texts: pl.Series, fatal: bool = True) -> None:
        if len(lines):
            count, line, text = self._bad.get(problem, (0, lines[0], texts[0]))
            self._bad[problem] = (count := count + len(lines)), line, text
            if fatal and count > max(_FEW, _MOST_BAD_SHARE * self._count):
                raise InvalidInput(f"line {line}: {problem}: {quoted(text)}")

    def _report(self) -> None:
        intake, clock = self._intake, self._times.clock
        for problem, (count, line, text) in self._bad.items():
            intake.warn(
                f"{count} rows were skipped, as {problem}; first {quoted(text)} on line {line}"
            )
        naming = [tidy_header(self._header[index]) for index in self._columns.devices]
        for name in self._columns.left_out:
            if name not in naming:
                intake.warn(f"the column {quoted(name)} is not a channel, and was left out")
        if self._times.warning:
            intake.warn(self._times.warning)
        intake.note_clock(clock)
        intake.zone = intake.zone or self._times.zone
        if self._times.form and not self.rate_hz:
            intake.details["times"] = self._times.form


def _runs(labels: pl.Series, times_s: Floats) -> list[Span]:
    """Each run of one label, or of none, up to a gap."""
    labels = labels.cast(pl.String).fill_null("")
    if labels.n_unique() > _MOST_LABELS:
        raise InvalidInput(f"more than {_MOST_LABELS} different labels; is that the right column?")
    if not (np.diff(times_s) >= 0).all():
        order = np.argsort(times_s, kind="stable")[: np.count_nonzero(~np.isnan(times_s))]
        labels, times_s = labels.gather(order), times_s[order]
    if np.isnan(times_s).all():
        return []
    breaks = (np.diff(labels.rle_id().to_numpy()) != 0) | (np.diff(times_s) > GAP_S)
    lasts = np.append(np.flatnonzero(breaks), len(times_s) - 1)
    firsts = np.append(0, lasts[:-1] + 1)
    names = map(tidy_label, labels.gather(firsts))
    return list(map(Span, times_s[firsts].tolist(), times_s[lasts].tolist(), names))
