"""Find the events, bouts and measures of each day of a recording."""

import csv
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from wearabouts.file_analysis.inputs import (
    Model,
    WayUp,
    fitted_to,
    open_for_model,
    warn_of_guessed_zone,
)
from wearabouts_messages import WINDOW_S, InvalidInput, ReadOptions, TooLittleData
from wearabouts_messages.channels import is_on_trunk, trunk_among
from wearabouts_messages.exports.result_table import as_cell, time_text
from wearabouts_messages.terminal import warn
from wearabouts_models import Recogniser
from wearabouts_models.events import moments_of
from wearabouts_models.measures import DayLog, logs_by_day
from wearabouts_models.measures.stretches import bouts_of
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_sensors import OpenRecording


class MeasuredFile:
    """Reads a recording into `logs`, one for each day. With no model it finds only falls."""

    def __init__(
        self,
        recogniser: Model | None,
        file: Path,
        context: str | None,
        scans: Path | None,
        options: ReadOptions,
        way_up: WayUp,
    ) -> None:
        self.scenario = recogniser.scenario if isinstance(recogniser, Recogniser) else None
        self.model = recogniser.summary if isinstance(recogniser, Recogniser) else None
        with open_for_model(recogniser, file, scans, options) as (opened, parts, observations):
            _check_trunk(opened, file, needed=recogniser is None)
            self._zone = opened.zone
            if recogniser:
                warn_of_guessed_zone(opened, file)
                recogniser = fitted_to(recogniser, opened, way_up)
            moments = moments_of(parts, recogniser, observations, context)
            self.logs: dict[date | None, DayLog] = logs_by_day(moments, self._zone, observations)
        if not self.logs:
            raise TooLittleData(f"{file}: there are no {WINDOW_S:g} s without a gap")

    def print_events(self) -> None:
        """Print each event as CSV: time, kind and detail."""
        rows = (
            (self._time(event.time_s), as_cell(event.kind), event.detail or "")
            for log in self.logs.values()
            for event in log.events(log.timeline(), self.scenario)
        )
        _print_csv(("time", "kind", "detail"), rows)

    def print_bouts(self) -> None:
        """Print each bout as CSV: start, end, activity and duration."""
        rows = (
            (self._time(start_s), self._time(end_s), as_cell(activity), f"{end_s - start_s:.0f}")
            for start_s, end_s, activity in bouts_of(
                stretch for log in self.logs.values() for stretch in log.timeline()
            )
        )
        _print_csv(("start", "end", "activity", "duration_s"), rows)

    def _time(self, time_s: float) -> str:
        zone = self._zone
        return time_text(datetime.fromtimestamp(time_s, ZoneInfo(zone)) if zone else time_s)


def _check_trunk(opened: OpenRecording, file: Path, *, needed: bool) -> None:
    """Printing no fall must not pass for there having been none."""
    sensors = {name: opened.sensors[stored] for stored, name in opened.names.items()}
    if (trunk := trunk_among(sensors)) is None:
        problem = f"there is no sensor on the waist or trunk, only on {', '.join(sensors)}"
    elif not sensors[trunk].has_gravity:
        problem = f"gravity has been taken out of {trunk}"
    else:
        if not is_on_trunk(trunk):
            warn([f"{file}: {trunk} is taken to be worn on the trunk"])
        return
    if needed:
        raise InvalidInput(f"{file}: falls cannot be found: {problem}")
    on_thigh = any(site_of(name) is Site.THIGH and own.has_gravity for name, own in sensors.items())
    lacking = "falls" if on_thigh else "falls and changes of posture"
    warn([f"{file}: {lacking} cannot be found: {problem}"])


def _print_csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])
