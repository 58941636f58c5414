"""Simulated samples as the bytes of an Axivity `.cwa`, or of a CSV."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import polars as pl

from wearabouts_messages.channels import axes_of
from wearabouts_messages.window import Floats

CWA_RATES_HZ = {12.5: 7, 25.0: 8, 50.0: 9, 100.0: 10, 200.0: 11}  # with the format's codes

_NOTE = "simulated_by_wearabouts"
_HEADER_BYTES, _ANNOTATION = 1024, slice(64, 512)
_RANGE_8_G = 0x40
_SAMPLES = 120  # in a block
_BLOCK = np.dtype(
    [
        ("tag", "S2"),
        ("length", "<u2"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("time", "<u4"),
        ("unused", "V6"),
        ("rate", "u1"),
        ("shape", "u1"),
        ("index", "<i2"),
        ("count", "<u2"),
        ("samples", "<u4", _SAMPLES),
        ("checksum", "<u2"),
    ]
)


def is_sample(path: Path) -> bool:
    """Return whether a file's header says that we simulated it."""
    with path.open("rb") as file:
        return _NOTE.encode() in file.read(_HEADER_BYTES)


def cwa_chunks(
    hours: Iterable[Floats], start: datetime, rate_hz: float, placement: str
) -> Iterator[bytes]:
    """Yield an AX3's file, from whole hours of samples in g and the time on the wall."""
    header, rate = bytearray(_HEADER_BYTES), _RANGE_8_G | CWA_RATES_HZ[rate_hz]
    header[:4], header[36] = b"MD\xfc\x03", rate
    header[_ANNOTATION] = urlencode({"_p": placement, "_n": _NOTE}).encode().ljust(448)
    yield bytes(header)
    done = 0
    for hour in hours:
        blocks = np.zeros(len(hour) // _SAMPLES, _BLOCK)
        blocks["tag"], blocks["length"], blocks["count"] = b"AX", 508, _SAMPLES
        blocks["rate"], blocks["shape"] = rate, 0x30
        blocks["sequence"] = numbers = done + np.arange(len(blocks))
        # A block has a whole second, and the index of the sample that was taken then.
        tick_s = 1 if rate_hz % 1 == 0 else 2
        seconds = np.ceil(numbers * _SAMPLES / (rate_hz * tick_s)).astype(int) * tick_s
        blocks["index"] = seconds * rate_hz - numbers * _SAMPLES
        blocks["time"] = _packed_times(np.datetime64(start, "ms") + 1000 * seconds)
        blocks["samples"] = _packed_samples(hour).reshape(-1, _SAMPLES)
        blocks["checksum"] = -blocks.view("<u2").reshape(-1, 256).sum(axis=1, dtype=np.uint16)
        done += len(blocks)
        yield blocks.tobytes()


def csv_chunks(
    hours: Iterable[Floats], start: datetime, rate_hz: float, placement: str
) -> Iterator[bytes]:
    """Yield the same as a plain recording."""
    yield f"# {_NOTE}\ntime,{','.join(axes_of(placement))}\n".encode()
    done = 0
    for hour in hours:
        offsets_ms = ((done + np.arange(len(hour))) * 1000 / rate_hz).round().astype(int)
        table = pl.DataFrame([np.datetime64(start, "ms") + offsets_ms, *hour.T])
        done += len(hour)
        yield table.write_csv(include_header=False, float_precision=3).encode()


def _packed_times(times: np.ndarray) -> np.ndarray:
    at = pl.Series(times).dt
    fields = (at.year() - 2000, at.month(), at.day(), at.hour(), at.minute(), at.second())
    shifts = np.array([26, 22, 17, 12, 6, 0])
    return np.asarray((np.column_stack(fields).astype(np.int64) << shifts).sum(axis=1))


def _packed_samples(samples_g: Floats) -> np.ndarray:
    """Ten bits for each axis, and an exponent of 1, which gives 128 counts in 1 g."""
    x, y, z = ((samples_g * 128).round().clip(-512, 511).astype(np.int32) & 0x3FF).T
    return np.asarray(x | y << 10 | z << 20 | 1 << 30)
