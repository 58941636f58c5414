"""Empatica E4's ACC.csv: a row of start times in UTC, a row of rates, then counts."""

import re

import polars as pl

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import Columns
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.tables.times import TimeColumn
from wearabouts_sensors.files.wall_clock import WallClock

_COUNTS_PER_G = 64.0
_HEAD = re.compile(
    r"(\d{10}[.\d]*|\d{4}-[-\d :.]+)([,;\t] ?\1){2}\s+([1-9]\d{1,2}(?:\.\d+)?)([,;\t] ?\3){2}\s"
)


class EmpaticaReader:
    """The `Reader` of an Empatica E4's `ACC.csv`."""

    def certainty(self, source: Source) -> float:
        return 0.9 if _HEAD.match(source.head_text[:300]) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        if not (head := _HEAD.match(source.head_text)):
            raise InvalidInput("expected a row of start times and a row of rates")
        start = TimeColumn(WallClock(None, offset_s=0), "s", None).seconds(pl.Series([head[1]]))
        table = DelimitedText(source, intake, skip=2)
        columns = Columns(sensors={UNNAMED: [0, 1, 2]}, per_g={UNNAMED: _COUNTS_PER_G})
        rows = RowReader(["x", "y", "z"], columns, intake)
        intake.dated, intake.has_gravity = True, True
        rows.rate_hz = intake.rate_hz = float(head[3])
        rows.retime = lambda times_s: times_s + start[0]
        rows.read_text(table)


READERS.add("empatica_e4", EmpaticaReader())
