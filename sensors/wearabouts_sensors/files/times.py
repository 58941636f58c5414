"""A column of times as seconds."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import polars as pl

from wearabouts_messages.base import LATEST
from wearabouts_messages.window import Floats
from wearabouts_messages.zones import zone_or_local
from wearabouts_sensors.files.table import Table

_EARLIEST_UNIX_S = datetime(1990, 1, 1, tzinfo=UTC).timestamp()
_UNITS_PER_S = {"s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9}
_SLOWEST_STEP_S = 0.5


@dataclass(frozen=True)
class Times:
    seconds: Floats  # NaN where a cell could not be read
    dated: bool
    description: str
    warning: str | None = None


def read_times(table: Table, column: str, zone: str | None, unit: str | None = None) -> Times:
    numbers = table.numbers(column)
    if numbers.null_count() < len(numbers) / 2:
        return _from_numbers(numbers.to_numpy(), unit)
    return _from_dates(table.cells[column], zone)


def _from_numbers(values: Floats, unit: str | None) -> Times:
    unit = unit or _unit_of(values)
    seconds = values / _UNITS_PER_S[unit]
    dated = bool(_EARLIEST_UNIX_S <= np.nanmedian(seconds) < LATEST.timestamp())
    return Times(seconds, dated, f"{unit} since 1970" if dated else unit)


def _unit_of(values: Floats) -> str:
    """The largest unit in which the steps are short enough to be an accelerometer's."""
    steps = np.abs(np.diff(values[~np.isnan(values)]))
    moving = steps[steps > 0]
    # Rows that share a stamp divide its step between them.
    step = np.median(moving) * len(moving) / len(steps) if len(moving) else 0.0
    if step == 1:
        return "s"  # a row counter or once a second, not 1000 Hz: let the rate check refuse it
    return next((u for u, per_s in _UNITS_PER_S.items() if step / per_s <= _SLOWEST_STEP_S), "s")


def _from_dates(text: pl.Series, zone: str | None) -> Times:
    text = (
        text.str.replace(r"^(\d{4})[/.](\d\d)[/.](\d\d)", "$1-$2-$3")
        .str.replace(r"^(\S{10})\s+", "${1}T")
        .str.replace(",", ".")
        .str.replace(r"\s*(Z|z|UTC)$", "+00:00")
    )
    instants = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", time_unit="us", strict=False)
    warning = None
    if instants.null_count() > len(text) / 2:
        zone = zone_or_local(zone)
        wall = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", time_unit="us", strict=False)
        instants = _in_zone(wall, zone)
        warning = f"the times name no zone, so they were read as {zone} (--zone sets it)"
    return Times(instants.dt.epoch("us").to_numpy() / 1e6, True, "dates", warning)


def _in_zone(wall: pl.Series, zone: str) -> pl.Series:
    """In the hour that autumn repeats, the second pass is the one after the clock steps back."""
    first, second = (
        wall.dt.replace_time_zone(zone, ambiguous=pick, non_existent="null")
        for pick in ("earliest", "latest")
    )
    repeated = (first != second).fill_null(False)
    stepped_back = (wall.diff().dt.total_seconds() < -1).fill_null(False) & repeated
    after_step = pl.DataFrame({"back": stepped_back, "stretch": repeated.rle_id()}).select(
        pl.col("back").cum_sum().over("stretch") > 0
    )
    return second.zip_with(after_step.to_series(), first)
