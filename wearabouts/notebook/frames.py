"""Between Polars and what users hold: pandas frames and NumPy arrays.

Polars converts pandas itself only through pyarrow, which most users of pandas do not have.
"""

import sys
from typing import Any

import numpy as np
import polars as pl

from wearabouts_messages import InvalidInput
from wearabouts_messages.channels import AXES
from wearabouts_messages.errors import quoted


def as_polars(table: object) -> pl.DataFrame:
    """Return a pandas or Polars frame, or an array with a row for each sample, as a frame."""
    pandas = sys.modules.get("pandas")  # whoever holds such a frame has imported it
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        frame = table.lazy().collect()
    elif isinstance(table, np.ndarray):
        frame = _of_array(table)
    elif pandas and isinstance(table, pandas.DataFrame):
        frame = _of_pandas(table)
    else:
        raise InvalidInput(
            f"a {type(table).__name__} cannot be read; "
            "give a file's path, a pandas or Polars DataFrame, or a NumPy array"
        )
    if frame.is_empty():
        raise InvalidInput("the table is empty")
    if objects := frame.select(pl.col(pl.Object)).columns:
        raise InvalidInput(f"the column {quoted(objects[0])} holds neither numbers nor text")
    return frame.with_columns(pl.col(pl.Duration).dt.total_microseconds() / 1e6)


def zone_of(frame: pl.DataFrame) -> str | None:
    """Return the zone of the frame's times. UTC is how instants are stored, and names no place."""
    zones = (kind.time_zone for kind in frame.dtypes if isinstance(kind, pl.Datetime))
    return next((zone for zone in zones if zone not in (None, "UTC")), None)


def as_pandas(frame: pl.DataFrame) -> Any:
    """Return the frame as a pandas frame, its times still in their zone."""
    import pandas

    result = pandas.DataFrame({column.name: column.to_numpy() for column in frame})
    for name, kind in frame.schema.items():
        if isinstance(kind, pl.Datetime) and kind.time_zone:
            result[name] = result[name].dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
    return result


def _of_array(array: Any) -> pl.DataFrame:
    if array.dtype.names:
        return pl.DataFrame(array)
    if array.ndim != 2 or array.dtype.kind not in "iuf" or not 3 <= array.shape[1] < len(array):
        raise InvalidInput(
            "an array needs numbers, a row for each sample and at least 3 columns; "
            f"this one has shape {array.shape} and type {array.dtype}"
        )
    values = np.ma.filled(array.astype(float), np.nan)
    return pl.DataFrame(values, AXES if array.shape[1] == len(AXES) else None, orient="row")


def _of_pandas(table: Any) -> pl.DataFrame:
    # Columns in two levels, such as ("waist", "x"), become waist_x.
    names = ["_".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in table.columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InvalidInput(f"the column {quoted(repeated[0])} is there twice")
    columns = [_column(name, table.iloc[:, place]) for place, name in enumerate(names)]
    if (index := table.index).nlevels > 1:
        raise InvalidInput("the index has several levels; take one recording, and reset_index()")
    # An index of whole numbers with no name only counts the rows.
    if index.name is not None or index.dtype.kind in "fMm":
        name = "time" if index.dtype.kind in "Mm" or index.name is None else str(index.name)
        # A date for each row says more than a column of seconds beside it.
        if name not in names or (index.dtype.kind == "M" and index.is_unique):
            columns = [_column(name, index.to_series()), *(c for c in columns if c.name != name)]
    return pl.DataFrame(columns)


def _column(name: str, cells: Any) -> pl.Series:
    kind, zone = cells.dtype.kind, getattr(cells.dtype, "tz", None)
    if kind in "iuf":
        whole = kind != "f" and not cells.hasnans  # nanoseconds do not fit in a float
        return pl.Series(
            name, cells.to_numpy("int64") if whole else cells.to_numpy(float, na_value=np.nan)
        ).fill_nan(None)
    if kind in "Mm" and zone is None:
        return pl.Series(name, cells.to_numpy(f"{kind}8[us]"))
    if kind == "M" and (("/" in str(zone) and "(" not in str(zone)) or str(zone) == "UTC"):
        instants = pl.Series(name, cells.dt.tz_convert(None).to_numpy("M8[us]"))
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone))
    # Text also keeps a time's fixed offset, which a Polars time cannot hold.
    texts = [None if gone else str(cell) for cell, gone in zip(cells, cells.isna(), strict=True)]
    return pl.Series(name, texts, pl.String)
