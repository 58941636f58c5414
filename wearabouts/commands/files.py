"""Commands that work on files, with no server."""

import json
import zipfile
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput, clips_of, read_scenario
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import TableFormat, TimelineFormat
from wearabouts_messages.terminal import (
    JsonOption,
    OutputOption,
    TimelineOption,
    put_out,
    report_model,
    say,
    slow_progress,
    warn,
)
from wearabouts_messages.terminal.reading_flags import with_read_options
from wearabouts_messages.utilities.zones import zone_or_local

ScenarioFile = Annotated[
    Path | None, typer.Option(help="A scenario file.", show_default="the labels found")
]
GivenContext = Annotated[str | None, typer.Option(help="Take this context as given.")]
ObservationFile = Annotated[
    Path | None, typer.Option(help="Detect a recording's context from these.")
]
LabelFile = Annotated[Path | None, typer.Option(help="A table of start,end,activity.")]
PriorFile = Annotated[Path | None, typer.Option(help="A model of other people to start from.")]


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
    *,
    options: ReadOptions,
) -> None:
    """Train a model from labelled files."""
    from wearabouts_models import Recogniser, labels, training
    from wearabouts_sensors.files.training_files import read_training_files

    if model.is_file() and model.stat().st_size and not _is_model(model):
        raise InvalidInput(f"{model} is not a model, and is left alone; name the model first")
    document = read_scenario(scenario) if scenario else None
    if not files and not prior:
        raise InvalidInput("give labelled files to train on, after the model's name")
    start = Recogniser.load(prior) if prior else None
    data = read_training_files(files or (), options)
    warn(data.warnings)
    people = {name: [c for r in own for c in clips_of(r)] for name, own in data.by_person().items()}
    clips = [clip for own in people.values() for clip in own]
    if document is None:
        document = labels.scenario_from_labels(
            data.recordings, data.observations, start.summary.activities if start else ()
        )
        if events := labels.event_labels(data.recordings):
            say(f"Not learnt, being events and not activities: {', '.join(sorted(events))}")
    elif not partial:
        # Recordings alone, or observations alone, make a useful half of a model.
        state = training.state_of(document, clips, data.observations, start)
        absent = {"activities_needed": data.recordings, "contexts_needed": data.observations}
        excused: dict[str, list[str]] = {name: [] for name, given in absent.items() if not given}
        training.require_enough(state.model_copy(update=excused))
    recogniser = training.train(document, people, data.observations, prior=start, partial=True)
    recogniser.save(model)
    report_model(recogniser.summary)


def _is_model(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "model.json" in archive.namelist()


@with_read_options
def classify(
    model: Path,
    file: Annotated[Path, typer.Argument(help="A recording, or observations.")],
    context: GivenContext = None,
    observations: ObservationFile = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    *,
    options: ReadOptions,
) -> None:
    """Print a row for each 4 s window, or for each observation."""
    from wearabouts.commands import classifying
    from wearabouts_models import Recogniser
    from wearabouts_sensors.files.observations import holds_observations

    _check_not_read(output, model, file, observations)
    recogniser = Recogniser.load(model)
    if not holds_observations(file):
        timeline = classifying.timeline_of(recogniser, file, context, observations, options)
        put_out(timeline.export(form, file.name), output)
    elif context or observations or output or form is not TimelineFormat.CSV:
        raise InvalidInput("--context, --observations, --format and --output go with a recording")
    else:
        classifying.print_contexts(recogniser, file, options.zone)


def _check_not_read(output: Path | None, *inputs: Path | None) -> None:
    if output and any(path and path.resolve() == output.resolve() for path in inputs):
        raise InvalidInput(f"{output} is an input, and is left alone; choose another --output")


@with_read_options
def inspect(
    file: Path, labels: LabelFile = None, as_json: JsonOption = False, *, options: ReadOptions
) -> None:
    """Show what was read from a recording, and its quality."""
    from wearabouts_sensors import open_recording, report_on

    with open_recording(file, options, labels=labels, progress=slow_progress("read")) as opened:
        report = report_on(opened)
    if as_json:
        print(json.dumps(report, indent=2))
        return
    for name, value in report.items():
        print(f"{name}: {json.dumps(value, ensure_ascii=False).strip(chr(34))}")


@with_read_options
def extract(
    file: Path,
    labels: LabelFile = None,
    form: Annotated[TableFormat, typer.Option("--format")] = TableFormat.CSV,
    output: OutputOption = None,
    *,
    options: ReadOptions,
) -> None:
    """Print the default features of each window, with its label."""
    from wearabouts_messages.exports.features import feature_bytes
    from wearabouts_models.features.extraction import FeatureSet, default_features
    from wearabouts_sensors import open_recording

    _check_not_read(output, file, labels)
    with open_recording(file, options, labels=labels, progress=slow_progress("read")) as opened:
        warn(f"{file}: {warning}" for warning in opened.warnings)
        features = FeatureSet(default_features(opened.names.values()))
        zone, spans = (
            zone_or_local(options.zone) if opened.dated else None,
            opened.labels.get("activity", ()),
        )
        put_out(
            feature_bytes(opened.parts(), spans, features.names, features.compute, zone, form),
            output,
        )
