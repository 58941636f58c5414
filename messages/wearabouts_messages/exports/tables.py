"""A table that comes a frame at a time, as CSV, Parquet or ARFF."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from wearabouts_messages.exports.result_table import as_cell

_ISO = "%Y-%m-%dT%H:%M:%S%.3f%:z"
Choices = Mapping[str, Sequence[str]]  # every value of each column of text


def with_times(frame: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    """Return the frame with `start` and `end` as instants. With no zone they stay seconds."""
    seconds = pl.col("start", "end").round(3)
    if zone is None:
        return frame.with_columns(seconds)
    instants = (seconds * 1000).round().cast(pl.Int64).cast(pl.Datetime("ms", "UTC"))
    return frame.with_columns(instants.dt.convert_time_zone(zone))


def table_bytes(
    frames: Iterable[pl.DataFrame], choices: Choices, form: str, decimals: int | None = None
) -> Iterator[bytes]:
    """Yield the frames as one table, in chunks. `form` is a `TableFormat`.

    There must be at least one frame, though it may be empty.
    """
    if form == "parquet":
        yield from _parquet(frames)
        return
    spelt = _arff_text if form == "arff" else as_cell
    for index, frame in enumerate(frames):
        if form == "arff" and not index:
            yield _arff_header(frame.schema, choices)
        text = frame.with_columns(
            pl.col(name).replace({value: spelt(value) for value in own})
            for name, own in choices.items()
        ).write_csv(
            include_header=form == "csv" and not index,
            datetime_format=_ISO,
            float_precision=decimals,
            null_value="?" if form == "arff" else "",
            quote_style="never" if form == "arff" else "necessary",
        )
        yield text.encode()


def _parquet(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    with tempfile.TemporaryDirectory() as name:
        parts = []
        for index, frame in enumerate(frames):
            frame.write_ipc(part := Path(name) / f"{index}.arrow")
            parts.append(part)
        pl.scan_ipc(parts).sink_parquet(whole := Path(name) / "whole.parquet")
        with whole.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")


def _arff_text(text: str) -> str:
    for plain, escaped in (("\\", "\\\\"), ("'", "\\'"), ("\n", "\\n"), ("\r", "\\r")):
        text = text.replace(plain, escaped)
    return f"'{text}'"


def _arff_header(schema: pl.Schema, choices: Choices) -> bytes:
    lines = ["@relation wearabouts"]
    for name, kind in schema.items():
        declared = "string" if kind == pl.String else "numeric"
        if choices.get(name):
            declared = f"{{{','.join(map(_arff_text, choices[name]))}}}"
        elif kind.is_temporal():
            declared = "date \"yyyy-MM-dd'T'HH:mm:ss.SSSXXX\""
        lines.append(f"@attribute {name} {declared}")
    return "\n".join([*lines, "@data\n"]).encode()
