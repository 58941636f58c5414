"""WISDM: subject, activity, nanoseconds since the phone started, x, y and z, with no header."""

import re
from collections.abc import Iterator

import polars as pl

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.reading import PER_G
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import Columns
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader

_HEADER = ["subject", "activity", "time", "x", "y", "z"]
_ROW = re.compile(r"\s*\d+,[A-Za-z]+,\d+(,[-\d.Ee]+){3}[,;]+\s")


class WisdmReader:
    """The `Reader` of one subject's rows of the WISDM data set."""

    def certainty(self, source: Source) -> float:
        return 0.8 if _ROW.match(source.head_text[:200]) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        table = DelimitedText(source, intake)
        if len(table.header) < len(_HEADER):
            raise InvalidInput(f"expected WISDM's columns: {','.join(_HEADER)}")
        columns = Columns(
            (2,), None, {UNNAMED: [3, 4, 5]}, {UNNAMED: PER_G["m/s2"]}, labels={"activity": 1}
        )
        subjects: set[str] = set()

        def frames() -> Iterator[pl.DataFrame]:
            for frame in table.frames([2, 3, 4]):
                subjects.update(frame["0"].filter(frame["0"].str.contains(r"^\d+$")).unique())
                if len(subjects) > 1:
                    raise InvalidInput("it holds several subjects; give each a file of their own")
                yield frame

        RowReader(_HEADER, columns, intake).read(frames())


READERS.add("wisdm", WisdmReader())
