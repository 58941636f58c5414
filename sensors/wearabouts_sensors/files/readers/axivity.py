"""Axivity AX3 and AX6: `.cwa`, and the CSV that OmGui makes of it."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS
from wearabouts_sensors.files.readers.table import header_for, only_motion
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.columns import columns_named
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.rows import RowReader
from wearabouts_sensors.files.wall_clock import WallClock

_FIELDS = {
    "tag": ("S2", 0),
    "fraction": ("<u2", 4),
    "sequence": ("<u4", 10),
    "time": ("<u4", 14),
    "scale": ("<u2", 18),
    "rate": ("u1", 24),
    "shape": ("u1", 25),
    "index": ("<i2", 26),
    "count": ("<u2", 28),
    "words": (("<i2", 240), 30),
}
_BLOCK = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [form for form, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": 512,
    }
)
_CAPACITY = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # samples, by axes and packing
_CHUNK_BYTES = 2 << 20
_NOTES = slice(64, 512)  # in the header: what was typed when the logger was set up


class CwaReader:
    """The `Reader` of Axivity's `.cwa`."""

    def certainty(self, source: Source) -> float:
        return float(source.head.startswith(b"MD\xfc"))

    def read(self, source: Source, intake: Intake) -> None:
        # The first pass is for the times, since a block's end is the start of the next in time.
        anchors = np.concatenate(
            [np.empty((4, 0)), *map(_anchors, _blocks(source, intake))], axis=1
        )
        if not anchors.size:
            raise InvalidInput("it holds no sound block of samples")
        starts_s, steps_s = _timing(*anchors)
        if np.isnan(starts_s).any():
            intake.warn("some blocks are stored twice, and count once")
        clock, done = WallClock(intake.options.zone, steady=True), 0
        intake.dated = intake.has_gravity = True
        notes = parse_qs(source.head[_NOTES].strip(b"\xff\0 ").decode("latin-1"))
        intake.note_placement(notes.get("_p", [""])[0])
        intake.rate_hz, intake.per_g[UNNAMED] = float(np.median(anchors[3])), 1.0
        for blocks in _blocks(source, intake):
            own, done = slice(done, done + len(blocks)), done + len(blocks)
            places = np.arange(max(_CAPACITY.values()))
            used = (places < blocks["count"][:, None]) & ~np.isnan(starts_s[own, None])
            times_s = starts_s[own, None] + steps_s[own, None] * places
            intake.add(clock.instants_s(times_s[used]), _samples_g(blocks)[used].T)
        intake.note_clock(clock)


def _blocks(source: Source, intake: Intake) -> Iterator[NDArray[Any]]:
    header_blocks = 2
    for chunk in source.chunks(_CHUNK_BYTES):
        blocks = np.frombuffer(chunk, _BLOCK, len(chunk) // 512)[header_blocks:]
        words = np.frombuffer(chunk, "<u2", len(chunk) // 512 * 256).reshape(-1, 256)[
            header_blocks:
        ]
        header_blocks = 0
        capacity = sum(size * (blocks["shape"] == shape) for shape, size in _CAPACITY.items())
        sound = (blocks["tag"] == b"AX") & (words.sum(axis=1, dtype=np.uint16) == 0)
        sound &= (blocks["count"] > 0) & (blocks["count"] <= capacity)
        blank = (words == words[:, :1]).all(axis=1)  # flash that was never written
        if (~sound & ~blank).any() or len(chunk) % 512:
            intake.warn("some blocks are damaged, and were left out")
            intake.gap_cause = "damaged blocks"
        yield blocks[sound]


def _anchors(blocks: NDArray[Any]) -> Floats:
    """For each block: a time on the wall, the sample taken then, its count and its rate."""
    year, month, day, hour, minute, second = (
        (blocks["time"].astype(np.int64) >> shift) & (2**bits - 1)
        for shift, bits in ((26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6))
    )
    months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    rates_hz = 3200 / 2.0 ** (15 - (blocks["rate"] & 15))
    fractions_s = (blocks["fraction"] >> 15) * (blocks["fraction"] & 0x7FFF) / 32768
    times_s = days * 86400 + hour * 3600 + minute * 60 + second + fractions_s
    indices = blocks["index"] + np.floor(fractions_s * rates_hz)
    return np.array([times_s, indices, blocks["count"], rates_hz])


def _timing(
    times_s: Floats, indices: Floats, counts: Floats, rates_hz: Floats
) -> tuple[Floats, Floats]:
    """Each block's start and step. The start is NaN for a copy of an earlier block."""
    _, order = np.unique((times_s - indices / rates_hz).round(4), return_index=True)
    times_s, indices, counts, nominal_s = (
        times_s[order],
        indices[order],
        counts[order],
        1 / rates_hz[order],
    )
    apart = counts[:-1] + np.diff(indices)
    ratios = np.diff(times_s)[apart > 0] / (apart * nominal_s[:-1])[apart > 0]
    ratios = ratios[np.abs(ratios - 1) < 0.15]
    usual_s = nominal_s * (np.median(ratios) if len(ratios) else 1)
    firsts_s = times_s - indices * usual_s
    to_next_s = np.diff(firsts_s, append=np.inf) / counts
    starts_s, steps_s = np.full((2, len(rates_hz)), np.nan)
    starts_s[order] = firsts_s
    steps_s[order] = np.where((to_next_s > 0) & (to_next_s < 1.25 * usual_s), to_next_s, usual_s)
    return starts_s, steps_s


def _samples_g(blocks: NDArray[Any]) -> Floats:
    """(blocks, samples, 3)"""
    samples = np.zeros((len(blocks), max(_CAPACITY.values()), 3))
    for shape, size in _CAPACITY.items():
        words = np.ascontiguousarray(blocks["words"][own := blocks["shape"] == shape])
        if shape == 0x30:
            packed = words.view("<u4")[..., None]
            fields = (packed << np.array([22, 12, 2], np.uint32)).view(np.int32) >> 22
            samples[own] = fields << (packed >> 30).astype(np.int32)
        else:
            axes = shape >> 4
            first = 0 if axes == 3 else 3  # the gyroscope comes first
            samples[own, :size] = words[:, : size * axes].reshape(-1, size, axes)[
                ..., first : first + 3
            ]
    return np.asarray(samples / 2.0 ** (8 + (blocks["scale"] >> 13))[:, None, None])


class OmGuiReader:
    """The `Reader` of OmGui's CSV, which has no header."""

    def certainty(self, source: Source) -> float:
        row = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}((,-?\d+\.\d{6}){3}){1,2}\s"
        return 0.6 if re.match(row, source.head_text[:200]) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        table = DelimitedText(source, intake)
        names = ["time", "x (g)", "y (g)", "z (g)", *[""] * len(table.header)][: len(table.header)]
        header, intake.has_gravity = header_for(names, table.sample, intake), True
        RowReader(header, only_motion(columns_named(header)), intake).read_text(table)


READERS.add("axivity_cwa", CwaReader())
READERS.add("axivity_csv", OmGuiReader())
