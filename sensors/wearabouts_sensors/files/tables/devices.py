"""Tell apart the devices whose rows share one table."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_sensors.files.intake import Intake, body_part_in
from wearabouts_sensors.files.tables.cells import tidy_label
from wearabouts_sensors.files.tables.columns import Columns, is_other_sensor

_MOST_DEVICES = 16  # a column with more values is a measurement
_FEWEST_ROWS = 20  # a name on fewer is a damaged cell


class Devices:
    """Splits rows by the columns that name their device, if there are any.

    The first device's sensors are stored under their columns' names, as a lone device's are.
    """

    def __init__(self, columns: Columns, intake: Intake) -> None:
        self._columns, self._intake = columns, intake
        self._naming: list[str] | None = None
        self._spellings: dict[str, str] = {}  # the first of each device's name, by its key
        self._last = ""
        self._used: dict[str, str] = {}  # each device's name, as a placement spells it
        # In a zip or workbook the option may have been meant for that.
        member = intake.options.member
        self._wanted = None if member == intake.details.get("member") else member

    def split(self, frame: pl.DataFrame) -> Iterator[tuple[str, NDArray[np.bool_] | None]]:
        """Yield each device to be read, with its rows, or None for all of them."""
        if self._naming is None:
            candidates = map(str, self._columns.devices)
            self._naming = [c for c in candidates if frame[c].n_unique() <= _MOST_DEVICES]
        if not self._naming:
            yield "", None
            return
        texts = pl.col(self._naming).cast(pl.String).str.strip_suffix(".0")
        devices = frame.select(pl.concat_str(texts, separator=" ", ignore_nulls=True)).to_series()
        # A name may be written only on the first of its rows.
        devices = devices.replace("", None).forward_fill().fill_null(self._last)
        spelt = {text: self._spelling(text) for text in devices.unique(maintain_order=True)}
        devices, self._last = devices.replace(spelt), devices[-1]
        for device in dict.fromkeys(spelt.values()):
            if self._is_read(device):
                yield device, (devices == device).to_numpy()

    def _spelling(self, text: str) -> str:
        return self._spellings.setdefault(name_key(tidy_label(text)), text)

    def _is_read(self, device: str) -> bool:
        plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", device).lower())
        name = "_".join(re.findall("[a-z0-9]+", plain))[-30:].strip("_")
        if self._wanted and name_key(self._wanted) not in (name_key(device), name):
            return False
        if is_other_sensor(name) and "acc" not in name:
            self._intake.warn(
                f"the rows of {quoted(device)} are not acceleration, and were left out"
            )
            return False
        if device not in self._used:
            name = name if name[:1].isalpha() else f"device_{name or len(self._used) + 1}"
            taken = name in (*self._used.values(), UNNAMED)
            self._used[device] = f"{name}_{len(self._used) + 1}" if taken else name
        return True

    def placement(self, device: str, placement: str) -> str:
        """Return the name under which a device's sensor is stored."""
        first = next(iter(self._used), device)
        return placement if device == first else self._name(device, placement)

    def is_first(self, device: str) -> bool:
        """Return whether this is the first device, whose plain channels are the table's."""
        return device == next(iter(self._used), device)

    def _name(self, device: str, placement: str) -> str:
        name = self._used[device]
        return name if placement == UNNAMED else f"{name}_{placement}"[:46]

    def finish(self) -> None:
        """Name the sensors, once all the rows are read."""
        intake = self._intake
        if self._wanted and self._spellings and not self._used:
            fix = suggestion(self._wanted, self._spellings.values())
            raise InvalidInput(f"it holds no device {quoted(self._wanted)}; {fix}")
        devices = self._without_strays()
        for device in devices:
            for placement in self._columns.sensors:
                stored = self.placement(device, placement)
                if placement in intake.per_g:
                    intake.per_g[stored] = intake.per_g[placement]
                if len(devices) > 1:
                    intake.names[stored] = self._name(device, placement)
                else:
                    part = body_part_in(device) if placement == UNNAMED else None
                    intake.names.setdefault(stored, part or placement)
        if len(devices) > 1:
            names = ", ".join(map(quoted, devices))
            intake.warn(f"it holds the devices {names}, each read as a sensor; --member picks one")

    def _without_strays(self) -> list[str]:
        tallies, kept = self._intake.tallies, []
        for device in self._used:
            stored = [self.placement(device, name) for name in self._columns.sensors]
            rows = tallies[stored[0]].samples if stored[0] in tallies else 0
            if rows >= _FEWEST_ROWS or len(self._used) == 1:
                kept.append(device)
                continue
            self._intake.warn(f"{rows} rows name the device {quoted(device)}, and were left out")
            for name in stored:
                tallies.pop(name, None)
        return kept
