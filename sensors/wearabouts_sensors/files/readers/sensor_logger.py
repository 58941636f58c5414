"""Sensor Logger's files. `Accelerometer.csv` lacks gravity, which a whole export gives back."""

import re

import numpy as np

from wearabouts_messages.channels import UNNAMED, axes_of
from wearabouts_messages.reading import PER_G
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader

_NEAREST_S = 0.25
_ZONE = r"\b(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[\w/-]+"


class SensorLoggerReader:
    """The `Reader` of Sensor Logger's tables, which adds gravity back where it can."""

    def certainty(self, source: Source) -> float:
        signature = r"\W*time\W+seconds_elapsed\W+([xz]\W+y\W+[xz]\b|.*accelerationX)"
        return 0.7 if re.match(signature, source.head_text[:500], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        name = source.name.lower()
        if name.endswith(("wristmotion.csv", "watchaccelerometer.csv")):
            intake.note_placement("wrist")
        # Apple's devices write these in g, so their values must say.
        if "uncalibrated" not in name and "accelerationx" not in source.head_text[:500].lower():
            intake.per_g[UNNAMED] = PER_G["m/s2"]
        linear = name.endswith("accelerometer.csv")
        gravity = source.beside("Gravity.csv") if linear and source.depth else None
        if gravity and gravity.head.count(b"\n") > 1:
            _read_sum(source, gravity, intake)
        else:
            intake.has_gravity = False if linear else None
            _read(source, intake)
        metadata = source.beside("Metadata.csv")
        if metadata and (zone := re.search(_ZONE, metadata.head_text)):
            intake.zone = zone[0]
        if source.depth and linear and source.beside("WristMotion.csv"):
            intake.warn("the phone's signal is read; --member WristMotion.csv reads the watch's")
        if (
            metadata
            and re.search(r"\bios\b", metadata.head_text)
            and ",true" not in metadata.head_text
        ):
            intake.warn("an iPhone's axes have the opposite signs to other devices'; they are kept")


def _read(source: Source, intake: Intake) -> None:
    table = DelimitedText(source, intake)
    RowReader(table.header, only_motion(columns_named(table.header)), intake).read_text(table)


def _read_sum(linear: Source, gravity: Source, intake: Intake) -> None:
    motion, pull = Intake(intake.options), Intake(intake.options)
    try:
        pull.spool = motion.spool  # so that their parts are cut at the same times
        _read(linear, motion)
        table = DelimitedText(gravity, pull)
        columns = only_motion(columns_named(table.header))
        columns.sensors = {"gravity": next(iter(columns.sensors.values()))}
        RowReader(table.header, columns, pull).read_text(table)
        intake.dated, intake.warnings = motion.dated, intake.warnings + motion.warnings
        for part in motion.spool.parts:
            own, down = (motion.spool.stored(part, axes_of(n)) for n in (UNNAMED, "gravity"))
            intake.add(own[0], with_gravity(own, down))
    finally:
        motion.spool.close()


def with_gravity(linear: Floats, gravity: Floats) -> Floats:
    """Return (3, samples): the linear acceleration plus gravity at the same times.

    Each argument is (time and axes, samples). The sum is NaN where no gravity was measured near by.
    """
    if not gravity.size:
        return np.full(linear[1:].shape, np.nan)
    after = np.searchsorted(gravity[0], linear[0])
    apart_s = [np.abs(gravity[0].take(after + side, mode="clip") - linear[0]) for side in (-1, 0)]
    total = linear[1:] + [np.interp(linear[0], gravity[0], axis) for axis in gravity[1:]]
    return np.where(np.minimum(*apart_s) <= _NEAREST_S, total, np.nan)


READERS.add("sensor_logger", SensorLoggerReader())
