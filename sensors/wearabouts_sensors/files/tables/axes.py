"""A table's acceleration, where its columns alone do not give it."""

from collections.abc import Callable

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.sensor_properties import unit_fitting
from wearabouts_sensors.files.tables.columns import Columns

_ACTIVPAL_ZERO, _ACTIVPAL_PER_G = 127.0, 64.0


class AxisColumns:
    """Reads one sensor's axes, and adds gravity back from other columns if it was taken out."""

    def __init__(self, placement: str, columns: Columns, intake: Intake) -> None:
        self._placement, self._columns, self._intake = placement, columns, intake
        self._adds_gravity: bool | None = None

    def values(self, numbers: Callable[[int], Floats], time_form: str | None) -> Floats:
        """Return (3, rows), given a function that reads a column of the next rows."""
        columns, placement = self._columns, self._placement
        axes = np.array([numbers(index) for index in columns.sensors[placement]])
        if self._adds_gravity is None and time_form == "spreadsheet days":
            _note_activpal(axes, placement, self._intake)
        if self._adds_gravity is False or placement not in columns.gravity:
            self._adds_gravity = False
            return axes
        gravity = np.array([numbers(index) for index in columns.gravity[placement]])
        if placement in columns.per_g and placement in columns.gravity_per_g:
            gravity *= columns.per_g[placement] / columns.gravity_per_g[placement]
        if self._adds_gravity is None and _lacks(axes, gravity):
            self._adds_gravity, self._intake.has_gravity = True, None
            self._intake.details["gravity"] = "added from its own columns"
        self._adds_gravity = bool(self._adds_gravity)
        return axes + gravity if self._adds_gravity else axes


def _lacks(axes: Floats, gravity: Floats) -> bool:
    """Movement averages out along gravity, so what is left there is gravity itself."""
    sizes = np.linalg.norm(gravity, axis=0)
    if not (known := (sizes > 0) & ~np.isnan(axes).any(axis=0)).any():
        return False
    along = abs(float(np.mean((axes * gravity).sum(axis=0)[known] / sizes[known])))
    size = float(np.median(sizes[known]))
    in_another_unit = unit_fitting(along) and along > 0.8
    return bool(unit_fitting(size)) and along < size / 2 and not in_another_unit


def _note_activpal(axes: Floats, placement: str, intake: Intake) -> None:
    """Its export has no header: only spreadsheet days, and a byte for each axis."""
    counts = axes[:, ~np.isnan(axes).any(axis=0)]
    if not counts.size or not np.isin(counts, np.arange(256)).all():
        return
    magnitudes_g = np.linalg.norm(counts - _ACTIVPAL_ZERO, axis=0) / _ACTIVPAL_PER_G
    if 0.7 < np.median(magnitudes_g) < 1.5 and intake.options.zero is None:
        intake.zero, intake.per_g[placement] = _ACTIVPAL_ZERO, _ACTIVPAL_PER_G
        intake.warn(
            "by its values it holds an activPAL's counts, with 0 g at 127 (--zero sets it); "
            "if it was worn on the thigh, give --placement thigh"
        )
