"""`wearabouts study ...`, with the commands that make models, timelines and tables."""

import json
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.commands import study_contents
from wearabouts_expert.commands.study_session import RecordingId, study_client, wait_for
from wearabouts_messages import InvalidInput, read_scenario, terminal
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.studies import (
    Study,
    StudyTable,
    TableFormat,
    TimelineFormat,
)
from wearabouts_messages.terminal import (
    JsonOption,
    OutputOption,
    PosturesOption,
    TimelineOption,
)
from wearabouts_messages.terminal.report_text import print_days
from wearabouts_messages.utilities.files import write_private

app = typer.Typer(help="For researchers, after `wearabouts expert login`.", no_args_is_help=True)
app.add_typer(study_contents.app)

ModelName = Annotated[str, typer.Argument(help="One of your models, or `starter`.")]
ModelStudy = Annotated[str | None, typer.Option(help="The model's study, if it is another.")]
ScenarioFile = Annotated[Path | None, typer.Option(show_default="the labels found")]


@app.command()
def analyse(
    study: str,
    model: ModelName = "starter",
    model_study: ModelStudy = None,
    context: str | None = None,
    output: Annotated[Path | None, typer.Option(help="A folder for the tables.")] = None,
) -> None:
    """Run a model over every recording. It carries on past one that fails, and lists it."""
    with study_client() as client:
        job = client.analyse_study(study, model, model_study=model_study, context=context)
        wait_for(client, job)
        _warn_of_missing(client.study(study))
        for table in StudyTable if output else ():
            _save_table(client, study, table, Path(output or ""))


def _save_table(client: StudyClient, study: str, table: StudyTable, folder: Path) -> None:
    content = b"".join(client.study_table(study, table))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInput(f"{folder}: {error.strerror}") from None
    write_private(folder / f"{table}.csv", content)


def _warn_of_missing(study: Study) -> None:
    if state := study.analysis:
        reasons = dict.fromkeys(state.due, "it is not analysed yet") | state.failed
        terminal.warn(
            f"{own.name} of {own.person} is not in the tables: {reasons[own.id]}"
            for own in study.recordings
            if own.id in reasons
        )


@app.command()
def table(study: str, table: StudyTable, output: OutputOption = None) -> None:
    """Give the analysed study by person or by day as CSV, or the dictionary of the columns."""
    with study_client() as client:
        _warn_of_missing(client.study(study))
        terminal.write_output(client.study_table(study, table), output)


@app.command()
def days(study: str, recording: RecordingId, as_json: JsonOption = False) -> None:
    """Print a recording's days in the analysed study; with --json, their timelines too."""
    with study_client() as client:
        found = client.analysed_recording(study, recording)
    if as_json:
        terminal.print_json(found)
    else:
        print_days([day.summary for day in found.days])


@app.command()
def train(
    study: str,
    model: Annotated[str, typer.Argument(help="A name for it.")],
    person: Annotated[list[str] | None, typer.Option(show_default="everyone")] = None,
    participants: Annotated[
        bool, typer.Option("--participants", help="Add the patients who have consented.")
    ] = False,
    scenario: ScenarioFile = None,
    prior: Annotated[str | None, typer.Option(help="Another of the study's models.")] = None,
    output: Annotated[Path | None, typer.Option(help="Also download it to this file.")] = None,
) -> None:
    """Train a cohort model, or with one --person a personal one."""
    request = {"people": person or [], "participants": participants, "prior": prior}
    with study_client() as client:
        document = scenario and read_scenario(scenario)
        wait_for(client, client.train_model(study, model, scenario=document, **request))
        if output:
            write_private(output, client.study_model(study, model))


@app.command()
def classify(
    study: str,
    recording: RecordingId,
    model: ModelName,
    context: str | None = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    postures: PosturesOption = False,
    model_study: ModelStudy = None,
) -> None:
    """Classify a recording, and give its timeline."""
    with study_client() as client:
        wait_for(client, client.classify(study, recording, model, context, model_study=model_study))
        terminal.write_output(client.timeline(study, recording, form, postures=postures), output)


@app.command()
def measures(
    study: str,
    recording: RecordingId,
    model: ModelName,
    context: str | None = None,
    as_json: JsonOption = False,
    height: Annotated[float | None, typer.Option(metavar="METRES", help="For speed.")] = None,
    age: Annotated[float | None, typer.Option(help="For the cut-points of intensity.")] = None,
    model_study: ModelStudy = None,
) -> None:
    """Print each day's minutes, steps, gait, intensity, sleep and events."""
    with study_client() as client:
        job = client.measure(
            study,
            recording,
            model,
            context,
            model_study=model_study,
            height_m=height,
            age_years=age,
        )
        wait_for(client, job)
        days = client.measures(study, recording)
    if as_json:
        terminal.print_json(days)
    else:
        print_days(days)


@app.command()
def extract(
    study: str,
    recording: RecordingId,
    form: Annotated[TableFormat, typer.Option("--format")] = TableFormat.CSV,
    output: OutputOption = None,
) -> None:
    """Give the features of each window, with its label."""
    with study_client() as client:
        terminal.write_output(client.feature_table(study, recording, form), output)


@app.command()
def evaluate(
    study: str,
    protocol: Annotated[str, typer.Option(help="new-person or personal.")],
    test: Annotated[str, typer.Option(help="Score only these people: s14,s15.")] = "",
    scenario: ScenarioFile = None,
) -> None:
    """Measure accuracy, and print the scores as JSON."""
    people = [person.strip() for person in test.split(",") if person.strip()]
    request = {
        "protocol": protocol,
        "test": people,
        "scenario": scenario and read_scenario(scenario),
    }
    with study_client() as client:
        wait_for(client, client.evaluate(study, protocol, **request))
        print(json.dumps(client.evaluation(study, protocol), indent=2))


@app.command()
def participants(
    pseudonym: Annotated[str | None, typer.Argument()] = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    postures: PosturesOption = False,
) -> None:
    """List the patients who have consented, or give one's timeline."""
    with study_client() as client:
        if pseudonym:
            timeline = client.participant_timeline(pseudonym, form, postures=postures)
            terminal.write_output(timeline, output)
        else:
            print(*(participant.pseudonym for participant in client.participants()), sep="\n")
