"""Commands for whoever runs the server. They need its settings and its database, not a login."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearabouts_messages.errors import NotFound, ServerUnavailable, quoted
from wearabouts_messages.terminal import say

if TYPE_CHECKING:
    from wearabouts_server import Settings

app = typer.Typer(help="Look after a server's database.", no_args_is_help=True)

DataDir = Annotated[Path | None, typer.Option(show_default="wearabouts-data")]


def settings_for(data_dir: Path | None) -> "Settings":
    from wearabouts_server import Settings
    from wearabouts_server.logs import log_to_standard_error

    settings = Settings.load(data_dir=data_dir)
    log_to_standard_error(settings.log_level)
    return settings


def worker(
    data_dir: DataDir = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only ask whether this machine's worker answers.")
    ] = False,
) -> None:
    """Run the jobs of servers that have WEARABOUTS_REDIS_URL set."""
    from wearabouts_server.jobs import broker
    from wearabouts_server.subjects import run_job

    settings = settings_for(data_dir)
    if not check:
        broker.work(settings, run_job)
    elif not broker.is_working(settings):
        raise ServerUnavailable("no worker on this machine answers")


@app.command()
def migrate(data_dir: DataDir = None) -> None:
    """Make or upgrade the tables, as a server does when it starts."""
    from wearabouts_server.operation.backup import opened

    (settings := settings_for(data_dir)).make_data_dir()
    with opened(settings.database_url):
        say("The database is up to date.")


@app.command()
def backup(file: Path, data_dir: DataDir = None) -> None:
    """Write the database and the studies' files to one zip. The server may go on running."""
    from wearabouts_server.operation.backup import back_up

    back_up(settings_for(data_dir), file, say)
    say(f"Wrote {file}. It holds health data, and is not encrypted.")


@app.command()
def restore(file: Path, data_dir: DataDir = None) -> None:
    """Read a backup into a new data folder, or an empty PostgreSQL database."""
    from wearabouts_server.operation import backup

    backup.restore(settings_for(data_dir), file, say)
    say("Restored.")


@app.command()
def move(data_dir: DataDir = None) -> None:
    """Copy the data folder's SQLite database into the empty one at WEARABOUTS_DATABASE_URL."""
    from wearabouts_server.operation import backup

    backup.move(settings_for(data_dir), say)
    say("Moved. The SQLite file is still in the data folder; remove it when you are satisfied.")


@app.command()
def compact(data_dir: DataDir = None) -> None:
    """Rewrite a SQLite database, which clears all traces of erased patients. Stop the server."""
    from wearabouts_server.operation import backup

    backup.compact(settings_for(data_dir))
    say("Compacted.")


@app.command()
def reset(username: str, data_dir: DataDir = None) -> None:
    """Print the end of a link with which someone, such as the admin, chooses a new password."""
    from sqlalchemy.orm import Session

    from wearabouts_server.accounts import invitations, service
    from wearabouts_server.audit import service as audit
    from wearabouts_server.operation.backup import opened

    with (
        opened(settings_for(data_dir).database_url, existing=True) as engine,
        Session(engine) as session,
    ):
        if (user := service.find_user(session, username.lower())) is None:
            raise NotFound(f"there is no user {quoted(username)}")
        audit.record(session, "(operator)", "reset_password", [user.username], changed=True)
        say("Put this after the console's address. It works once, within a week:")
        print(f"/#/welcome/{invitations.invite(session, user).code}")
