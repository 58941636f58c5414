"""A recording in a notebook, from a file, a frame or an array, and what can be asked of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from plotly.graph_objects import Figure

from wearabouts.file_analysis import inputs
from wearabouts.file_analysis.classification import timeline_of
from wearabouts.file_analysis.day_logs import MeasuredFile
from wearabouts.file_analysis.inputs import Model, WayUp
from wearabouts.notebook import charts, frames
from wearabouts.notebook.results import Classification, Days, Report, Tabular
from wearabouts.report import sample
from wearabouts.report.analysis import Choices
from wearabouts.report.sample_files import is_sample
from wearabouts.report.single import analysis_of_file, page_bytes
from wearabouts_messages import InvalidInput, ReadOptions
from wearabouts_messages.channels import AXES, placement_of
from wearabouts_messages.postures import STARTER
from wearabouts_messages.recording import GAP_S, Span, Track, first_few
from wearabouts_messages.terminal import warn
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.window import Floats
from wearabouts_models.measures import Wearer, summaries_of
from wearabouts_sensors import OpenRecording, open_recording

FilePath = str | os.PathLike[str]

_CHART_STEPS = 2000


def load_model(model: FilePath | Model = STARTER) -> Model:
    """Return the model in a file, or for `"starter"` the one that ships with Wearabouts."""
    return model if isinstance(model, Model) else inputs.load_model(path_of(model))


def path_of(path: FilePath) -> Path:
    """Return the path with `~` expanded, as a shell would have done for a command."""
    return Path(path).expanduser()


def write_sample(
    path: FilePath, days: int = 7, rate_hz: float = 25.0, placement: str = "waist"
) -> None:
    """Write a simulated logger's `.cwa` or `.csv`. It replaces no file but an earlier sample."""
    if (path := path_of(path)).exists() and not is_sample(path):
        raise InvalidInput(f"{path} is not a sample, and is left alone; choose another name")
    sample.write_sample(path, days, rate_hz, placement)


def read(source: object, *, labels: FilePath | None = None, **options: Any) -> "Recording":
    """Read and check a file of any known format, a pandas or Polars frame, or a NumPy array.

    `labels` is a table of start, end and activity. The `options` are the commands' reading options,
    such as `placement="waist"`, `unit="m/s2"`, `rate=50` or `zone="Europe/London"`. What is in
    doubt is printed as a warning, and kept in `warnings`.
    """
    labels = path_of(labels).absolute() if labels else None
    if isinstance(source, str | os.PathLike):
        path = path_of(source)
        return Recording(Origin(path.absolute(), path.name, ReadOptions.parse(options), labels))
    frame = frames.as_polars(source)
    given = ReadOptions.parse(options | {"zone": options.get("zone") or frames.zone_of(frame)})
    # As a file, it goes through the very readers and checks that the commands use.
    folder = TemporaryDirectory(prefix="wearabouts-")
    frame.write_parquet(path := Path(folder.name) / "table")
    return Recording(Origin(path, "the table", given, labels, folder))


@dataclass(frozen=True)
class Origin:
    """A recording's file, and how to read it."""

    path: Path
    name: str
    options: ReadOptions
    labels: Path | None
    folder: TemporaryDirectory[str] | None = None  # of a frame's file, which goes when this does

    @contextmanager
    def opened(self) -> Iterator[OpenRecording]:
        """Read it again. No samples are kept in between, so a week takes little memory."""
        name = self.name if self.folder else None
        with open_recording(self.path, self.options, labels=self.labels, name=name) as opened:
            yield opened


class Recording(Tabular):
    """A recording that `read` has checked. Its methods give the answers of the commands.

    `rates_hz` has each sensor's rate by its placement. `zone` is None if the times are not dates.
    """

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        with origin.opened() as opened:
            self.rates_hz = {opened.names[n]: own.rate_hz for n, own in opened.sensors.items()}
            self.duration_s = opened.end_s - opened.start_s
            self.zone, self.warnings = opened.zone, list(opened.warnings)
            self._start_s = opened.start_s
        warn(f"{origin.name}: {warning}" for warning in self.warnings)

    def __repr__(self) -> str:
        sensors = first_few([f"{name} at {hz:.4g} Hz" for name, hz in self.rates_hz.items()])
        when = "undated"
        if self.zone:
            start = datetime.fromtimestamp(self._start_s, ZoneInfo(self.zone))
            when = f"from {start:%Y-%m-%d %H:%M} {self.zone}"
        length = timedelta(seconds=round(self.duration_s))
        return f"<Recording of {self.origin.name}: {sensors}; {length}, {when}>"

    def classify(
        self,
        model: FilePath | Model = STARTER,
        *,
        context: str | None = None,
        observations: FilePath | None = None,
    ) -> Classification:
        """Return the activity of each 4 s window.

        `context` is taken as given. `observations` is a file from which to detect it instead.
        """
        return Classification(timeline_of(*self._arguments(model, context, observations)))

    def measure(
        self,
        model: FilePath | Model = STARTER,
        *,
        height_m: float | None = None,
        age_years: float | None = None,
        context: str | None = None,
        observations: FilePath | None = None,
    ) -> Days:
        """Return each day's wear, steps, gait, intensity and sleep, over the whole recording.

        Walking speed needs the height. The age chooses the cut-points of intensity.
        """
        wearer = _wearer(height_m, age_years)
        found = MeasuredFile(*self._arguments(model, context, observations))
        return Days(summaries_of(found.logs, found.scenario, found.model, wearer), self.zone)

    def report(
        self,
        path: FilePath | None = None,
        *,
        height_m: float | None = None,
        age_years: float | None = None,
        worn_from: datetime | str | float | None = None,
        worn_until: datetime | str | float | None = None,
        all_worn: bool = False,
    ) -> Report:
        """Return the starter's days and their page, and write the page if given a `path`.

        Unlike `measure`, it leaves out the time before wear began and after it ended, such as in
        the post. It proposes those times, unless they are given or `all_worn` is set.
        """
        if path and path_of(path).suffix.lower() not in (".html", ".htm"):
            raise InvalidInput(f"{path}: a report is a web page, so end its name with .html")
        first, last = (None if time is None else str(time) for time in (worn_from, worn_until))
        choices = Choices(*_wearer(height_m, age_years), first, last, all_worn)
        origin = self.origin
        analysis = analysis_of_file(origin.path, origin.options, choices, name=origin.name)
        page = page_bytes(analysis)
        if path:
            write_private(path_of(path), page)
        return Report(analysis.days, analysis.zone, page.decode())

    def to_frame(self) -> pl.DataFrame:
        """Return every sample: `time`, each channel, and any labels. Acceleration is in g."""
        with self.origin.opened() as opened:
            whole = opened.whole()
        frame, *others = (
            pl.DataFrame({"time": t.times_s, **dict(zip(t.channels, t.values.T, strict=True))})
            for t in whole.tracks
        )
        for other in others:
            frame = frame.join(other, on="time", how="full", coalesce=True)
        frame = frame.sort("time").fill_nan(None)
        for kind, spans in (("activity", whole.activities), ("context", whole.contexts)):
            if spans:
                frame = frame.with_columns(_labels_at(frame["time"].to_numpy(), spans).alias(kind))
        return self._dated(frame)

    def plot(self) -> Figure:
        """Return a chart of each sensor's axes. A long recording keeps its highs and lows."""
        step_s, outlines = self.duration_s / _CHART_STEPS, dict[str, list[pl.DataFrame]]()
        with self.origin.opened() as opened:
            for track in (track for part in opened.parts() for track in part.tracks):
                if placement := placement_of(track.channels[0]):
                    outlines.setdefault(placement, []).append(_outline(track, step_s))
        lines = {
            placement: self._dated(_broken_at_gaps(pl.concat(own), GAP_S + 2 * step_s))
            for placement, own in outlines.items()
        }
        return charts.signal_chart(lines, self.zone)

    def _arguments(
        self, model: FilePath | Model, context: str | None, observations: FilePath | None
    ) -> tuple[Model, Path, str | None, Path | None, ReadOptions, WayUp]:
        scans = path_of(observations) if observations else None
        return load_model(model), self.origin.path, context, scans, self.origin.options, WayUp()

    def _dated(self, frame: pl.DataFrame) -> pl.DataFrame:
        if self.zone is None:
            return frame
        instants = (pl.col("time") * 1e6).round().cast(pl.Int64).cast(pl.Datetime("us", "UTC"))
        return frame.with_columns(instants.dt.convert_time_zone(self.zone))


def _wearer(height_m: float | None, age_years: float | None) -> Wearer:
    if height_m is not None and not 0.5 <= height_m <= 2.5:
        raise InvalidInput(f"height_m is in metres, from 0.5 to 2.5, and not {height_m}")
    if age_years is not None and not 0 <= age_years <= 130:
        raise InvalidInput(f"age_years must be from 0 to 130, and not {age_years}")
    return Wearer(height_m, age_years)


def _labels_at(times_s: Floats, spans: tuple[Span, ...]) -> pl.Series:
    places = np.zeros(len(times_s), np.intp)
    for place, span in enumerate(spans, 1):
        # A span ends a period after its last sample, and rounding must not give it the next.
        first, end = times_s.searchsorted([span.start_s - 1e-4, span.end_s - 1e-4])
        places[first:end] = place
    return pl.Series([None, *(span.label for span in spans)], dtype=pl.String).gather(places)


def _outline(track: Track, step_s: float) -> pl.DataFrame:
    """Return the lowest and then the highest value of each axis in each step of time."""
    samples = pl.DataFrame({"time": track.times_s, **dict(zip(AXES, track.values.T, strict=True))})
    if step_s * track.rate_hz <= 2:
        return samples.fill_nan(None)
    steps = samples.fill_nan(None).group_by(step=(pl.col("time") / step_s).floor())
    return pl.concat([steps.min(), steps.max()]).drop("step").sort("time")


def _broken_at_gaps(frame: pl.DataFrame, gap_s: float) -> pl.DataFrame:
    """An empty row in each gap stops a line from being drawn across it."""
    before = frame.filter(pl.col("time").diff(-1) < -gap_s).select(pl.col("time") + gap_s / 2)
    return pl.concat([frame, before], how="diagonal").sort("time")
