"""phyphox. Its times leave out the pauses, and `meta/time.csv` says when each run began."""

import re
from pathlib import Path

import numpy as np

from wearabouts_messages.base import LATEST
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import header_for, only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import read_table
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.tables.text import whole_text
from wearabouts_sensors.files.tables.times import offset_in_s

TIMES = "meta/time.csv"
_NEEDED = {"event", "experiment_time", "system_time"}


class PhyphoxReader:
    """The `Reader` of phyphox's table of acceleration."""

    def certainty(self, source: Source) -> float:
        signature = r"\W*(Time|t) \(s\)\W+((Linear )?Acceleration x|X) \(m/s(\^2|²)\)"
        return 0.7 if re.match(signature, source.head_text[:500], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        table = DelimitedText(source, intake)
        header = header_for(table.header, table.sample, intake)
        columns = only_motion(columns_named(header))
        columns.linear |= "linear" in source.name.lower()
        rows = RowReader(header, columns, intake)
        if (starts := _starts(source, intake)).size:
            intake.dated = True

            def retime(times_s: Floats) -> Floats:
                run = (np.searchsorted(starts[0], times_s, "right") - 1).clip(0)
                return np.asarray(times_s - starts[0, run] + starts[1, run])

            rows.retime = retime
        rows.read_text(table)


def _starts(source: Source, intake: Intake) -> Floats:
    """(2, runs): the experiment's time and the Unix time at each start. It notes their offsets."""
    if (companion := source.beside(TIMES)) is None or not companion.head.strip():
        return np.empty((2, 0))
    table = read_table(whole_text(companion, None, 1 << 20), Path(TIMES), _NEEDED.issubset)
    if table is None:
        return np.empty((2, 0))
    starts = np.array(
        [table.numbers(name).to_numpy() for name in ("experiment_time", "system_time")]
    )
    started = table.cells["event"].str.to_uppercase().eq_missing("START").to_numpy()
    started = started & ~np.isnan(starts).any(axis=0)
    if "system_time_text" in table.cells.columns:
        texts = table.cells["system_time_text"].fill_null("").filter(started)
        for start_s, text in zip(starts[1, started].tolist(), texts, strict=True):
            if (offset_s := offset_in_s(text)) is not None and 0 < start_s < LATEST.timestamp():
                intake.stated_offsets_s.append((start_s, offset_s))
    return np.asarray(starts[:, started])


READERS.add("phyphox", PhyphoxReader())
