"""The plain recording: CSV of `time,waist_x,waist_y,waist_z[,...][,activity][,context]`."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import (
    AXES,
    MOST_CHANNELS,
    axes_of,
    is_channel_name,
    placement_of,
    placements_in,
)
from wearabouts_messages.errors import InvalidInput, TooLarge, quoted
from wearabouts_messages.recording import Recording, Span, gaps_after
from wearabouts_messages.result_table import from_cell
from wearabouts_messages.text_files import read_text
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.reader import READERS, ReadOptions
from wearabouts_sensors.files.table import LINE, Table, read_table
from wearabouts_sensors.files.times import read_times
from wearabouts_sensors.files.tracks import motion_track, plain_track, rising_rows

LARGEST_FILE_BYTES = 1 << 30
_TIME_COLUMNS = ("time", "timestamp", "time_s", "datetime", "seconds", "t")
_LABEL_COLUMNS = ("activity", "label", "context")
_UNNAMED_PLACEMENT = "sensor"
_MOST_UNREADABLE_SHARE = 0.05


class PlainReader:
    def certainty(self, head: bytes) -> float:
        return 0.1  # any format with a signature of its own comes first

    def read(self, path: Path, options: ReadOptions) -> Recording:
        table, time_column = _table(path)
        warnings: list[str] = []
        times = read_times(table, time_column, options.zone)
        if times.warning:
            warnings.append(times.warning)
        _report_unreadable(table, time_column, pl.Series(times.seconds).fill_nan(None), warnings)
        rows = rising_rows(times.seconds, table.cells[LINE].to_numpy(), path, warnings)
        times_s = times.seconds[rows]

        def column(name: str) -> Floats:
            values = table.numbers(name)
            _report_unreadable(table, name, values, warnings)
            return values.to_numpy()[rows]

        names = [n for n in table.cells.columns if n not in (LINE, time_column, *_LABEL_COLUMNS)]
        tracks = []
        for placement in _placements(names, path):
            values = np.column_stack([column(axis) for axis in axes_of(placement)])
            tracks.append(motion_track(placement, times_s, values, path, warnings))
        if not (present := [track for track in tracks if track]):
            raise InvalidInput(f"{path}: the acceleration columns are empty")
        for name in names:
            if placement_of(name):
                continue
            numeric = is_channel_name(name) and table.numbers(name).count() > (
                table.cells[name].count() / 2
            )
            if track := plain_track(name, times_s, column(name)) if numeric else None:
                present.append(track)
            else:
                warnings.append(f"the column {quoted(name)} is not a channel, and was left out")

        period_s = 1 / max(track.rate_hz for track in present)
        labels = {
            name: _spans(table.cells[name].gather(rows), times_s, period_s)
            for name in _LABEL_COLUMNS
            if name in table.cells.columns
        }
        return Recording(
            tuple(present),
            dated=times.dated,
            activities=labels.get("activity") or labels.get("label", ()),
            contexts=labels.get("context", ()),
            warnings=tuple(warnings),
            details={"format": "plain", "time_unit": times.description},
        )


def _table(path: Path) -> tuple[Table, str]:
    text = read_text(path, LARGEST_FILE_BYTES)
    table = read_table(
        text, path, lambda names: len(names) > 1 and any(name in _TIME_COLUMNS for name in names)
    )
    if table is None:
        first_line = quoted(text[:200].strip().partition("\n")[0])
        raise InvalidInput(
            f"{path}: expected a header such as time,waist_x,waist_y,waist_z; found {first_line}"
        )
    time_column = next(name for name in _TIME_COLUMNS if name in table.cells.columns)
    # Files joined end to end repeat their header.
    cells = table.cells.filter(pl.col(time_column).str.to_lowercase().ne_missing(time_column))
    if not len(cells):
        raise InvalidInput(f"{path}: there are no rows under the header")
    if not placements_in(cells.columns):
        unnamed = zip(AXES, axes_of(_UNNAMED_PLACEMENT), strict=True)
        cells = cells.rename(dict(unnamed), strict=False)
    return Table(path, cells, table.separator), time_column


def _placements(names: list[str], path: Path) -> list[str]:
    if len(names) > MOST_CHANNELS:
        raise TooLarge(f"{path}: more than {MOST_CHANNELS} channels")
    if not (placements := placements_in(names)):
        raise InvalidInput(f"{path}: no acceleration columns; name them like waist_x, _y and _z")
    for axis in (axis for placement in placements for axis in axes_of(placement)):
        if axis not in names:
            raise InvalidInput(f"{path}: the column {axis} is missing; a sensor needs x, y and z")
        if not is_channel_name(axis):
            raise InvalidInput(f"{path}: rename {quoted(axis)} with up to 48 of a-z, 0-9 and _")
    return placements


def _report_unreadable(table: Table, column: str, values: pl.Series, warnings: list[str]) -> None:
    bad = table.unreadable(column, values)
    if not len(bad):
        return
    line, text = bad.row(0)
    if len(bad) > max(1, _MOST_UNREADABLE_SHARE * len(values)):
        times = "seconds, or a date such as 2024-03-31T14:05:00.020+02:00"
        expected = times if column in _TIME_COLUMNS else "a number"
        raise InvalidInput(f"{table.path}, line {line}: {column} is {quoted(text)}, not {expected}")
    warnings.append(
        f"{len(bad)} unreadable in {column}, taken as missing; first {quoted(text)} on line {line}"
    )


def _spans(labels: pl.Series, times_s: Floats, period_s: float) -> tuple[Span, ...]:
    """Runs of one label, broken at gaps. `Walking` and `walking` are the commoner spelling."""
    spellings: dict[str, str] = {}
    for label in labels.drop_nulls().value_counts(sort=True, name="#count")[:, 0]:
        if name_key(label) not in ("", "nan", "na", "n/a", "#n/a", "null"):
            spellings.setdefault(name_key(label), from_cell(re.sub(r"\s+", " ", label)))
    names = labels.replace_strict(
        {label: spellings.get(name_key(label), "") for label in labels.drop_nulls().unique()},
        default="",
        return_dtype=pl.String,
    ).fill_null("")
    changes = np.flatnonzero(np.diff(names.rle_id().to_numpy())).tolist()
    lasts = sorted({*changes, *gaps_after(times_s), len(names) - 1})
    return tuple(
        Span(float(times_s[previous + 1]), float(times_s[last]) + period_s, names[last])
        for previous, last in zip([-1, *lasts], lasts, strict=False)
        if names[last]
    )


READERS.add("plain", PlainReader())
