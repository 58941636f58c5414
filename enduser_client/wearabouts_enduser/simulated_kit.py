"""A simulated person with emulated devices, in place of the patient's sensors."""

from dataclasses import dataclass
from datetime import datetime

from wearabouts_enduser.station import Kit
from wearabouts_sensors import Controller
from wearabouts_sensors.ambient.source import Surroundings
from wearabouts_sensors.emulation.wearer import Wearer


@dataclass
class SimulatedKit(Kit):
    wearer: Wearer

    def controller(self) -> Controller:
        return self.wearer.controller()

    def surroundings(self, start: datetime) -> Surroundings:
        return self.wearer
