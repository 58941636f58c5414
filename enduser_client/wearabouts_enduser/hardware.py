"""What the patient has with them, and the stand-ins for it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from wearabouts_enduser.account import Preferences, sensors_file
from wearabouts_messages import InvalidInput, Observation, Recording
from wearabouts_messages.channels import placements_in
from wearabouts_messages.window import Floats
from wearabouts_sensors import Controller, Setup, replay
from wearabouts_sensors.ambient import microphone
from wearabouts_sensors.ambient.sensing import LiveSurroundings, sources_for
from wearabouts_sensors.ambient.surroundings import (
    ClockSurroundings,
    ReplayedSurroundings,
    Surroundings,
    timed_beside,
)
from wearabouts_sensors.emulation.wearer import Wearer


class SensingOptions(NamedTuple):
    """Which sources of context to observe, and where to report their problems."""

    sources: Collection[str]
    preferences: Preferences
    tell: Callable[[str], None]
    quick: bool = False  # for teaching a place


class Hardware:
    """The sensors, the sources of context and the microphone of this machine."""

    has_batteries = True

    def controller(self) -> Controller:
        """Return a controller of the sensors that are set up, not yet started."""
        if not sensors_file().exists():
            raise InvalidInput(
                "no sensors are set up; use `wearabouts patient sensors --sensor waist=x6:ADDRESS`"
            )
        return Controller(Setup.load(sensors_file()).build())

    def placements(self) -> list[str]:
        """Return where the sensors are worn. There are none until they are set up."""
        try:
            return [sensor.placement for sensor in Setup.load(sensors_file()).sensors]
        except InvalidInput:
            return []

    def surroundings(self, start: datetime, sensing: SensingOptions) -> Surroundings:
        """Start the wanted sources that the patient allows. `start` is for a replay's use."""
        preferences = sensing.preferences
        allowed = [name for name in sensing.sources if name not in preferences.sources_not_allowed]
        readings = Path(preferences.readings_file) if preferences.readings_file else None
        sources = sources_for(allowed, preferences.gps, readings)
        return LiveSurroundings(sources, sensing.tell, quick=sensing.quick)

    def listen(self, seconds: float) -> Floats:
        """Record from the microphone, and return the samples."""
        return microphone.listen(seconds)


@dataclass
class ReplayedHardware(Hardware):
    """Plays a recording and observations in place of hardware, at `speed` times real time.

    Every sensor of the recording stays on, so that it gives the answers that its file does.
    """

    recording: Recording
    observations: Sequence[Observation] = ()
    speed: float = 1.0
    start: datetime | None = None
    has_batteries = False

    def controller(self) -> Controller:
        """Return a controller that plays the recording."""
        return replay(self.recording, speed=self.speed, start=self.start)

    def placements(self) -> list[str]:
        """Return those of the recording."""
        return placements_in(self.recording.channels)

    def surroundings(self, start: datetime, sensing: SensingOptions) -> Surroundings:
        """Return the observations, timed from `start`, or with none only the clock."""
        if not self.observations:
            return ClockSurroundings(start)
        return ReplayedSurroundings(timed_beside(self.observations, self.recording, start))


@dataclass
class SimulatedHardware(Hardware):
    """Emulated sensors and surroundings, which follow a simulated wearer."""

    wearer: Wearer

    def controller(self) -> Controller:
        """Return a controller of the wearer's emulated sensors."""
        return self.wearer.controller()

    def placements(self) -> list[str]:
        """Return none, so that the wearer is taken to have a sensor on the trunk."""
        return []

    def surroundings(self, start: datetime, sensing: SensingOptions) -> Surroundings:
        """Return the wearer, who also stands in for the sources of context."""
        return self.wearer
