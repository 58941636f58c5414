"""`wearabouts intensity`, which needs no server and no model."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal.reading_flags import with_read_options

_LONGEST_EPOCH_S = 3600
_OLDEST_YEARS = 130


@with_read_options
def intensity(
    file: Path,
    epoch: Annotated[float, typer.Option(metavar="SECONDS", help="The length of a row.")] = 60,
    age: Annotated[
        float | None,
        typer.Option(metavar="YEARS", help="Chooses the cut-points.", show_default="an adult's"),
    ] = None,
    sensor: Annotated[
        str | None,
        typer.Option(help="Which of several to use.", show_default="the hip, else the wrist"),
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Print each epoch's ENMO, MAD, MIMS, ActiGraph counts and level, as CSV."""
    if not 1 <= epoch <= _LONGEST_EPOCH_S or epoch % 1:
        raise InvalidInput(
            f"--epoch must be a whole number of seconds, from 1 to {_LONGEST_EPOCH_S}"
        )
    if age is not None and not 0 <= age <= _OLDEST_YEARS:
        raise InvalidInput(f"--age must be in years, from 0 to {_OLDEST_YEARS}")
    from wearabouts.file_analysis.intensity import print_intensity

    print_intensity(file, int(epoch), age, sensor, options)
