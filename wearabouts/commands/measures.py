"""Commands that find events and measures in a recording, with no server."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import (
    GivenContext,
    Height,
    LookAhead,
    ModelName,
    ObservationFile,
    UprightAt,
)
from wearabouts_messages import InvalidInput
from wearabouts_messages.exports.day_table import day_table
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal import CsvOption, JsonOption, print_json, write_output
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
    as_csv: CsvOption = False,
    height: Height = None,
    age: Annotated[float | None, typer.Option(min=0, max=130, help="For cut-points.")] = None,
    look_ahead: LookAhead = True,
    upright_at: UprightAt = None,
    *,
    options: ReadOptions,
) -> None:
    """Print each day's minutes, steps, gait, exercise, intensity, sleep, lifespace and goals."""
    from wearabouts.file_analysis.day_logs import MeasuredFile
    from wearabouts.file_analysis.inputs import WayUp, load_model
    from wearabouts_models.measures import Wearer, summaries_of

    if bouts + as_json + as_csv > 1:
        raise InvalidInput("give one of --bouts, --json and --csv, not both or all")
    recogniser = load_model(model)
    measured = MeasuredFile(
        recogniser, file, context, observations, options, WayUp(look_ahead, upright_at)
    )
    if bouts:
        return measured.print_bouts()
    days = summaries_of(measured.logs, measured.scenario, measured.model, Wearer(height, age))
    if as_csv:
        return write_output([day_table(days)], None)
    return print_json(days) if as_json else print_days(days)
