"""Bytes in, recordings out: files, live sensors and the surroundings."""

from wearabouts_sensors import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts_sensors.air.controller import Controller
from wearabouts_sensors.air.interface import AirInterface, Codec, Packet, Sensor
from wearabouts_sensors.air.monitor import SensorState, SensorStatus
from wearabouts_sensors.air.replay import replay
from wearabouts_sensors.devices.device import DEVICES, Device
from wearabouts_sensors.devices.setup import SensorSetup, Setup
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.observations import read_observations
from wearabouts_sensors.files.opened import OpenRecording
from wearabouts_sensors.files.quality import report_on
from wearabouts_sensors.files.reader import READERS, Reader, open_recording, read_recording
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.writing import write_recording

__all__ = [
    "DEVICES",
    "READERS",
    "AirInterface",
    "Codec",
    "Controller",
    "Device",
    "Intake",
    "OpenRecording",
    "Packet",
    "Reader",
    "Sensor",
    "SensorSetup",
    "SensorState",
    "SensorStatus",
    "Setup",
    "Source",
    "open_recording",
    "read_observations",
    "read_recording",
    "replay",
    "report_on",
    "write_recording",
]
