"""A recording, and scans to go with it, in place of the patient's sensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from wearabouts_enduser.station import Kit
from wearabouts_messages import Observation, Recording
from wearabouts_sensors import Controller, replay
from wearabouts_sensors.ambient.source import (
    ClockSurroundings,
    ReplayedSurroundings,
    Surroundings,
    timed_beside,
)


@dataclass
class ReplayKit(Kit):
    recording: Recording
    observations: Sequence[Observation] = ()
    speed: float = 1.0
    start: datetime | None = None

    def controller(self) -> Controller:
        return replay(self.recording, speed=self.speed, start=self.start)

    def surroundings(self, start: datetime) -> Surroundings:
        if not self.observations:
            return ClockSurroundings(start)
        return ReplayedSurroundings(timed_beside(self.observations, self.recording, start))
