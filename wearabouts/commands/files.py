"""Commands that work on files, with no server."""

import json
import sys
import zipfile
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from wearabouts_messages import WINDOW_S, InvalidInput, TooLittleData, clips_of, read_scenario
from wearabouts_messages.result_table import ResultTable, time_text
from wearabouts_messages.terminal import JsonOption, ZoneOption, report_model, say, warn
from wearabouts_messages.zones import zone_or_local

if TYPE_CHECKING:
    from wearabouts_models import Recogniser

ScenarioFile = Annotated[
    Path | None, typer.Option(help="A scenario file.", show_default="the labels found")
]
PriorFile = Annotated[Path | None, typer.Option(help="A model of other people to start from.")]


def train(
    model: Annotated[Path, typer.Argument(help="The model file to write.")],
    files: Annotated[
        list[Path] | None, typer.Argument(help="Labelled recordings and observations.")
    ] = None,
    scenario: ScenarioFile = None,
    prior: PriorFile = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out what has too little data.")
    ] = False,
    zone: ZoneOption = None,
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
    data = read_training_files(files or (), zone)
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


def classify(
    model: Path,
    file: Annotated[Path, typer.Argument(help="A recording, or observations.")],
    context: Annotated[str | None, typer.Option(help="Take this context as given.")] = None,
    observations: Annotated[
        Path | None, typer.Option(help="Detect a recording's context from these.")
    ] = None,
    zone: ZoneOption = None,
) -> None:
    """Print CSV with a row for each 4 s window, or for each observation."""
    from wearabouts_models import Recogniser
    from wearabouts_sensors.files.observations import holds_observations

    recogniser = Recogniser.load(model)
    if not holds_observations(file):
        _classify_recording(recogniser, file, context, observations, zone)
    elif context or observations:
        raise InvalidInput("--context and --observations go with a recording")
    else:
        _classify_observations(recogniser, file, zone)


def _classify_observations(recogniser: "Recogniser", file: Path, zone: str | None) -> None:
    from wearabouts_models import State
    from wearabouts_sensors import read_observations

    if not recogniser.committee.members:
        raise InvalidInput("this model has learnt no contexts; train it on observations too")
    observations = read_observations(file, zone=zone)
    table, state = ResultTable(sys.stdout), State()
    for observation in observations:
        answer, state = recogniser.observe(observation, state)
        table.add(observation.local_time, observation.local_time, answer)


def _classify_recording(
    recogniser: "Recogniser", file: Path, context: str | None, scans: Path | None, zone: str | None
) -> None:
    from wearabouts_sensors import read_observations, read_recording
    from wearabouts_sensors.ambient.clock import clock_observations
    from wearabouts_sensors.ambient.gps import with_speed_channel
    from wearabouts_sensors.ambient.source import timed_beside

    recording = read_recording(file, zone=zone)
    warn(f"{file}: {warning}" for warning in recording.warnings)
    local = zone_or_local(zone)
    observations = []
    if scans:
        observations = read_observations(scans, zone=zone)
        start = datetime.fromtimestamp(recording.start_s, UTC)
        observations = timed_beside(observations, recording, start)
        recording = with_speed_channel(recording, observations)
    elif recording.dated:
        observations = clock_observations(recording.start_s, recording.end_s, local)

    def shown(time_s: float) -> datetime | float:
        if not recording.dated:
            return time_s
        return datetime.fromtimestamp(round(time_s, 3), ZoneInfo(local))

    table, turned = None, set[str]()
    for start_s, answer in recogniser.classify(recording, observations, context=context):
        table = table or ResultTable(sys.stdout)
        table.add(shown(start_s), shown(start_s + WINDOW_S), answer)
        for name in sorted(set(answer.turned_sensors) - turned):
            turned.add(name)
            warn([f"from {time_text(shown(start_s))}, {name} seems turned and is corrected for"])
    if table is None:
        raise TooLittleData(f"{file}: there are no {WINDOW_S:g} s without a gap to classify")


def inspect(file: Path, as_json: JsonOption = False, zone: ZoneOption = None) -> None:
    """Show what was read from a recording."""
    from wearabouts_sensors import read_recording
    from wearabouts_sensors.files.summary import summarise

    summary = summarise(read_recording(file, zone=zone))
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for name, value in summary.items():
        print(
            f"{name}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        )
