"""`wearabouts study ...`"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import InvalidInput, Job, read_scenario, terminal
from wearabouts_messages.base import name_key
from wearabouts_messages.errors import NotLoggedIn, ServerUnavailable, WearaboutsError
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import (
    StoredRecording,
    Study,
    StudyTable,
    TableFormat,
    TimelineFormat,
)
from wearabouts_messages.study_files import ProposedFile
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
ModelName = Annotated[str, typer.Argument(help="One of your models, or `starter`.")]
ModelStudy = Annotated[str | None, typer.Option(help="The model's study, if it is another.")]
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
    with _client() as client:
        for file in files:
            if recording := _imported(client, study, person, file, options):
                print(recording.id)


def _imported(
    client: StudyClient,
    study: str,
    person: str,
    file: Path,
    options: ReadOptions,
    placement: str | None = None,
) -> StoredRecording | None:
    """Return the new recording, or None if the study had all of its samples."""
    job = client.upload(
        study,
        person,
        file,
        options,
        lambda share: say(f"{share:4.0%} sent"),
        default_zone=zone_or_local(None),
        default_placement=placement,
    )
    _wait_for(client, job)
    recording = next((own for own in client.study(study).recordings if own.id == job.id), None)
    if recording:
        terminal.warn(f"{file}: {warning}" for warning in recording.report["warnings"])
    return recording


@app.command()
@with_read_options
def upload_folder(
    study: str,
    folder: Path,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show whose each file is.")
    ] = False,
    *,
    options: ReadOptions,
) -> None:
    """Send the recordings of many people, with their labels. It carries on past a bad file.

    The person is a file's top folder, or else its name. After a break, run it again.
    """
    if not folder.is_dir():
        raise InvalidInput(f"{folder} is not a folder")
    if options.start:
        raise InvalidInput("--start suits only one file; send that with `study upload`")
    files = (path for path in folder.rglob("*") if path.is_file())
    with _client() as client:
        plan = client.plan_upload(path.relative_to(folder).as_posix() for path in files)
        if not plan.recordings:
            raise InvalidInput(f"{folder} has no recordings")
        unused = sorted(set(plan.label_tables) - {file.labels for file in plan.recordings})
        terminal.warn(
            f"{table}: no one recording has its name; use `study label`" for table in unused
        )
        if dry_run:
            rows = (
                (f.path, f.person, options.placement or f.placement or "", f.labels or "")
                for f in plan.recordings
            )
            terminal.print_table(("file", "person", "placement", "labels"), rows)
            return
        problems = []
        for file in plan.recordings:
            say(f"{file.path}, of {file.person}")
            try:
                _send_proposed(client, study, folder, file, options)
            except (NotLoggedIn, ServerUnavailable):
                raise
            except WearaboutsError as error:
                problems.append(f"{file.path}: {error}")
    terminal.warn(problems)
    if problems:
        raise InvalidInput(f"{len(problems)} of {len(plan.recordings)} files failed")


def _send_proposed(
    client: StudyClient, study: str, folder: Path, file: ProposedFile, options: ReadOptions
) -> None:
    path = folder / file.path
    if recording := _imported(client, study, file.person, path, options, file.placement):
        print(recording.id)
    if not file.labels:
        return
    sent_before = [
        own
        for own in client.study(study).recordings
        if (name_key(own.person), own.name) == (name_key(file.person), path.name)
    ]
    if not recording and len(sent_before) != 1:
        raise InvalidInput(f"it was stored before; give it {file.labels} with `study label`")
    table = read_bytes(folder / file.labels, _LARGEST_LABELS_BYTES)
    reading = ReadOptions(date_order=options.date_order, encoding=options.encoding)
    try:
        stored = client.set_labels(study, (recording or sent_before[0]).id, table, reading)
    except InvalidInput as error:
        raise InvalidInput(f"it is stored, but not {file.labels}: {error}") from None
    terminal.warn(f"{file.labels}: {warning}" for warning in stored.report["label_warnings"])


@app.command()
def quota(as_json: JsonOption = False) -> None:
    """Show the disk space that your studies take, and may take."""
    with _client() as client:
        found = client.upload_quota()
    if as_json:
        terminal.print_json(found)
    else:
        sizes = (found.stored_bytes, found.waiting_bytes, found.free_bytes, found.limit_bytes)
        row = [f"{size_bytes / 1e9:.3f}" for size_bytes in sizes]
        terminal.print_table(("stored GB", "waiting GB", "free GB", "quota GB"), [row])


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
    model: Annotated[str | None, typer.Option(help="One of its models.")] = None,
    waiting: Annotated[bool, typer.Option("--waiting", help="Uploads not yet imported.")] = False,
) -> None:
    """Erase a recording, a model, the waiting uploads, or the study."""
    if sum(map(bool, (recording, model, waiting, everything))) != 1:
        raise InvalidInput("give either a recording's id or --everything, --model or --waiting")
    with _client() as client:
        if recording:
            client.remove_recording(study, recording)
        elif model:
            client.remove_model(study, model)
        elif waiting:
            for unfinished in client.study(study).uploads:
                client.remove_upload(study, unfinished.id)
        else:
            client.remove_study(study)


@app.command()
def analyse(
    study: str,
    model: ModelName = "starter",
    model_study: ModelStudy = None,
    context: str | None = None,
    output: Annotated[Path | None, typer.Option(help="A folder for the tables.")] = None,
) -> None:
    """Run a model over every recording. It carries on past one that fails, and lists it."""
    with _client() as client:
        job = client.analyse_study(study, model, model_study=model_study, context=context)
        _wait_for(client, job)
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
    with _client() as client:
        _warn_of_missing(client.study(study))
        terminal.write_output(client.study_table(study, table), output)


@app.command()
def days(study: str, recording: RecordingId, as_json: JsonOption = False) -> None:
    """Print a recording's days in the analysed study; with --json, their timelines too."""
    with _client() as client:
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
    model_study: ModelStudy = None,
) -> None:
    """Classify a recording, and give its timeline."""
    with _client() as client:
        _wait_for(
            client, client.classify(study, recording, model, context, model_study=model_study)
        )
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
    with _client() as client:
        job = client.measure(
            study,
            recording,
            model,
            context,
            model_study=model_study,
            height_m=height,
            age_years=age,
        )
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
