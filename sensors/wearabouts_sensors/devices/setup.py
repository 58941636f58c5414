"""Which sensors are worn where, as typed in a command or saved in a file that can be shared."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BeforeValidator, Field, model_validator

from wearabouts_messages.base import Message, name_key
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.observation import ADDRESS
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.utilities.text_files import read_document
from wearabouts_sensors.air.interface import AirInterface, Sensor
from wearabouts_sensors.air.links.stream import SerialLink, host_and_port, rfcomm_link, tcp_link
from wearabouts_sensors.devices.device import DEVICES, SerialOptions

MOST_SENSORS = 16

_SPEC = re.compile(r"([^=]+)=([^:]+):([^,]+)((?:,[^=,]+=[^,]*)*)")


def _as_key(value: object) -> object:
    return name_key(value) if isinstance(value, str) else value


Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,44}$"), BeforeValidator(_as_key)]


class SensorSetup(Message):
    """One sensor: where it is worn, which device it is, and how to reach it."""

    placement: Key
    device: Key
    address: str = Field(pattern=r"^[^\x00-\x1f]{1,300}$")
    rate_hz: float | None = Field(default=None, ge=10, le=1000)
    options: dict[str, Any] = {}

    @classmethod
    def from_spec(cls, spec: str) -> Self:
        """Parse `PLACEMENT=DEVICE:ADDRESS`, with any `,option=value` after it."""
        if not (match := _SPEC.fullmatch(spec.strip())):
            example = "as in waist=x6:/dev/rfcomm0"
            raise InvalidInput(f"{quoted(spec)} is not PLACEMENT=DEVICE:ADDRESS, {example}")
        pairs = (pair.split("=", 1) for pair in match[4].split(",")[1:])
        options = {key.strip(): int(v) if v.isdecimal() else v.strip() for key, v in pairs}
        fields = {"placement": match[1], "device": match[2], "address": match[3].strip()}
        rate_hz = options.pop("rate_hz", None)
        return cls.parse(fields | {"rate_hz": rate_hz, "options": options}, quoted(spec))

    def sensor(self, interface: AirInterface | None = None) -> Sensor:
        """Return the sensor for a `Controller`, unopened. `interface` replaces its own link."""
        device = DEVICES[self.device]
        options = device.options.parse(self.options, "options")
        link = interface or self._link(options)
        return Sensor(
            self.placement, link, device.codec(options), self.rate_hz, device.read_period_s
        )

    def _link(self, options: Message) -> AirInterface:
        if "://" in self.address:
            return tcp_link(*host_and_port(self.address))
        if not isinstance(options, SerialOptions):
            from wearabouts_sensors.air.links.ble import BleLink  # bleak is slow to import

            return BleLink(self.address, DEVICES[self.device].notifying)
        if ADDRESS.fullmatch(self.address):
            return rfcomm_link(self.address.upper().replace("-", ":"), options.rfcomm_channel)
        return SerialLink(self.address, options.baud)

    @model_validator(mode="after")
    def _check_device(self) -> Self:
        try:
            self.sensor()
        except InvalidInput as error:
            raise ValueError(str(error)) from None
        return self


class Setup(Message):
    """All the sensors that a person wears."""

    format: Literal[1] = 1
    sensors: list[SensorSetup] = Field(min_length=1, max_length=MOST_SENSORS)

    @classmethod
    def from_specs(cls, specs: Iterable[str]) -> Self:
        """Parse a `PLACEMENT=DEVICE:ADDRESS` for each sensor."""
        return cls.parse({"sensors": [SensorSetup.from_spec(spec) for spec in specs]})

    @classmethod
    def load(cls, path: Path | str) -> Self:
        """Read a setup from a YAML or JSON file."""
        return cls.parse(read_document(Path(path)), str(path))

    def to_yaml(self) -> str:
        """Return it as YAML, without the defaults."""
        return yaml.safe_dump(self.model_dump(exclude_defaults=True), sort_keys=False)

    def save(self, path: Path | str) -> None:
        """Write it as YAML, readable only by its owner."""
        write_private(Path(path), self.to_yaml().encode())

    def build(self) -> list[Sensor]:
        """Return the sensors for a `Controller`, unopened."""
        return [item.sensor() for item in self.sensors]

    @model_validator(mode="after")
    def _check_unique(self) -> Self:
        for field in ("placement", "address"):
            values = [getattr(item, field) for item in self.sensors]
            if repeated := [value for value in values if values.count(value) > 1]:
                raise ValueError(f"two sensors have the {field} {quoted(repeated[0])}")
        return self
