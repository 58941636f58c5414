"""GENEActiv: `.bin`, which is pages of hexadecimal text, and its software's CSV."""

import re

import numpy as np

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import Columns
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.tables.text import text_chunks
from wearabouts_sensors.files.wall_clock import WallClock, wall_s

_PAGE = b"Recorded Data"
_PAGE_TIME = re.compile(rb"Page Time:(\d{4})-(\d+)-(\d+) (\d+):(\d+):(\d+):(\d{1,3})")
_SAMPLE_DIGITS, _PAGE_SAMPLES = 12, 300


def _field(source: Source, key: str) -> str:
    found = re.search(rf"^{key}[:,;\t](.*)", source.head_text, re.MULTILINE)
    return found[1].strip(' ,;\t\r\0"') if found else ""


def _begin(source: Source, intake: Intake) -> WallClock:
    """Take what both forms say in their headers."""
    rate = re.match(r"[1-9]\d{0,3}([.,]\d+)?", _field(source, "Measurement Frequency"))
    intake.rate_hz = float(rate[0].replace(",", ".")) if rate else None
    intake.dated = intake.has_gravity = True
    intake.per_g[UNNAMED] = 1.0
    intake.note_placement(_field(source, "Device Location Code"))
    zone = re.fullmatch(r"GMT ?(?:([+-])([01]?\d):?([0-5]\d)?)?", _field(source, "Time Zone"))
    sign, hours, minutes = zone.groups("0") if zone else "000"
    offset_s = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes)) if zone else None
    return WallClock(intake.options.zone, offset_s=offset_s, steady=True)


class BinReader:
    """The `Reader` of GENEActiv's `.bin`."""

    def certainty(self, source: Source) -> float:
        head = source.head_text[:500]
        return 0.9 if head.startswith("Device Identity") and "GENE" in head else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        clock = _begin(source, intake)
        try:
            gains, offsets = (
                np.array([[float(int(_field(source, f"{axis} {key}")[:12]))] for axis in "xyz"])
                for key in ("gain", "offset")
            )
        except ValueError:
            raise InvalidInput("the header lacks the gain and offset of each axis") from None
        if not (intake.rate_hz and gains.all()):
            raise InvalidInput("the header lacks the frequency, or has a gain of 0")

        def hand_over(pages: list[bytes]) -> None:
            if blocks := [b for page in pages if (b := _page(page, intake)) is not None]:
                block = np.concatenate(blocks, axis=1)
                intake.add(clock.instants_s(block[0]), (100 * block[1:] - offsets) / gains)

        rest, in_header = b"", 1
        for chunk in text_chunks(source, intake.options.encoding or "latin-1"):
            *pages, rest = (rest[-1 << 16 :] + chunk).split(_PAGE)
            hand_over(pages[in_header:])
            in_header = 0 if pages else in_header
        hand_over([rest][in_header:])
        intake.note_clock(clock)


def _page(page: bytes, intake: Intake) -> Floats | None:
    """(time on the wall and three counts, samples), or None if the page is damaged."""
    time, digits = _PAGE_TIME.search(page), page.rstrip().rpartition(b"\n")[2]
    count = min(len(digits) // _SAMPLE_DIGITS, _PAGE_SAMPLES)
    try:
        raw = np.frombuffer(bytes.fromhex(digits[: count * _SAMPLE_DIGITS].decode()), np.uint8)
        octets = raw.reshape(count, 6).T.astype(np.int16)
    except ValueError:
        count = 0
    if not (time and count) or (count < _PAGE_SAMPLES and page.endswith(b"\n")):
        intake.warn("some pages are damaged, and were left out")
        intake.gap_cause = "damaged pages"
        return None
    *fields, milliseconds = map(int, time.groups())
    times_s = wall_s(*fields) + milliseconds / 1000 + np.arange(count) / (intake.rate_hz or 1)
    x, y = octets[0] << 4 | octets[1] >> 4, (octets[1] & 15) << 8 | octets[2]
    counts = np.array([x, y, octets[3] << 4 | octets[4] >> 4])
    return np.vstack([times_s, (counts ^ 2048) - 2048])


class CsvReader:
    """The `Reader` of the CSV that GENEActiv's software exports."""

    def certainty(self, source: Source) -> float:
        return 0.9 if re.match(r"Device Type[,;\t]GENE", source.head_text) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        clock, lines = _begin(source, intake), source.head_text.split("\n")
        first = next((i for i, x in enumerate(lines) if re.match(r"\d{4}-\d\d-\d\d \d", x)), 0)
        table = DelimitedText(source, intake, skip=first)
        if len(table.header) < 4:
            raise InvalidInput("expected rows of time, x, y and z")
        columns = Columns((0,), None, {UNNAMED: [1, 2, 3]})
        RowReader(["time", "x", "y", "z"], columns, intake, clock).read_text(table)


READERS.add("geneactiv_bin", BinReader())
READERS.add("geneactiv_csv", CsvReader())
