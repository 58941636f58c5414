"""What a notebook gets back. Each result gives a frame, a chart and one line about itself."""

import html
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import polars as pl
from plotly.graph_objects import Figure

from wearabouts.notebook import charts
from wearabouts.notebook.frames import as_pandas
from wearabouts_messages.exports.day_table import COLUMNS
from wearabouts_messages.exports.tables import with_times
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.recording import first_few
from wearabouts_messages.reports import DaySummary
from wearabouts_models import evaluation


class Tabular(ABC):
    """Something that can be a table and a chart."""

    @abstractmethod
    def to_frame(self) -> pl.DataFrame:
        """Return it as a Polars frame."""

    @abstractmethod
    def plot(self) -> Figure:
        """Return a Plotly figure, which a notebook shows."""

    def to_pandas(self) -> Any:
        """Return what `to_frame` does as a pandas frame. pandas must be installed."""
        return as_pandas(self.to_frame())


@dataclass(frozen=True, repr=False, eq=False)
class Classification(Tabular):
    """The answer for each 4 s window of a recording."""

    timeline: Timeline

    def __repr__(self) -> str:
        windows = self.timeline.frame["activity"]
        counts = windows.value_counts().sort("count", "activity", descending=[True, False])
        shares = [f"{name} {count / len(windows):.0%}" for name, count in counts.iter_rows()]
        return f"<Classification of {len(windows):,} windows: {first_few(shares)}>"

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each window: start, end, context, activity, confidence and posture."""
        return with_times(self.timeline.frame, self.timeline.zone)

    def plot(self) -> Figure:
        """Return a chart of when each activity was done."""
        return charts.bout_chart(self.timeline.bouts(statuses=True), self.timeline.zone)


@dataclass(frozen=True, repr=False)
class Days(Tabular):
    """The measures of each day of a recording. One with no dates counts as a single day."""

    summaries: list[DaySummary]
    zone: str | None

    def __repr__(self) -> str:
        first, last = self.summaries[0].date, self.summaries[-1].date
        dates = "undated" if first is None else first if first == last else f"{first} to {last}"
        worn_h = sum(day.worn_min or 0 for day in self.summaries) / 60
        steps = [day.counted_steps for day in self.summaries if day.counted_steps is not None]
        walked = f"{sum(steps):,} steps in all" if steps else "steps not measured"
        return f"<{type(self).__name__} {dates}: worn for {worn_h:.1f} h, {walked}>"

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each day, as `measures --csv` does. What was not measured is null."""
        cells = {name: list(map(cell, self.summaries)) for name, cell in COLUMNS.items()}
        frame = pl.DataFrame(cells, strict=False)
        return frame.with_columns(pl.col(pl.Datetime).dt.convert_time_zone(self.zone or "UTC"))

    def plot(self) -> Figure:
        """Return a chart of each day's activities and steps."""
        return charts.day_chart(self.summaries)


@dataclass(frozen=True, repr=False)
class Report(Days):
    """A logger's days while it was worn, and their printable page, which a notebook shows."""

    page: str  # HTML

    def _repr_html_(self) -> str:
        # In a frame, the page's styles leave the notebook's alone.
        style = "width: 100%; height: 40em; border: 0; background: white"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.page)}"></iframe>'


@dataclass(frozen=True, repr=False)
class Evaluation(Tabular):
    """How well activities were recognised in a study. `scores` also has each person's figures."""

    scores: evaluation.Evaluation

    def __repr__(self) -> str:
        pooled = self.scores.pooled
        return (
            f"<Evaluation, {self.scores.protocol}: macro-F1 {pooled.macro_f1:.1f}, "
            f"accuracy {pooled.accuracy:.1f}, over {pooled.windows:,} windows>"
        )

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each activity: its windows, and precision, recall and F1 in percent."""
        classes = self.scores.pooled.classes
        return pl.DataFrame([{"activity": n, **own.model_dump()} for n, own in classes.items()])

    def plot(self) -> Figure:
        """Return the confusion matrix."""
        return charts.confusion_chart(self.scores.pooled)
