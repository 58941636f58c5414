"""What the surroundings looked like at one moment."""

import re
from datetime import datetime
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from wearabouts_messages.base import ClientId, Instant, Message, Name, Zone
from wearabouts_messages.errors import InvalidInput

ADDRESS = re.compile(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", re.IGNORECASE)
_BEACON_IDENTIFIER = re.compile(
    rf"^(ibeacon|eddystone):|{ADDRESS.pattern}|[0-9a-f]{{8}}(-[0-9a-f]{{4}}){{3}}-", re.IGNORECASE
)

AccessPoint = Annotated[str, Field(pattern=r"^[!-~]{1,64}$")]
LevelDbm = Annotated[float, Field(ge=-130, le=10)]
Numbers = Annotated[
    dict[
        Annotated[str, Field(pattern=r"^[ -~]{1,80}$")],
        Annotated[float, Field(ge=-1e12, le=1e12)],
    ],
    Field(min_length=1, max_length=200),
]

XU_SOUND_FEATURES = ("peak_frequency", "peak_energy", "average_power", "total_energy")
SCAN_SOURCES = ("wifi", "beacons")  # each gives a level for every transmitter that it hears
SOURCES = (*SCAN_SOURCES, "sound", "gps", "readings")


class Fix(Message):
    """A position from GPS, in degrees."""

    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    accuracy_m: float | None = Field(default=None, ge=0, le=1e7)
    speed_mps: float | None = Field(
        default=None, ge=0, le=1000, description="Over the last half minute or so."
    )


class Observation(Message):
    """What the sources of context gave at one moment. Each source is optional."""

    time: Instant | None = None
    zone: Zone | None = Field(default=None, description="Without it, the offset of `time` holds.")
    wifi: dict[AccessPoint, LevelDbm] | None = Field(
        default=None,
        max_length=1000,
        description="dBm by access point. A server takes keyed hashes, never addresses.",
    )
    beacons: dict[AccessPoint, LevelDbm] | None = Field(
        default=None,
        max_length=1000,
        description="dBm by Bluetooth beacon. A server takes keyed hashes, never identifiers.",
    )
    sound: Numbers | None = Field(default=None, description="Features; never the sound itself.")
    gps: Fix | None = None
    readings: Numbers | None = Field(default=None, description="Such as light or temperature.")
    context: Name | None = Field(default=None, description="The label, in training data.")

    @property
    def local_time(self) -> datetime | None:
        if self.time is None or self.zone is None:
            return self.time
        return self.time.astimezone(ZoneInfo(self.zone))

    def in_zone(self, zone: str) -> Self:
        """Return the observation with this zone, unless it names its own."""
        return self if self.zone else self.model_copy(update={"zone": zone})

    def refuse_addresses(self) -> None:
        """Raise `InvalidInput` if an access point or a beacon is not given by a hash."""
        if any(map(ADDRESS.fullmatch, self.wifi or ())):
            raise InvalidInput("wifi: send keyed hashes of the access points, not their addresses")
        if any(_BEACON_IDENTIFIER.search(name) for name in self.beacons or ()):
            raise InvalidInput("beacons: send keyed hashes of the beacons, not their identifiers")


class LiveObservation(Observation):
    """An observation to be classified (Xu's ContextDataMessage)."""

    id: ClientId
    time: Instant


class ContextSamples(Message):
    """Observations made in one context, to learn from (Xu's TrainContext)."""

    id: ClientId
    context: Name
    observations: list[Observation] = Field(min_length=1, max_length=5000)
    replaces_earlier: bool = Field(
        default=False, description="Stop learning from the earlier samples of this context."
    )

    @model_validator(mode="after")
    def _check_observations(self) -> Self:
        for index, observation in enumerate(self.observations):
            if observation.context not in (None, self.context):
                raise ValueError(f"observations[{index}] is labelled {observation.context!r}")
            if all(getattr(observation, name) is None for name in ("time", *SOURCES)):
                raise ValueError(f"observations[{index}] is empty; give it a time or a source")
        return self

    def labelled(self) -> list[Observation]:
        """Return the observations, each labelled with the context."""
        return [item.model_copy(update={"context": self.context}) for item in self.observations]
