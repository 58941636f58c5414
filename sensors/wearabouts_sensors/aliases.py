"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "air.recorder": "recorder",
    "ambient.source": "ambient.surroundings",
    "files.settling": "files.sensor_properties",
    "files.tally": "files.sample_statistics",
}

_NAMES = {
    "air.buffer": {"Arrival": "ReceivedPacket"},
    "ambient.sensing": {"Source": "AmbientSource"},
    "devices.codecs.bioharness": {"FrameReader": "BioHarnessFrameReader"},
    "devices.codecs.tinyos": {"FrameReader": "TinyOsFrameReader"},
    "devices.decoding": {"Every": "PeriodicTimer"},
    "devices.discovery": {"Found": "DiscoveredDevice"},
    "files.calibration": {"Stillness": "StillEpochs"},
    "files.sample_statistics": {"Tally": "SampleStatistics"},
    "files.sensor_properties": {"Settled": "SensorProperties", "settle": "infer_properties"},
    "files.tables.cells": {"Table": "CellTable"},
    "files.tables.delimited": {"Delimited": "DelimitedText"},
    "files.tables.rows": {"Rows": "RowReader"},
}

keep_old_names(
    {f"wearabouts_sensors.{old}": f"wearabouts_sensors.{new}" for old, new in _MODULES.items()}
    | {"wearabouts_sensors.exports": "wearabouts_messages.exports"},
    {f"wearabouts_sensors.{module}": names for module, names in _NAMES.items()},
)
