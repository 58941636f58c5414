"""`wearabouts study ...`"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import InvalidInput, Job, read_scenario, terminal
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import TableFormat, TimelineFormat
from wearabouts_messages.terminal import (
    JsonOption,
    OutputOption,
    PosturesOption,
    TimelineOption,
    say,
)
from wearabouts_messages.terminal.reading_flags import with_read_options
from wearabouts_messages.terminal.report_text import print_days
from wearabouts_messages.utilities.files import read_bytes, write_private
from wearabouts_messages.utilities.zones import zone_or_local

app = typer.Typer(help="For researchers, after `wearabouts expert login`.", no_args_is_help=True)

RecordingId = Annotated[str, typer.Argument(help="Its id, which `upload` and `show` print.")]
ModelName = Annotated[str, typer.Argument(help="One of the study's models, or `starter`.")]
ScenarioFile = Annotated[Path | None, typer.Option(show_default="the labels found")]
_LARGEST_LABELS_BYTES = 16 << 20


@contextmanager
def _client() -> Iterator[StudyClient]:
    with Expert.from_saved_login() as expert:
        yield expert.client


def _wait_for(client: StudyClient, job: Job) -> Job:
    return client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))


@app.command()
@with_read_options
def upload(study: str, person: str, files: list[Path], *, options: ReadOptions) -> None:
    """Send a person's recordings, and print their ids. After a break, run it again."""
    options = options.model_copy(update={"zone": zone_or_local(options.zone)})
    with _client() as client:
        for file in files:
            job = client.upload(
                study, person, file, options, lambda share: say(f"{share:4.0%} sent")
            )
            _wait_for(client, job)
            for recording in client.study(study).recordings:
                if recording.id == job.id:
                    terminal.warn(f"{file}: {warning}" for warning in recording.report["warnings"])
                    print(recording.id)


@app.command()
def label(study: str, recording: RecordingId, table: Path) -> None:
    """Replace a recording's labels with a table of start,end,activity."""
    with _client() as client:
        stored = client.set_labels(study, recording, read_bytes(table, _LARGEST_LABELS_BYTES))
    terminal.warn(stored.report["label_warnings"])
    terminal.print_table(("activity", "seconds"), stored.activity_seconds.items())


@app.command()
def show(
    study: Annotated[str | None, typer.Argument()] = None, as_json: JsonOption = False
) -> None:
    """List your studies, or one's recordings; with --json, their quality reports too."""
    with _client() as client:
        if study is None:
            print(json.dumps(client.studies()) if as_json else "\n".join(client.studies()))
        elif as_json:
            terminal.print_json(client.study(study))
        else:
            rows = (
                (r.id, r.person, r.name, r.report["start"], r.stored_samples, r.report["gap_count"])
                for r in client.study(study).recordings
            )
            terminal.print_table(("id", "person", "file", "start", "samples", "gaps"), rows)


@app.command()
def remove(
    study: str,
    recording: Annotated[str | None, typer.Argument(help="Its id.")] = None,
    everything: Annotated[bool, typer.Option("--everything", help="The whole study.")] = False,
) -> None:
    """Erase a recording, or the study."""
    if bool(recording) == everything:
        raise InvalidInput("give either a recording's id or --everything")
    with _client() as client:
        if recording:
            client.remove_recording(study, recording)
        else:
            client.remove_study(study)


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
    with _client() as client:
        document = scenario and read_scenario(scenario)
        _wait_for(client, client.train_model(study, model, scenario=document, **request))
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
) -> None:
    """Classify a recording, and give its timeline."""
    with _client() as client:
        _wait_for(client, client.classify(study, recording, model, context))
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
) -> None:
    """Print each day's minutes, steps, gait, intensity, sleep and events."""
    with _client() as client:
        job = client.measure(study, recording, model, context, height_m=height, age_years=age)
        _wait_for(client, job)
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
    with _client() as client:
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
    with _client() as client:
        _wait_for(client, client.evaluate(study, protocol, **request))
        print(json.dumps(client.evaluation(study, protocol), indent=2))


@app.command()
def participants(
    pseudonym: Annotated[str | None, typer.Argument()] = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    postures: PosturesOption = False,
) -> None:
    """List the patients who have consented, or give one's timeline."""
    with _client() as client:
        if pseudonym:
            timeline = client.participant_timeline(pseudonym, form, postures=postures)
            terminal.write_output(timeline, output)
        else:
            print(*(participant.pseudonym for participant in client.participants()), sep="\n")
