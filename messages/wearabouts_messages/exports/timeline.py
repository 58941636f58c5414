"""What was done when: a row for each window, and its exports."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.exports.health_records import Bout, fhir_bundle, open_mhealth_points
from wearabouts_messages.exports.tables import table_bytes, with_times
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.studies import TimelineFormat
from wearabouts_messages.window import WINDOW_S

_SCHEMA = pl.Schema(
    {
        "start": pl.Float64,
        "end": pl.Float64,
        "context": pl.String,
        "activity": pl.String,  # or the status, where there is none
        "confidence": pl.Float64,
        "posture": pl.String,
    }
)
Row = tuple[float, float, str, str, float | None, *tuple[str | None, ...]]


@dataclass(frozen=True)
class Timeline:
    """A frame with a row for each window. Its start and end are in seconds."""

    frame: pl.DataFrame
    zone: str | None  # None if the times are not dates

    @classmethod
    def of_rows(cls, rows: Iterable[Row], zone: str | None) -> Self:
        """Make a timeline from rows in the order of the columns, with or without postures."""
        found = list(rows)
        columns = list(_SCHEMA.items())[: len(found[0]) if found else -1]
        return cls(pl.DataFrame(found, dict(columns), orient="row"), zone)

    @classmethod
    def of(
        cls,
        answers: Iterable[tuple[float, Recognition]],
        zone: str | None,
        *,
        postures: bool = False,
    ) -> Self:
        """Make a timeline from each window's start, in seconds, and its answer."""
        rows = (
            (s, s + WINDOW_S, a.context_text, a.activity_text, a.confidence, a.posture)
            for s, a in answers
        )
        return cls.of_rows(rows, zone).with_postures(postures)

    def with_postures(self, wanted: bool) -> Self:
        """Return it with a column of postures, which may be empty, or without one."""
        if wanted and "posture" not in self.frame.columns:
            return replace(self, frame=self.frame.with_columns(posture=pl.lit(None, pl.String)))
        return self if wanted else replace(self, frame=self.frame.drop("posture", strict=False))

    def to_bytes(self) -> bytes:
        """Return the frame as Parquet, for storing. The zone is not included."""
        self.frame.write_parquet(content := io.BytesIO())
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes, zone: str | None) -> Self:
        """Read what `to_bytes` gave."""
        return cls(pl.read_parquet(content), zone)

    def export(
        self, form: TimelineFormat, subject: str, days: Iterable[DaySummary] = ()
    ) -> Iterator[bytes]:
        """Yield the timeline in a format, in chunks.

        `subject` names the person in a health record. Only FHIR carries the `days`.
        """
        if form in (TimelineFormat.FHIR, TimelineFormat.OMH):
            if self.zone is None:
                raise InvalidInput(
                    "a health record needs dates, and this recording has only seconds"
                )
            bouts = list(map(Bout._make, self.bouts().iter_rows()))
            if form is TimelineFormat.FHIR:
                return fhir_bundle(bouts, subject, days, self.zone)
            return open_mhealth_points(bouts, subject)
        choices = {
            name: self.frame[name].drop_nulls().unique().sort().to_list()
            for name, kind in self.frame.schema.items()
            if kind == pl.String
        }
        return table_bytes([with_times(self.frame, self.zone)], choices, form, decimals=3)

    def bouts(self, *, statuses: bool = False) -> pl.DataFrame:
        """Return the start, end and activity of each unbroken stretch of one activity.

        With `statuses`, the stretches of `unknown`, `not_worn` and the like are there too.
        """
        # Two scenarios can each answer the same window, and a bout is known by its start.
        windows = self.frame.unique("start", keep="last", maintain_order=True)
        gap = (pl.col("start") - pl.col("end").shift() > GAP_S).fill_null(False)
        bouts = windows.group_by(
            bout=pl.col("activity").rle_id() + gap.cum_sum(), maintain_order=True
        ).agg(pl.col("start").min(), pl.col("end").max(), pl.col("activity").first())
        if not statuses:
            bouts = bouts.filter(~pl.col("activity").is_in([status.value for status in Status]))
        return with_times(bouts.drop("bout"), self.zone)
