"""ActiGraph: ActiLife's raw CSV, and the `log.bin` of a `.gt3x`."""

import re
import struct
from collections.abc import Iterator

import numpy as np

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import header_for, only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import columns_named, names_axes
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.wall_clock import WallClock, wall_s

_RECORD = struct.Struct("<BBIH")  # separator, type, local seconds, size
_SEPARATOR, _PACKED, _PLAIN = 0x1E, 0x00, 0x1A
_RECORDS_PER_BLOCK = 3600
_MOST_DAMAGED = 10_000
_TITLE_LINES = 10


class ActiLifeReader:
    """The `Reader` of ActiLife's raw CSV."""

    def certainty(self, source: Source) -> float:
        signature = r"File Created By Acti"
        return 0.9 if re.search(signature, source.head_text[:200], re.IGNORECASE) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        head = source.head_text[:2000]
        if re.search(r"Epoch Period \S+ (?!00:00:00)\d", head):
            raise InvalidInput(
                "it holds activity counts by epoch, not acceleration; export it as raw"
            )
        table = DelimitedText(source, intake, skip=_TITLE_LINES)
        bare = len(table.header) == 3 and not names_axes(table.header)
        header = header_for(["x", "y", "z"] if bare else table.header, table.sample, intake)
        columns = only_motion(columns_named(header))
        clock = WallClock(intake.options.zone, steady=True)
        form = re.search(r"date format (\S+)", head)
        order = "".join(dict.fromkeys(re.findall("[dmy]", form[1].lower()))) if form else "mdy"
        rows = RowReader(header, columns, intake, clock, order if order in ("dmy", "mdy") else None)
        rate = re.search(r"at ([1-9]\d{1,3}) Hz", head)
        intake.rate_hz, intake.has_gravity = float(rate[1]) if rate else None, True
        intake.shortest_idle_s = 0.95  # it sleeps for whole seconds
        if not columns.time:
            date = re.search(r"Start Date (\d+)\D+(\d+)\D+(\d+)", head)
            time = re.search(r"Start Time (\d+)\D(\d+)\D(\d+)", head)
            if not (date and time and sorted(order) == ["d", "m", "y"]):
                raise InvalidInput("the header has no start date and time")
            day = dict(zip(order, map(int, date.groups()), strict=True))
            year = day["y"] + 2000 if day["y"] < 100 else day["y"]
            start_s = wall_s(year, day["m"], day["d"], *map(int, time.groups()))
            intake.dated, rows.rate_hz = True, rows.rate_hz or intake.rate_hz
            rows.retime = lambda times_s: clock.instants_s(times_s + start_s)
        rows.read_text(table)


def read_gt3x(info: Source, intake: Intake) -> None:
    """Read a `.gt3x` into `intake`, given its `info.txt`, beside which lies `log.bin`."""
    if (log := info.beside("log.bin")) is None:
        raise InvalidInput("it has no log.bin, so it is from an old firmware; export it as raw CSV")
    fields = {
        k.strip(): v.strip() for k, _, v in (x.partition(":") for x in info.head_text.splitlines())
    }
    if not re.fullmatch(r"[1-9]\d{1,3}", fields.get("Sample Rate", "")):
        raise InvalidInput("info.txt gives no sample rate")
    rate_hz = int(fields["Sample Rate"])
    scale = re.match(r"[1-9]\d{0,5}([.,]\d+)?", fields.get("Acceleration Scale", ""))
    # The first models wrote no scale.
    usual = 341 if fields.get("Serial Number", "").startswith(("NEO", "CLE")) else 256
    intake.per_g[UNNAMED] = float(scale[0].replace(",", ".")) if scale else usual
    zone = re.match(r"([+-]?)([01]\d):([0-5]\d)", fields.get("TimeZone", ""))
    offset_s = int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3])) if zone else None
    clock = WallClock(intake.options.zone, offset_s=offset_s, steady=True)
    intake.format, intake.rate_hz, intake.gap_cause = "actigraph_gt3x", rate_hz, "idle sleep"
    intake.dated = intake.has_gravity = True
    intake.note_placement(f"{fields.get('Side', '')} {fields.get('Limb', '')}")

    seconds: dict[int, Floats] = {}
    seen: set[int] = set()

    def hand_over() -> None:
        counts = np.array([len(own) for own in seconds.values()])
        places = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        times_s = np.repeat(list(seconds), counts) + places / rate_hz
        intake.add(clock.instants_s(times_s), np.concatenate(list(seconds.values())).T)
        seconds.clear()

    for kind, second, payload in _records(log, intake):
        if kind in (_PACKED, _PLAIN) and len(payload) > 5:
            if second in seen:
                intake.warn("some records are stored twice, and count once")
                continue
            seen.add(second)
            seconds[second] = _samples(kind, payload)[:rate_hz]
            if len(seconds) == _RECORDS_PER_BLOCK:
                hand_over()
    if seconds:
        hand_over()
    intake.note_clock(clock)


def _records(log: Source, intake: Intake) -> Iterator[tuple[int, int, bytes]]:
    data, damaged, chunks = b"", 0, log.chunks()
    at, more = 0, True
    while True:
        if more and len(data) - at < 1 << 17:  # always enough for the longest record
            chunk = next(chunks, b"")
            data, at, more = data[at:] + chunk, 0, bool(chunk)
            continue
        if (at := data.find(_SEPARATOR, at)) < 0 or at + _RECORD.size >= len(data):
            if not more:
                return
            at = len(data) if at < 0 else at
            continue
        _, kind, second, size = _RECORD.unpack_from(data, at)
        record = data[at : (end := at + _RECORD.size + size + 1)]
        if end <= len(data) and np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) == 0xFF:
            yield kind, second, record[_RECORD.size : -1]
            at = end
            continue
        intake.warn("some records are damaged, and were left out")
        intake.gap_cause, at = "idle sleep, or damaged records", at + 1
        if (damaged := damaged + 1) > _MOST_DAMAGED:
            raise InvalidInput("log.bin is too damaged to read")


def _samples(kind: int, payload: bytes) -> Floats:
    if kind == _PLAIN:
        return np.frombuffer(payload, "<i2", len(payload) // 6 * 3).reshape(-1, 3).astype(float)
    bits = np.unpackbits(np.frombuffer(payload, np.uint8))
    fields = bits[: len(bits) // 36 * 36].reshape(-1, 3, 12)
    return np.asarray(fields @ np.append(-2048.0, 2.0 ** np.arange(10, -1, -1)))[:, [1, 0, 2]]


READERS.add("actigraph_csv", ActiLifeReader())
