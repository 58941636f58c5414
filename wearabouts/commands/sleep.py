"""`wearabouts sleep`, which needs no server and no model."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal.reading_flags import with_read_options


@with_read_options
def sleep(
    file: Path,
    epochs: Annotated[
        bool, typer.Option("--epochs", help="Print the state in each 30 s instead.")
    ] = False,
    sensor: Annotated[
        str | None, typer.Option(help="Which of several to use.", show_default="the first wrist")
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Print each night's sleep in a recording from the wrist, as CSV."""
    from wearabouts.file_analysis.sleep import print_sleep

    print_sleep(file, sensor, options, by_epoch=epochs)
