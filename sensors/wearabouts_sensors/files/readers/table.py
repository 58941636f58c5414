"""Any ordinary table, and the apps whose exports are one under a header of their own."""

import re
from collections.abc import Sequence

import polars as pl

from wearabouts_messages.channels import AXES
from wearabouts_messages.errors import InvalidInput
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import tidy_header
from wearabouts_sensors.files.tables.columns import (
    LABEL_KINDS,
    Columns,
    columns_named,
    header_from_values,
    names_axes,
    with_time_named,
)
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.tables.text import check_is_text

_OTHER_UNITS = re.compile(r"[(\[](rad|deg|°|[uµμ]T)|gyro|magnet", re.IGNORECASE)


def header_for(header: Sequence[str], sample: pl.DataFrame, intake: Intake) -> list[str]:
    """Return the columns' names: those given as an option, the table's own, or a guess.

    The guess is made from the values in `sample`.
    """
    if intake.options.columns:
        names = [name.strip() for name in intake.options.columns.split(",")]
        if len(names) > len(header):
            raise InvalidInput(f"--columns names {len(names)} columns, and there are {len(header)}")
        return names + [""] * (len(header) - len(names))
    if names_axes(header):
        return with_time_named(header, sample)
    if any(map(_OTHER_UNITS.search, header)) or not len(sample):
        raise InvalidInput("no acceleration columns; name them like waist_x, _y and _z")
    names = header_from_values(sample)
    if labelled := [i for i, name in enumerate(header) if tidy_header(name) in LABEL_KINDS]:
        names = ["" if name == "activity" else name for name in names]
        for index in labelled:
            names[index] = names[index] if names[index] in AXES else header[index]
    intake.warn(f"by their values the columns are {','.join(names)} (--columns sets them)")
    return names


def only_motion(columns: Columns) -> Columns:
    """Drop the plain channels from `columns`, and return it.

    An app's other columns are its own business, and no channels of ours.
    """
    columns.plain, columns.left_out = {}, []
    return columns


class TableReader:
    """The `Reader` of any delimited table, or of one app's export.

    `signature` is a pattern that the first lines of that export hold.
    """

    def __init__(self, signature: str | None = None) -> None:
        self._signature = signature

    def certainty(self, source: Source) -> float:
        if self._signature is None:
            return 0.1
        return 0.7 if re.search(self._signature, source.head_text[:1000], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        check_is_text(source)
        table = DelimitedText(source, intake)
        header = header_for(table.header, table.sample, intake)
        columns = columns_named(header)
        RowReader(header, only_motion(columns) if self._signature else columns, intake).read_text(
            table
        )


READERS.add("table", TableReader())
READERS.add("metawear", TableReader(r"epoch? \(ms\).*x-axis"))
READERS.add("physics_toolbox", TableReader(r"time\W+gFx\W+gFy"))
