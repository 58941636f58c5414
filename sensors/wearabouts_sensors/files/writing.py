"""Write a plain recording."""

import csv
from collections.abc import Mapping, Sequence
from typing import TextIO

import numpy as np
import polars as pl

from wearabouts_messages.exports.result_table import as_cell
from wearabouts_messages.recording import Recording, Span
from wearabouts_messages.signals.windowing import on_grid
from wearabouts_messages.window import Floats


class RecordingWriter:
    """Writes a plain recording's CSV.

    Rows can be added as they come, so that a crash loses only the last moments.
    """

    def __init__(self, output: TextIO, columns: Sequence[str]) -> None:
        self._output, self._columns = output, columns
        csv.writer(output, lineterminator="\n").writerow(["time", *columns])

    def add(self, times_s: Floats, columns: Mapping[str, Floats | pl.Series]) -> None:
        """Write a row for each time. A column that is not given, and a NaN, are left empty."""
        table = pl.DataFrame({"time": times_s.round(6), **columns}, nan_to_null=True)
        cells = [pl.col(n) if n in columns else pl.lit(None).alias(n) for n in self._columns]
        self._output.write(
            table.select("time", *cells).write_csv(include_header=False, float_scientific=False)
        )
        self._output.flush()


def write_recording(recording: Recording, output: TextIO) -> None:
    """Write a recording as CSV, with every track at the times of the fastest sensor's samples."""
    fastest = max((t for t in recording.tracks if t.is_motion), key=lambda track: track.rate_hz)
    columns: dict[str, Floats | pl.Series] = {}
    for track in recording.tracks:
        columns |= on_grid(track, fastest.times_s)
    for name, spans in (("activity", recording.activities), ("context", recording.contexts)):
        if spans:
            columns[name] = _labels(spans, fastest.times_s)
    RecordingWriter(output, list(columns)).add(fastest.times_s, columns)


def _labels(spans: Sequence[Span], times_s: Floats) -> pl.Series:
    which = np.full(len(times_s), len(spans))
    for index, span in enumerate(spans):
        first, end = np.searchsorted(times_s, [span.start_s - 1e-6, span.end_s - 1e-6])
        which[first:end] = index
    return pl.Series([*(as_cell(span.label) for span in spans), None]).gather(which)
