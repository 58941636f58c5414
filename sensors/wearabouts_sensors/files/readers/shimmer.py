"""Shimmer's Consensys export. Of two accelerometers, the low-noise one is read."""

import re

from wearabouts_messages.channels import AXES
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import header_for, only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader

_AXIS = re.compile(r"Accel_(LN|WR)_([XYZ])_CAL(.*)", re.IGNORECASE)


class ShimmerReader:
    """The `Reader` of a Consensys export."""

    def certainty(self, source: Source) -> float:
        return 0.8 if _AXIS.search(source.head_text[:4000]) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        table = DelimitedText(source, intake)
        found = [_AXIS.search(name) for name in table.header]
        kind = min((match[1].upper() for match in found if match), default="")
        names = [
            f"{match[2]}{match[3]}" if match and match[1].upper() == kind else "" for match in found
        ]
        for index, name in enumerate(table.header):
            if "timestamp" in name.lower() and "uncal" not in name.lower():
                names[index] = "timestamp_unix" if "unix" in name.lower() else "elapsed (ms)"
                if names.count(names[index]) > 1:
                    names[index] = ""
        header = header_for(
            names if len(list(filter(None, names))) > len(AXES) else table.header,
            table.sample,
            intake,
        )
        intake.details["accelerometer"] = "low noise" if kind == "LN" else "wide range"
        RowReader(header, only_motion(columns_named(header)), intake).read_text(table)


READERS.add("shimmer", ShimmerReader())
