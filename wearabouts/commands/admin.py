"""`wearabouts admin ...`. They need the server's settings and its database, not a login."""

from pathlib import Path

import typer

from wearabouts.commands.options import (
    DataDir,
)
from wearabouts.commands.server import settings_for
from wearabouts_messages.errors import NotFound, quoted
from wearabouts_messages.terminal import say

app = typer.Typer(help="Look after a server's database.", no_args_is_help=True)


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
