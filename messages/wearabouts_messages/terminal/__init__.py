"""What the commands share: data goes to standard output, and all else to standard error."""

import json
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
from pydantic import BaseModel
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearabouts_messages.accounts import Role
from wearabouts_messages.base import EARLIEST, LATEST
from wearabouts_messages.errors import Forbidden, InvalidInput, quoted
from wearabouts_messages.http.client import Client
from wearabouts_messages.http.saved_login import SavedLogin
from wearabouts_messages.prescriptions import ModelSummary, Prescription
from wearabouts_messages.studies import TimelineFormat
from wearabouts_messages.utilities.files import write_private

ServerOption = Annotated[
    str, typer.Option(envvar="WEARABOUTS_SERVER", help="The server's address.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SensorOption = Annotated[
    list[str] | None,
    typer.Option(metavar="PLACEMENT=DEVICE:ADDRESS", help="Such as waist=x6:/dev/rfcomm0."),
]
GpsOption = Annotated[
    str | None, typer.Option(help="`gpsd`, gpsd://host:port, or an NMEA receiver's serial port.")
]
ReadingsOption = Annotated[
    Path | None, typer.Option(help="A JSON file of numbers, such as light, that is kept fresh.")
]
ZoneOption = Annotated[
    str | None,
    typer.Option(help="The IANA zone of times that name none.", show_default="this machine's"),
]
TimelineOption = Annotated[TimelineFormat, typer.Option("--format", help="omh is Open mHealth.")]
OutputOption = Annotated[Path | None, typer.Option(show_default="standard output")]


def put_out(content: Iterable[bytes], output: Path | None) -> None:
    if output:
        write_private(output, content)
    else:
        sys.stdout.buffer.writelines(content)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def slow_progress(done: str) -> Callable[[float], None]:
    """Says how far a task has come every few seconds, and so nothing of a quick one."""
    said_at_s = time.monotonic()

    def progress(share: float) -> None:
        nonlocal said_at_s
        if time.monotonic() - said_at_s > 3:
            said_at_s = time.monotonic()
            say(f"{min(share, 1):4.0%} {done}")

    return progress


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))  # not markup
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def print_json(items: BaseModel | Sequence[BaseModel]) -> None:
    if isinstance(items, BaseModel):
        print(items.model_dump_json(indent=2))
    else:
        print(json.dumps([item.model_dump(mode="json") for item in items], indent=2))


def ask_password(variable: str, prompt: str, *, twice: bool = False) -> str:
    """From the environment, a pipe or the keyboard; never an argument, which others can see."""
    if password := os.environ.get(variable):
        return password
    if not sys.stdin.isatty():
        if password := sys.stdin.readline().rstrip("\r\n"):
            return password
        raise InvalidInput(f"no password: type it at a terminal, pipe it in, or set {variable}")
    return str(typer.prompt(prompt, hide_input=True, confirmation_prompt=twice, err=True))


def log_in(folder: Path, server: str, username: str, roles: Sequence[Role]) -> None:
    with Client(server) as client:
        token = client.login(username, ask_password("WEARABOUTS_PASSWORD", "Password"))
        if token.user.role not in roles:
            client.logout()
            raise Forbidden(f"this command is not for the {token.user.role} role")
    SavedLogin(server=client.server, token=token.token, user=token.user).save(folder)
    say(f"Logged in to {client.server} as {token.user.username} ({token.user.role}).")


def change_password(folder: Path) -> None:
    login = SavedLogin.load(folder)
    current = ask_password("WEARABOUTS_PASSWORD", "Present password")
    new = ask_password("WEARABOUTS_NEW_PASSWORD", "New password", twice=True)
    with Client(login.server, login.token) as client:
        token = client.change_password(current, new).token
    login.model_copy(update={"token": token}).save(folder)
    say("Changed. You are logged out everywhere else.")


def log_out(folder: Path) -> None:
    login = SavedLogin.load(folder)
    SavedLogin.forget(folder)
    with Client(login.server, login.token) as client:
        client.logout()
    say("Logged out.")


def wait_until_stopped(seconds: float | None = None) -> None:
    """Until Ctrl-C, a request to terminate, or the time is up; then the caller tidies up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    deadline_s = time.monotonic() + (math.inf if seconds is None else seconds)
    with suppress(KeyboardInterrupt):
        while (left_s := deadline_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 1))


def parse_instant(text: str | None, zone: str) -> datetime | None:
    """An ISO 8601 date or time. One with no offset is in `zone`."""
    if text is None:
        return None
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        raise InvalidInput(f"{quoted(text)} is not a time such as 2024-03-31T14:05") from None
    if not EARLIEST.year <= instant.year < LATEST.year:
        raise InvalidInput(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return instant if instant.tzinfo else instant.replace(tzinfo=ZoneInfo(zone))


def print_scenarios(prescriptions: Sequence[Prescription], as_json: bool) -> None:
    if as_json:
        return print_json(prescriptions)
    return print_table(
        ("scenario", "version", "contexts", "state"),
        (
            (
                item.scenario.name,
                item.version,
                ", ".join(item.scenario.context_names),
                state_text(item),
            )
            for item in prescriptions
        ),
    )


def state_text(item: Prescription) -> str:
    parts = [f"model {item.model.version} is live"] if item.model else []
    if item.job and item.job.state != "done":
        parts.append(f"training {item.job.state}: {item.job.message}")
    if lacking := item.training.activities_needed + item.training.contexts_needed:
        parts.append(f"needs data for {', '.join(lacking)}")
    return "; ".join(parts) or "ready to train"


def report_model(summary: ModelSummary) -> None:
    if summary.activities:
        say(f"Activities: {', '.join(summary.activities)}")
    if summary.contexts:
        say(f"Contexts: {', '.join(summary.contexts)} (by {', '.join(summary.member_weights)})")
    if summary.held_out_accuracy is not None:
        say(f"Right on {summary.held_out_accuracy:.0%} of held-out stretches of the same data.")
    for context, need in summary.sensor_policy.items():
        rate = f" at {need.rate_hz:g} Hz" if need.rate_hz else ""
        say(f"Sensors needed in {context}: {', '.join(need.placements) or 'none'}{rate}")
    warn(f"{a} and {b} look alike" for a, b in (c.activities for c in summary.confusions))
    if summary.left_out:
        warn([f"left out for too little data: {', '.join(summary.left_out)}"])
    warn(summary.notes)
