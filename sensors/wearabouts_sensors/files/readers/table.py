"""Any ordinary table, and the apps whose exports are one under a header of their own."""

import re
from collections.abc import Sequence

import polars as pl

from wearabouts_messages.base import LATEST
from wearabouts_messages.channels import AXES
from wearabouts_messages.errors import InvalidInput
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import numbers_in, tidy_header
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
from wearabouts_sensors.files.tables.times import offset_in_s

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


def _note_offset(header: Sequence[str], sample: pl.DataFrame, intake: Intake) -> None:
    """MetaWear heads its local times with their offset, as `time (01:00)`, after the Unix times."""
    found = re.fullmatch(r"time(?:stamp)? \(([+-]?)(\d\d:?\d\d)\)", header[1])
    if found and header[0].startswith("epoc") and len(sample):
        start_s, offset_s = (
            numbers_in(sample[:, 0])[0] / 1000,
            offset_in_s((found[1] or "+") + found[2]),
        )
        if offset_s is not None and 0 < start_s < LATEST.timestamp():
            intake.stated_offsets_s.append((float(start_s), offset_s))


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
        if "activity(txt)" in header:  # SensorLog's is the phone's own guess, and no label
            columns.labels = {
                k: i for k, i in columns.labels.items() if header[i] != "activity(txt)"
            }
        if "header_time_stamp" in map(tidy_header, header):  # mHealth files misname their unit
            columns.per_g.clear()
        _note_offset(header, table.sample, intake)
        RowReader(header, only_motion(columns) if self._signature else columns, intake).read_text(
            table
        )


READERS.add("table", TableReader())
READERS.add("sensorlog", TableReader(r"^\W*loggingTime\W"))
READERS.add("metawear", TableReader(r"epoch? \(ms\).*x-axis"))
READERS.add("physics_toolbox", TableReader(r"time\W+gFx\W+gFy"))
