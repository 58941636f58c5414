"""The report on a recording: what was read, and what is wrong with it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

import numpy as np

from wearabouts_messages.channels import axes_of
from wearabouts_messages.recording import Recording, Span, Track
from wearabouts_messages.signals.windowing import LONGEST_FILLED_HOLE_S
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.calibration import StillEpochs
from wearabouts_sensors.files.opened import OpenRecording

MOST_GAPS_LISTED = 1000
_LEAST_RANGE_G = 1.5
_FEWEST_CLIPPED = 5  # at the very top or bottom of an axis; fewer may be a true peak


def report_on(opened: OpenRecording) -> dict[str, Any]:
    """Go through a recording, and return its quality report as plain data.

    The first sensor's figures are at the top, and any others under `sensors`.
    """
    inspection = Inspection(opened)
    for _ in inspection.parts():
        pass
    return inspection.report()


class Inspection:
    """Gathers the report while the parts are being used for something else."""

    def __init__(self, opened: OpenRecording) -> None:
        self._opened = opened
        self._sensors = {
            placement: _SensorInspection(opened, placement) for placement in opened.sensors
        }

    def parts(self) -> Iterator[Recording]:
        """Yield the recording's parts, and inspect each on the way."""
        return self._opened.parts(lambda placement, track: self._sensors[placement].add(track))

    def report(self) -> dict[str, Any]:
        """Return what `report_on` does. Call it once `parts` has run out."""
        opened, intake = self._opened, self._opened.intake
        first, *others = (_sensor_report(opened, *item) for item in self._sensors.items())
        clock = UTC if intake.offset_s is None else timezone(timedelta(seconds=intake.offset_s))
        start = datetime.fromtimestamp(round(opened.start_s, 3), clock) if opened.dated else None
        names = list(opened.names.values())
        return {
            "format": intake.format,
            **intake.details,
            "start": start.isoformat(timespec="milliseconds") if start else None,
            **first,
            "channels": [
                *(axis for name in names for axis in axes_of(name)),
                *intake.plain_channels,
            ],
            "sensors": dict(zip(names[1:], others, strict=True)),
            "activity_seconds": seconds_by_label(opened.labels.get("activity", ())),
            "context_seconds": seconds_by_label(opened.labels.get("context", ())),
            "warnings": list(opened.warnings),
        }


def seconds_by_label(spans: tuple[Span, ...]) -> dict[str, float]:
    """Return the total seconds that each label covers."""
    totals: dict[str, float] = defaultdict(float)
    for span in spans:
        totals[span.label] += span.end_s - span.start_s
    return {label: round(total, 1) for label, total in totals.items()}


class _SensorInspection:
    """Of one sensor."""

    def __init__(self, opened: OpenRecording, placement: str) -> None:
        self._statistics = statistics = opened.intake.tallies[placement]
        self._extremes_g = (
            np.array([statistics.lowest, statistics.highest]) / opened.sensors[placement].per_g
        )
        self.stillness, self.at_extremes = StillEpochs(), np.zeros((2, 3), dtype=int)
        self._holes_s: list[Floats] = []
        self._last_s = statistics.earliest_s

    def add(self, track: Track) -> None:
        self.stillness.add(track)
        for side, axis in np.argwhere(np.abs(self._extremes_g) >= _LEAST_RANGE_G):
            reached = track.values[:, axis] == self._extremes_g[side, axis]
            self.at_extremes[side, axis] += np.count_nonzero(reached)
        sound = ~np.isnan(track.values[:, 0]) if self._statistics.missing else slice(None)
        times_s = np.append(self._last_s, track.times_s[sound])
        self._holes_s.append(_holes_s(times_s))
        self._last_s = times_s[-1]

    @property
    def gaps_s(self) -> Floats:
        last_s = _holes_s(np.array([self._last_s, self._statistics.latest_s]))
        return np.concatenate([*self._holes_s, last_s])


def _sensor_report(
    opened: OpenRecording, placement: str, inspection: _SensorInspection
) -> dict[str, Any]:
    intake, sensor = opened.intake, opened.sensors[placement]
    statistics, stillness = intake.tallies[placement], inspection.stillness
    at_extremes, gaps_s = inspection.at_extremes, inspection.gaps_s
    measured_hz = round(statistics.measured_rate_hz or sensor.rate_hz, 3)
    calibration = stillness.calibration()

    def stretch(start_s: float, end_s: float) -> dict[str, Any]:
        return {
            "after_s": round(start_s - opened.start_s, 3),
            "length_s": round(end_s - start_s, 3),
        }

    return {
        "samples": statistics.samples,
        "rate_hz": intake.rate_hz or measured_hz,
        "rate_declared": intake.rate_hz is not None,
        "measured_rate_hz": measured_hz,
        "unit": sensor.unit,
        "has_gravity": sensor.has_gravity,
        "median_magnitude_g": round(statistics.median_magnitude(with_zeros=True) / sensor.per_g, 4),
        "first_sample_g": None
        if np.isnan(statistics.first[1])
        else (statistics.first[1:] / sensor.per_g).round(4).tolist(),
        "span_s": round(float(statistics.last[0] - statistics.first[0]), 3),
        "repeated_times": statistics.repeated_times,
        "backward_steps": statistics.backward_steps,
        "longest_step_s": round(statistics.longest_step_s, 3),
        "zero_rows": statistics.zero_rows,
        "clipped_samples": int(at_extremes[at_extremes >= _FEWEST_CLIPPED].sum()),
        "gap_count": len(gaps_s),
        "gap_seconds": round(float(np.diff(gaps_s).sum()), 3),
        "gaps": [
            stretch(*gap_s) | {"cause": _cause(opened, placement, *gap_s)}
            for gap_s in gaps_s[:MOST_GAPS_LISTED].tolist()
        ],
        "non_wear": [stretch(*span_s) for span_s in stillness.unworn_s()],
        "calibration": {
            "still_epochs": len(stillness.points),
            "error_before_mg": stillness.error_mg(),
            "error_after_mg": calibration and stillness.error_mg(calibration),
            "gain": calibration and calibration.gain.round(4).tolist(),
            "offset_g": calibration and calibration.offset_g.round(4).tolist(),
            "applied": placement in opened.corrections,
        },
    }


def _holes_s(times_s: Floats) -> Floats:
    before = np.flatnonzero(np.diff(times_s) > LONGEST_FILLED_HOLE_S)
    return np.column_stack([times_s[before], times_s[before + 1]])


def _cause(opened: OpenRecording, placement: str, start_s: float, end_s: float) -> str:
    sensor, statistics = opened.sensors[placement], opened.intake.tallies[placement]
    before = bisect_right(sensor.idle_s, (end_s, -np.inf))
    slept = before and sensor.idle_s[before - 1][1] > start_s
    if statistics.longest_step_s < end_s - start_s - 1e-6 and not slept:  # the rows were there
        return "idle sleep" if sensor.drops_zeros else "unreadable rows"
    return "idle sleep" if slept else opened.intake.gap_cause
