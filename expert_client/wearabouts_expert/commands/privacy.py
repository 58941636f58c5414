"""`wearabouts expert ...`, for passwords, the audit log, and a patient's export and erasure."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.commands.care import print_link
from wearabouts_expert.expert import PROGRAM, Expert
from wearabouts_messages import InvalidInput, Role, terminal
from wearabouts_messages.http.saved_login import client_folder
from wearabouts_messages.terminal import JsonOption, say

app = typer.Typer()


@app.command()
def password() -> None:
    """Change your password, which logs you out everywhere else."""
    terminal.change_password(client_folder(PROGRAM))


@app.command()
def reset(username: str) -> None:
    """Print a link with which your patient, or for an admin anyone, chooses a new password."""
    with Expert.from_saved_login() as expert:
        client = expert.client
        ask = client.reset_password if client.me().role is Role.ADMIN else client.invite_again
        print_link(client.server, ask(username))


@app.command()
def audit(
    patient: Annotated[str | None, typer.Argument(show_default="for an admin, everyone")] = None,
    limit: Annotated[int, typer.Option(min=1, max=5000)] = 200,
    before: Annotated[int | None, typer.Option(help="An id, for older entries.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List who read or changed whose data, the newest first."""
    with Expert.from_saved_login() as expert:
        if patient and expert.client.me().role is not Role.ADMIN:
            found = expert.client.patient_audit(patient, before, limit)
        else:
            found = expert.client.audit(patient, before, limit)
    if as_json:
        return terminal.print_json(found)
    rows = ((e.id, f"{e.time:%F %T} UTC", e.actor, e.action, e.subject) for e in found)
    return terminal.print_table(("id", "time", "who", "did", "whose"), rows)


@app.command()
def archive(patient: str, file: Path) -> None:
    """Download all that is held on a patient, as a zip."""
    with Expert.from_saved_login() as expert:
        terminal.write_output(expert.client.archive(patient), file)


@app.command()
def erase(
    patient: str, yes: Annotated[bool, typer.Option("--yes", help="It cannot be undone.")] = False
) -> None:
    """Erase a patient for good, and their share in others' models."""
    if not yes:
        raise InvalidInput(f"this cannot be undone; add --yes to erase {patient}")
    with Expert.from_saved_login() as expert:
        expert.client.erase_patient(patient)
    say(f"Erased {patient}.")
