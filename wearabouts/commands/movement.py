"""`wearabouts gait` and `wearabouts repetitions`, which need no server and no model."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import Height, LookAhead
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal.reading_flags import with_read_options


@with_read_options
def gait(
    file: Path,
    height: Height = None,
    contacts: Annotated[bool, typer.Option("--contacts", help="Print each step's time.")] = False,
    look_ahead: LookAhead = True,
    *,
    options: ReadOptions,
) -> None:
    """Print each walking bout in a recording from the trunk, as CSV."""
    from wearabouts.file_analysis.movement import print_gait

    print_gait(file, options, height, contacts=contacts, look_ahead=look_ahead)


@with_read_options
def repetitions(file: Path, *, options: ReadOptions) -> None:
    """Print each repetition of an exercise, as CSV, from the sensor that shows it best."""
    from wearabouts.file_analysis.movement import print_repetitions

    print_repetitions(file, options)
