"""The commands that make loggers' files a patient's days."""

from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import ReadOptions, terminal
from wearabouts_messages.logger_files import LoggerFile, LoggerReading
from wearabouts_messages.terminal import say
from wearabouts_messages.terminal.reading_flags import with_read_options

app = typer.Typer()

WornAt = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="On the patient's clock.", show_default="as the file shows"),
]


@app.command()
@with_read_options
def upload(
    patient: str,
    file: Path,
    worn_from: WornAt = None,
    worn_until: WornAt = None,
    preview: Annotated[bool, typer.Option("--preview", help="Only say what it holds.")] = False,
    *,
    options: ReadOptions,
) -> None:
    """Make a logger's file a patient's days, and print its id. After a break, run it again."""
    fields = {"name": file.name, "worn_from": worn_from, "worn_until": worn_until}
    reading = LoggerReading.parse(fields | {"options": options})
    with Expert.from_saved_login() as expert:
        client, zone = expert.client, _zone_of(expert, patient)
        sent = client.send_logger_file(patient, file, lambda share: say(f"{share:4.0%} sent"))
        if sent.added:
            say("nothing new: it was added before. To read it otherwise, take it back first")
        else:
            start = client.preview_logger_file if preview else client.add_logger_file
            job = start(patient, sent.id, reading)
            client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
        for own in client.logger_files(patient):
            if own.id == sent.id:  # a copy of an earlier file is not kept
                _describe(own, zone)
                print(own.id)


@app.command()
def uploads(patient: str) -> None:
    """List the loggers' files that were uploaded for a patient."""
    with Expert.from_saved_login() as expert:
        files = expert.client.logger_files(patient)
    rows = (
        (own.id, own.name, f"{own.days[0]} to {own.days[-1]}", len(own.falls))
        if own.added
        else (own.id, own.name, "not added yet", None)
        for own in files
    )
    terminal.print_table(("id", "name", "days", "possible falls"), rows)


@app.command()
def take_back(patient: str, file_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Remove an uploaded file, and all that it added to the patient's days."""
    with Expert.from_saved_login() as expert:
        expert.client.take_back_logger_file(patient, file_id)


def _zone_of(expert: Expert, patient: str) -> ZoneInfo:
    return ZoneInfo(expert.client.report(patient).patient.zone)


def _describe(file: LoggerFile, zone: ZoneInfo) -> None:
    def local(time: datetime) -> str:
        return f"{time.astimezone(zone):%Y-%m-%d %H:%M}"

    if preview := file.preview:
        terminal.warn(preview.warnings)
        terminal.warn(f"it cannot be added without --{name}" for name in preview.needs)
        if preview.zone:
            say(f"its clock is taken to be in {preview.zone}")
        say(f"recorded from {local(preview.start)} to {local(preview.end)}")
        worn = f"{local(preview.worn_from)} to {local(preview.worn_until)}"
        say(f"counted as worn from {worn}, at {', '.join(preview.placements)}")
    terminal.warn(f"a possible fall at {local(time)}; nobody is alerted" for time in file.falls)
