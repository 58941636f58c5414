"""`wearabouts train` and `wearabouts classify`, which need no server."""

import zipfile
from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import (
    GivenContext,
    LookAhead,
    ModelName,
    ObservationFile,
    PriorFile,
    ScenarioFile,
    UprightAt,
    refuse_input_as_output,
)
from wearabouts_messages import InvalidInput, read_scenario
from wearabouts_messages.postures import is_starter
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import TimelineFormat
from wearabouts_messages.terminal import (
    OutputOption,
    PosturesOption,
    TimelineOption,
    report_model,
    warn,
    write_output,
)
from wearabouts_messages.terminal.reading_flags import with_read_options


@with_read_options
def train(
    model: Annotated[Path, typer.Argument(help="The model file to write.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Recordings, each before any table of its labels; observations."),
    ] = None,
    scenario: ScenarioFile = None,
    prior: PriorFile = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out what has too little data.")
    ] = False,
    learn_priors: Annotated[
        bool, typer.Option("--learn-priors", help="Learn which activities are done where.")
    ] = False,
    *,
    options: ReadOptions,
) -> None:
    """Train a model from labelled files."""
    from wearabouts.file_analysis.learning import trained_on
    from wearabouts_models import Recogniser, training
    from wearabouts_sensors.files.training_files import read_training_files

    if model.is_file() and model.stat().st_size and not _is_model(model):
        raise InvalidInput(f"{model} is not a model, and is left alone; name the model first")
    document = read_scenario(scenario) if scenario else None
    if not files and not prior:
        raise InvalidInput("give labelled files to train on, after the model's name")
    if is_starter(prior) and not files:
        if not (document and document.everyday_activities):
            raise InvalidInput("give labelled files, or a --scenario with everyday activities")
        training.check_scenario(document)
        (untrained := Recogniser.untrained(document)).save(model)
        return report_model(untrained.summary)
    start = Recogniser.load(prior) if prior and not is_starter(prior) else None
    data = read_training_files(files or (), options)
    warn(data.warnings)
    recogniser = trained_on(
        data, data.by_person(), document, start, partial=partial, learn_priors=learn_priors
    )
    recogniser.save(model)
    return report_model(recogniser.summary)


def _is_model(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "model.json" in archive.namelist()


@with_read_options
def classify(
    model: ModelName,
    file: Annotated[Path, typer.Argument(help="A recording, or observations.")],
    context: GivenContext = None,
    observations: ObservationFile = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    look_ahead: LookAhead = True,
    upright_at: UprightAt = None,
    postures: PosturesOption = False,
    *,
    options: ReadOptions,
) -> None:
    """Print a row for each 4 s window, or for each observation."""
    from wearabouts.file_analysis import classification
    from wearabouts.file_analysis.inputs import WayUp, load_model
    from wearabouts_sensors.files.observations import holds_observations

    refuse_input_as_output(output, model, file, observations)
    recogniser = load_model(model)
    if not holds_observations(file):
        reading = recogniser, file, context, observations, options, WayUp(look_ahead, upright_at)
        timeline, days = classification.timeline_of(*reading), []
        if form is TimelineFormat.FHIR and timeline.zone:
            from wearabouts.file_analysis.day_logs import MeasuredFile
            from wearabouts_models.measures import summaries_of

            found = MeasuredFile(*reading)
            days = summaries_of(found.logs, found.scenario, found.model)
        write_output(timeline.with_postures(postures).export(form, file.name, days), output)
    elif context or observations or output or postures or form is not TimelineFormat.CSV:
        raise InvalidInput(
            "--context, --observations, --postures, --format and --output go with a recording"
        )
    else:
        classification.print_contexts(recogniser, file, options.zone)
