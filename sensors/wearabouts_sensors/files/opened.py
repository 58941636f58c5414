"""A file that has been read and checked, to be taken whole or half an hour at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import UNNAMED, axes_of
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.recording import (
    GAP_S,
    Recording,
    Span,
    Track,
    joined,
    measured_rate_hz,
    only_placement,
)
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.calibration import Calibration, StillEpochs
from wearabouts_sensors.files.dating import settle_dates
from wearabouts_sensors.files.idle_sleep import IdleSleepFiller
from wearabouts_sensors.files.intake import Intake, body_part_in
from wearabouts_sensors.files.sensor_properties import LARGEST_G, infer_properties


class OpenRecording:
    """A recording that has been read and checked, and can be taken whole or in parts.

    Its samples wait in a temporary file until it is closed. `zone` is that of its days: the
    option's, else the file's, else this machine's, and then `zone_is_guessed`. It is None if the
    recording is not dated.
    """

    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        for placement, statistics in list(intake.tallies.items()):
            if statistics.samples - statistics.missing < 2:
                intake.warn(f"{placement} has no samples")
                del intake.tallies[placement]
        if not intake.tallies:
            raise InvalidInput("there are no rows of acceleration with a time")
        has_own_dates, zone = intake.dated, settle_dates(intake)
        self.zone = zone_or_local(zone) if intake.dated else None
        self.zone_is_guessed = intake.dated and zone is None
        self.sensors = {
            placement: infer_properties(intake, placement) for placement in intake.tallies
        }
        self.names = {stored: intake.names.get(stored, stored) for stored in self.sensors}
        if given := intake.options.placement:
            self.wear_at(given)
            stated = body_part_in(intake.names.get(UNNAMED, "")) or ""
            if stated not in name_key(given):
                intake.warn(f"the file says {stated}, and --placement {given} is used instead")
        self.start_s = min(statistics.earliest_s for statistics in intake.tallies.values())
        self.end_s = max(statistics.latest_s for statistics in intake.tallies.values())
        # Where labels in seconds count from: the first sample, or 0 on the file's own clock.
        self.origin_s = self.start_s if has_own_dates else intake.spool.shift_s
        period_s = 1 / max(sensor.rate_hz for sensor in self.sensors.values())
        self.labels = {kind: _spans(runs, period_s) for kind, runs in intake.labels.items()}
        self.corrections: dict[str, Calibration] = {}
        if intake.options.calibrate:
            self.corrections = self._calibrations()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.intake.spool.close()

    @property
    def dated(self) -> bool:
        return self.intake.dated

    @property
    def warnings(self) -> list[str]:
        return self.intake.warnings

    def wear_at(self, placement: str) -> None:
        """Name the placement of the file's one sensor."""
        self.names = dict.fromkeys(self.sensors, only_placement(placement, len(self.sensors)))

    @property
    def stretches_s(self) -> list[tuple[float, float]]:
        """Spans that between them hold every sample, and no long gap."""
        spans_s = map(self.intake.spool.span_s, self.intake.spool.parts)
        return [(max(start_s, self.start_s), min(end_s, self.end_s)) for start_s, end_s in spans_s]

    def parts(self, watch: Callable[[str, Track], None] = lambda *_: None) -> Iterator[Recording]:
        """Yield the recording half an hour at a time, in time order and without labels.

        Each part has at least one sample of motion. A logger's idle sleep is given as stillness.
        `watch` is shown what each sensor measured while awake, before any calibration.
        """
        spool, omits_sleep = self.intake.spool, self.intake.gap_cause.startswith("idle sleep")
        fillers = {
            placement: IdleSleepFiller()
            for placement, sensor in self.sensors.items()
            if omits_sleep or sensor.drops_zeros
        }
        for part in range(spool.parts[0], spool.parts[-1] + 1) if fillers else spool.parts:
            motion = []
            for placement in self.sensors:
                track = self._track(part, placement)
                watch(placement, self._awake(placement, track))
                if filler := fillers.get(placement):
                    start_s, end_s = spool.span_s(part)
                    latest_s = self.intake.tallies[placement].latest_s
                    track = filler.filled(track, start_s, min(end_s, latest_s))
                if correction := self.corrections.get(placement):
                    track = replace(track, values=correction.applied(track.values))
                motion.append(track)
            if motion := [track for track in motion if len(track.times_s)]:
                plain = (self._plain_track(part, name) for name in self.intake.plain_channels)
                yield Recording((*motion, *(t for t in plain if len(t.times_s))), self.dated)

    def whole(self, *, only_labelled: bool = False) -> Recording:
        """Return the whole recording in memory, with its labels and warnings.

        `only_labelled` spares the memory of the half hours that teach nothing.
        """
        spans = {kind: self.labels.get(kind, ()) for kind in ("activity", "context")}
        parts = self.parts()
        if only_labelled:
            parts = _labelled_parts(parts, spans["activity"])
        if (recording := joined(parts)) is None:
            raise InvalidInput("the sensor gave nothing but zeros")
        return replace(
            recording,
            activities=spans["activity"],
            contexts=spans["context"],
            warnings=tuple(self.warnings),
            details={"format": self.intake.format, **self.intake.details},
        )

    def _track(self, part: int, placement: str) -> Track:
        sensor, statistics = self.sensors[placement], self.intake.tallies[placement]
        block = _once_each(self.intake.spool.stored(part, axes_of(placement)))
        if sensor.drops_zeros:
            block = block[:, block[1:].any(axis=0)]
        if self.intake.holds_s and block.size:
            block = _held(block, sensor.rate_hz, self.intake.holds_s)
        axes = block[1:]
        if sensor.per_g != 1:
            axes /= sensor.per_g
        if max(statistics.highest.max(), -statistics.lowest.min()) / sensor.per_g > LARGEST_G:
            axes[:, (np.abs(axes) > LARGEST_G).any(axis=0)] = np.nan
        return Track(axes_of(self.names[placement]), block[0], axes.T, sensor.rate_hz)

    def _awake(self, placement: str, track: Track) -> Track:
        """Return the track without the rows that only repeat a sleeping sensor's last value."""
        if not (idle_s := self.sensors[placement].idle_s):
            return track
        awake = np.ones(len(track.times_s), bool)
        for first, end in track.times_s.searchsorted(idle_s, "right"):
            awake[first:end] = False
        return replace(track, times_s=track.times_s[awake], values=track.values[awake])

    def _plain_track(self, part: int, name: str) -> Track:
        block = _once_each(self.intake.spool.stored(part, (name,)))
        return Track((name,), block[0], block[1:].T, self._plain_rates_hz[name])

    @cached_property
    def _plain_rates_hz(self) -> dict[str, float]:
        spool = self.intake.spool
        return {
            name: measured_rate_hz(np.unique(spool.stored(spool.fullest((name,)), (name,))[0]))
            for name in self.intake.plain_channels
        }

    def _calibrations(self) -> dict[str, Calibration]:
        found = {}
        for placement in self.sensors:
            stillness = StillEpochs()
            for part in self.intake.spool.parts:
                stillness.add(self._awake(placement, self._track(part, placement)))
            if calibration := stillness.calibration():
                found[placement] = calibration
            else:
                self.intake.warn(f"{placement} was not still in enough directions to calibrate")
        return found


def placement_to_take(present: Sequence[str], wanted: Sequence[str]) -> str | None:
    """Return the model's one placement if the file's one sensor can stand for it, or else None.

    It can if either has no name, or if the file names the part of the body and the model a side.
    """
    if len(present) != 1 or len(wanted) != 1 or present[0] == wanted[0]:
        return None
    # A model of an unnamed sensor may have been trained on such a file, before headers were read.
    only_a_part = body_part_in(present[0]) == present[0]
    fits = only_a_part and (wanted[0] == UNNAMED or body_part_in(wanted[0]) == present[0])
    return wanted[0] if present[0] == UNNAMED or fits else None


def _labelled_parts(parts: Iterable[Recording], spans: Iterable[Span]) -> Iterator[Recording]:
    """Those that a span touches, and always the first, so that there is one."""
    starts_s, ends_s = np.reshape([(span.start_s, span.end_s) for span in spans], (-1, 2)).T
    for index, part in enumerate(parts):
        if not index or ((starts_s <= part.end_s + GAP_S) & (ends_s >= part.start_s - GAP_S)).any():
            yield part


def _once_each(block: Floats) -> Floats:
    new = np.diff(block[0], prepend=-np.inf) > 0
    return block if new.all() else block[:, new]


def _held(block: Floats, rate_hz: float, longest_s: float) -> Floats:
    """Repeat each sample until the next, where a logger wrote nothing because nothing changed."""
    steps_s = np.diff(block[0], append=block[0, -1])
    counts = np.where(steps_s <= longest_s, np.floor(steps_s * rate_hz), 1).clip(1).astype(np.intp)
    block = np.repeat(block, counts, axis=1)
    block[0] += (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)) / rate_hz
    return block


def _spans(runs: list[Span], period_s: float) -> tuple[Span, ...]:
    """`Walking` and `walking` are one label, in the spelling that lasts longer."""
    lengths_s: dict[str, float] = {}
    for run in runs:
        lengths_s[run.label] = lengths_s.get(run.label, 0) + run.end_s - run.start_s
    spellings = {name_key(label): label for label in sorted(lengths_s, key=lengths_s.__getitem__)}
    spans: list[Span] = []
    for start_s, end_s, given in sorted(runs):
        label = spellings[key] if (key := name_key(given)) else ""
        if spans and spans[-1].label == label and start_s - spans[-1].end_s <= GAP_S:
            spans[-1] = spans[-1]._replace(end_s=max(end_s, spans[-1].end_s))
        else:
            spans.append(Span(start_s, end_s, label))
    return tuple(span._replace(end_s=span.end_s + period_s) for span in spans if span.label)
