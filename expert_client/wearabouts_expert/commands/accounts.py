"""`wearabouts expert ...`, for logging in and for adding users and patients."""

from typing import Annotated

import typer

from wearabouts_expert.commands.options import FullName, HomeZone
from wearabouts_expert.expert import PROGRAM, Expert
from wearabouts_messages import Role, User, terminal
from wearabouts_messages.http.client import DEFAULT_SERVER
from wearabouts_messages.http.saved_login import client_folder
from wearabouts_messages.terminal import JsonOption, ServerOption, say
from wearabouts_messages.utilities.zones import zone_or_local

app = typer.Typer()


def _new_password(username: str) -> str:
    return terminal.ask_password("WEARABOUTS_NEW_PASSWORD", f"Password for {username}", twice=True)


def _print_users(users: list[User], as_json: bool) -> None:
    if as_json:
        terminal.print_json(users)
    else:
        rows = ((user.username, user.full_name, user.role, user.zone) for user in users)
        terminal.print_table(("username", "name", "role", "zone"), rows)


@app.command()
def login(username: str, server: ServerOption = DEFAULT_SERVER) -> None:
    """Log in. The password is asked for, or read from a pipe or WEARABOUTS_PASSWORD."""
    roles = (Role.EXPERT, Role.RESEARCHER, Role.ADMIN)
    terminal.log_in(client_folder(PROGRAM), server, username, roles)


@app.command()
def logout() -> None:
    """Revoke this login."""
    terminal.log_out(client_folder(PROGRAM))


@app.command()
def users(as_json: JsonOption = False) -> None:
    """List every account (admins)."""
    with Expert.from_saved_login() as admin:
        _print_users(admin.client.users(), as_json)


@app.command()
def add_user(
    username: str,
    role: Role = Role.EXPERT,
    full_name: FullName = None,
    zone: HomeZone = None,
    expert: Annotated[str | None, typer.Option(help="For a patient: who cares for them.")] = None,
) -> None:
    """Make an account (admins). Its password is asked for, piped or WEARABOUTS_NEW_PASSWORD."""
    with Expert.from_saved_login() as admin:
        zone, password = zone_or_local(zone), _new_password(username)
        user = admin.add_user(
            username, password, role, full_name=full_name, zone=zone, expert=expert
        )
    say(f"Added {user.username} ({user.role}).")


@app.command()
def revoke(username: str) -> None:
    """Log someone out everywhere (admins)."""
    with Expert.from_saved_login() as admin:
        admin.client.revoke_tokens(username.lower())
    say(f"{username} is logged out everywhere.")


@app.command()
def patients(as_json: JsonOption = False) -> None:
    """List your patients."""
    with Expert.from_saved_login() as expert:
        _print_users(expert.patients(), as_json)


@app.command()
def add_patient(username: str, full_name: FullName = None, zone: HomeZone = None) -> None:
    """Add a patient. Their password is asked for, piped or WEARABOUTS_NEW_PASSWORD."""
    with Expert.from_saved_login() as expert:
        zone, password = zone_or_local(zone), _new_password(username)
        patient = expert.add_patient(username, password, full_name=full_name, zone=zone)
    say(f"Added {patient.username}, in {patient.zone}.")
