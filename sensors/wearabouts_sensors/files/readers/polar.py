"""Polar Sensor Logger. The sensor's clock is even and the phone's is right, so both are used."""

import re

import numpy as np

from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import numbers_in
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.tables.times import TimeColumn
from wearabouts_sensors.files.wall_clock import WallClock


class PolarReader:
    """The `Reader` of Polar Sensor Logger's table of acceleration."""

    def certainty(self, source: Source) -> float:
        signature = r"\W*Phone timestamp\W+sensor timestamp \[ns\].*X \[mg\]"
        return 0.8 if re.match(signature, source.head_text[:500], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        table, clock = DelimitedText(source, intake), WallClock(intake.options.zone)
        columns = only_motion(columns_named(table.header))
        phone = TimeColumn(clock, None, intake.options.date_order)
        lags_s = phone.seconds(table.sample[:, 0]) - numbers_in(table.sample[:, 1]) / 1e9
        columns.time, columns.time_unit = (1,), "ns"
        rows = RowReader(table.header, columns, intake, clock)
        if len(lags_s := lags_s[~np.isnan(lags_s)]):
            intake.dated = bool(phone.dated)
            rows.retime = lambda times_s: times_s + lags_s[0]
        rows.read_text(table)


READERS.add("polar_sensor_logger", PolarReader())
