"""Logging in and out at a terminal, and asking for passwords."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from wearabouts_messages.accounts import Role
from wearabouts_messages.errors import Forbidden, InvalidInput
from wearabouts_messages.http.client import Client
from wearabouts_messages.http.saved_login import SavedLogin
from wearabouts_messages.terminal.output import say


def ask_password(variable: str, prompt: str, *, twice: bool = False) -> str:
    """Return a password from the environment `variable`, a pipe or the keyboard.

    It is never an argument, which others can see. `twice` has a typed one confirmed.
    """
    if password := os.environ.get(variable):
        return password
    if not sys.stdin.isatty():
        if password := sys.stdin.readline().rstrip("\r\n"):
            return password
        raise InvalidInput(f"no password: type it at a terminal, pipe it in, or set {variable}")
    return str(typer.prompt(prompt, hide_input=True, confirmation_prompt=twice, err=True))


def log_in(folder: Path, server: str, username: str, roles: Sequence[Role]) -> None:
    """Ask for a password, log in, and save the login in `folder`. Refuse a user of another role."""
    with Client(server) as client:
        token = client.login(username, ask_password("WEARABOUTS_PASSWORD", "Password"))
        if token.user.role not in roles:
            client.logout()
            raise Forbidden(f"this command is not for the {token.user.role} role")
    SavedLogin(server=client.server, token=token.token, user=token.user).save(folder)
    say(f"Logged in to {client.server} as {token.user.username} ({token.user.role}).")


def change_password(folder: Path) -> None:
    """Ask for the present and new passwords, and renew the login saved in `folder`."""
    login = SavedLogin.load(folder)
    current = ask_password("WEARABOUTS_PASSWORD", "Present password")
    new = ask_password("WEARABOUTS_NEW_PASSWORD", "New password", twice=True)
    with Client(login.server, login.token) as client:
        token = client.change_password(current, new).token
    login.model_copy(update={"token": token}).save(folder)
    say("Changed. You are logged out everywhere else.")


def log_out(folder: Path) -> None:
    """Delete the login saved in `folder`, and revoke its token."""
    login = SavedLogin.load(folder)
    SavedLogin.forget(folder)
    with Client(login.server, login.token) as client:
        client.logout()
    say("Logged out.")
