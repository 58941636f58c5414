"""Gulf Coast Data Concepts loggers (X2, X6, X16): counts, under lines that begin with `;`."""

import re

import numpy as np

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import Columns
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.wall_clock import WallClock, wall_s

_ABSOLUTE_S = 1e9  # a later time is since 1970, and not since the start
_LONGEST_HOLD_S = 1800.0


class GcdcReader:
    """The `Reader` of a GCDC logger's CSV."""

    def certainty(self, source: Source) -> float:
        signature = r'"?;\s*Title.*(gcdataconcepts|X(2|6|16)\b)'
        return 0.9 if re.match(signature, source.head_text[:300], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        lines = source.head_text.lower().replace('"', "").splitlines()
        remarks = [line for line in lines[:100] if line.startswith(";")]
        fields = {key.strip("; "): rest for key, _, rest in (r.partition(",") for r in remarks)}
        first = next((i for i, line in enumerate(lines) if not line.startswith(";")), len(lines))
        table = DelimitedText(source, intake, skip=first)
        if len(table.header) < 4:
            raise InvalidInput("expected rows of time, x, y and z")
        per_g = intake.options.per_g or _counts_per_g(fields, " ".join(remarks))
        clock = WallClock(intake.options.zone, steady=True)
        columns = Columns((0,), "s", {UNNAMED: [1, 2, 3]}, {UNNAMED: per_g})
        rows = RowReader(["time", "x", "y", "z"], columns, intake, clock)
        start = [int(n) for n in re.findall(r"\d{1,6}", fields.get("start_time", ""))]
        milliseconds = start[6] if len(start) > 6 else 0
        start_s = wall_s(*start[:6]) + milliseconds / 1000

        def retime(times_s: Floats) -> Floats:
            return clock.instants_s(np.where(times_s > _ABSOLUTE_S, times_s, times_s + start_s))

        if start_s > 86400:
            intake.dated, rows.retime = True, retime
        intake.has_gravity = True
        intake.rate_hz = rate_hz if 0 < (rate_hz := _number(fields, "samplerate")) <= 3200 else None
        if _number(fields, "deadband"):
            intake.holds_s = min(
                1.5 * _number(fields, "deadbandtimeout") or np.inf, _LONGEST_HOLD_S
            )
            intake.warn("the logger wrote only changes, so each sample is held until the next")
        rows.read_text(table)


def _number(fields: dict[str, str], key: str) -> float:
    found = re.search(r"\d{1,9}(\.\d+)?", fields.get(key, ""))
    return float(found[0]) if found else 0.0


def _counts_per_g(fields: dict[str, str], header: str) -> float:
    title, high = fields.get("title", ""), "high" in fields.get("gain", "")
    if "x16" in title:
        return 1024 if "x16-1c" in title else 2048
    if "x6" in title:
        return (1024 if high else 340) * (16 if "16 bit resolution" in header else 1)
    if "x2" in title:
        return 13108 if high else 6554
    raise InvalidInput(
        f"the model {quoted(title.strip())} is not known; give its counts in 1 g with --unit"
    )


READERS.add("gcdc", GcdcReader())
