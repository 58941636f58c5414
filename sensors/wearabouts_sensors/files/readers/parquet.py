"""Parquet, with the same columns as any table."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import polars as pl

from wearabouts_messages.errors import InvalidInput, TooLarge
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import header_for
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import LINE, MOST_COLUMNS
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.rows import RowReader

_CELLS_PER_FRAME = 4_000_000


class ParquetReader:
    """The `Reader` of a Parquet table."""

    def certainty(self, source: Source) -> float:
        return float(source.head.startswith(b"PAR1"))

    def read(self, source: Source, intake: Intake) -> None:
        with ExitStack() as stack:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "table"
            if source.depth:
                with path.open("wb") as file:
                    file.writelines(source.chunks())
            else:
                path = Path(stack.enter_context(source.open()).name)
            try:
                _read(pl.scan_parquet(path.resolve(), glob=False), source, intake)
            except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
                cause = str(error).partition("\n")[0][:200]
                raise InvalidInput(f"the Parquet file is damaged ({cause})") from None


def _read(table: pl.LazyFrame, source: Source, intake: Intake) -> None:
    schema = table.collect_schema()
    if len(schema) > MOST_COLUMNS:
        raise TooLarge(f"more than {MOST_COLUMNS} columns")
    names = [name for name, kind in schema.items() if not (kind.is_nested() or kind == pl.Binary)]
    count = table.select(pl.len()).collect().item()
    source.check_size(count * len(names))
    table = table.select(pl.nth(schema.names().index(n)).alias(str(i)) for i, n in enumerate(names))
    table = table.with_columns(pl.col(pl.Categorical).cast(pl.String))
    header = header_for(names, table.head(1000).collect().cast(pl.String), intake)
    size = _CELLS_PER_FRAME // len(names)

    def frames() -> Iterator[pl.DataFrame]:
        for first in range(0, count, size):
            source.on_read(first / count)
            yield table.slice(first, size).collect().with_row_index(LINE, first + 1)

    RowReader(header, columns_named(header), intake).read(frames())


READERS.add("parquet", ParquetReader())
