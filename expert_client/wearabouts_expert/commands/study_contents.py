"""The commands that upload, label, list and remove what a study holds."""

import json
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.commands.study_session import RecordingId, study_client, wait_for
from wearabouts_messages import InvalidInput, terminal
from wearabouts_messages.base import name_key
from wearabouts_messages.errors import NotLoggedIn, ServerUnavailable, WearaboutsError
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import (
    StoredRecording,
)
from wearabouts_messages.study_files import ProposedFile
from wearabouts_messages.terminal import (
    JsonOption,
    say,
)
from wearabouts_messages.terminal.reading_flags import with_read_options
from wearabouts_messages.utilities.files import read_bytes
from wearabouts_messages.utilities.zones import zone_or_local

app = typer.Typer()

_LARGEST_LABELS_BYTES = 16 << 20


@app.command()
@with_read_options
def upload(study: str, person: str, files: list[Path], *, options: ReadOptions) -> None:
    """Send a person's recordings, and print their ids. After a break, run it again."""
    with study_client() as client:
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
    wait_for(client, job)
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
    with study_client() as client:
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
    with study_client() as client:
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
    with study_client() as client:
        stored = client.set_labels(study, recording, read_bytes(table, _LARGEST_LABELS_BYTES))
    terminal.warn(stored.report["label_warnings"])
    terminal.print_table(("activity", "seconds"), stored.activity_seconds.items())


@app.command()
def show(
    study: Annotated[str | None, typer.Argument()] = None, as_json: JsonOption = False
) -> None:
    """List your studies, or one's recordings; with --json, their quality reports too."""
    with study_client() as client:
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
    with study_client() as client:
        if recording:
            client.remove_recording(study, recording)
        elif model:
            client.remove_model(study, model)
        elif waiting:
            for unfinished in client.study(study).uploads:
                client.remove_upload(study, unfinished.id)
        else:
            client.remove_study(study)
