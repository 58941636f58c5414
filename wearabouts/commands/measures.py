"""Commands that find events and measures in a recording, with no server."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import (
    GivenContext,
    LookAhead,
    ModelName,
    ObservationFile,
    UprightAt,
)
from wearabouts_messages import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal import JsonOption, print_json
from wearabouts_messages.terminal.reading_flags import with_read_options
from wearabouts_messages.terminal.report_text import print_days


@with_read_options
def events(
    file: Path,
    model: Annotated[
        Path | None, typer.Option(help="A model file or `starter`, to find changes of posture too.")
    ] = None,
    context: GivenContext = None,
    observations: ObservationFile = None,
    look_ahead: LookAhead = True,
    upright_at: UprightAt = None,
    *,
    options: ReadOptions,
) -> None:
    """Print the falls in a recording from the waist or trunk, as CSV."""
    from wearabouts.file_analysis.day_logs import MeasuredFile
    from wearabouts.file_analysis.inputs import WayUp, load_model

    if not model and (context or observations):
        raise InvalidInput("--context and --observations go with --model")
    recogniser = load_model(model) if model else None
    MeasuredFile(
        recogniser, file, context, observations, options, WayUp(look_ahead, upright_at)
    ).print_events()


@with_read_options
def measures(
    model: ModelName,
    file: Path,
    context: GivenContext = None,
    observations: ObservationFile = None,
    bouts: Annotated[bool, typer.Option("--bouts", help="Print each bout, as CSV.")] = False,
    as_json: JsonOption = False,
    look_ahead: LookAhead = True,
    upright_at: UprightAt = None,
    *,
    options: ReadOptions,
) -> None:
    """Print each day's minutes, steps, cadence, lifespace and goals."""
    from wearabouts.file_analysis.day_logs import MeasuredFile
    from wearabouts.file_analysis.inputs import WayUp, load_model
    from wearabouts_models.measures import summaries_of

    if bouts and as_json:
        raise InvalidInput("give --bouts or --json, not both")
    recogniser = load_model(model)
    measured = MeasuredFile(
        recogniser, file, context, observations, options, WayUp(look_ahead, upright_at)
    )
    if bouts:
        measured.print_bouts()
    elif as_json:
        print_json(summaries_of(measured.logs, measured.scenario, measured.model))
    else:
        print_days(summaries_of(measured.logs, measured.scenario, measured.model))
