"""Backups, and moves between databases. A backup is a zip of a SQLite file and the studies'
files, whichever database it came from, so it can be restored into either."""

import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine, select
from sqlalchemy.exc import DBAPIError

from wearabouts_messages.errors import Conflict, InvalidInput, WearaboutsError
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import connect, migrate
from wearabouts_server.operation.counters import copy_counter
from wearabouts_server.privacy import scrubbing
from wearabouts_server.settings import Settings
from wearabouts_server.subjects import SUBJECTS

_DATABASE = "wearabouts.db"
_ROWS_AT_ONCE = 500

Tell = Callable[[str], None]


def back_up(settings: Settings, path: Path, tell: Tell) -> None:
    """Write the database and the declared folders to a new zip.

    The server may go on running. The file appears only when it is whole.
    """
    if path.exists():
        raise Conflict(f"{path} is there already, and is left alone; choose another name")
    with tempfile.TemporaryDirectory(dir=path.parent) as name:
        snapshot, draft = Path(name) / _DATABASE, Path(name) / "draft.zip"
        with opened(settings.database_url, existing=True) as source:
            if source.dialect.name == "sqlite":
                with source.connect() as connection:  # rows only, with no trace of deleted ones
                    connection.exec_driver_sql("VACUUM INTO ?", (str(snapshot),))
            else:
                with opened(f"sqlite:///{snapshot}") as target:
                    _copy(source, target, tell)
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(snapshot, _DATABASE)
            # After the snapshot, so that every recording in it already has its files.
            for folder in SUBJECTS.folders:
                for file in filter(Path.is_file, sorted((settings.data_dir / folder).rglob("*"))):
                    archive.write(file, file.relative_to(settings.data_dir))
        draft.replace(path)


def restore(settings: Settings, path: Path, tell: Tell) -> None:
    """Read a backup into an empty database and the data folder. Nothing is overwritten."""
    settings.make_data_dir()
    with (
        opened(settings.database_url) as target,
        tempfile.TemporaryDirectory(dir=settings.data_dir) as name,
    ):
        with target.connect() as connection:
            _require_empty(connection)
        try:
            with zipfile.ZipFile(path) as archive:
                snapshot = archive.extract(_DATABASE, name)
                folders = tuple(f"{folder}/" for folder in SUBJECTS.folders)
                files = [each for each in archive.namelist() if each.startswith(folders)]
                archive.extractall(settings.data_dir, files)
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
            raise InvalidInput(f"{path} is not a Wearabouts backup, or a damaged one") from None
        with opened(f"sqlite:///{snapshot}") as source:
            _copy(source, target, tell)


def move(settings: Settings, tell: Tell) -> None:
    """Copy the data folder's SQLite file, which is left there, into the configured database."""
    if settings.database_url == settings.default_database_url:
        raise InvalidInput("set WEARABOUTS_DATABASE_URL to the database to move to")
    with (
        opened(settings.default_database_url, existing=True) as source,
        opened(settings.database_url) as target,
    ):
        _copy(source, target, tell)


def compact(settings: Settings) -> None:
    """Rewrite a SQLite database from its rows, and empty its write-ahead log."""
    if not settings.database_url.startswith("sqlite"):
        raise InvalidInput("this is for SQLite; on PostgreSQL, use VACUUM FULL")
    with opened(settings.database_url, existing=True) as engine:
        scrubbing.compact(engine)
        if not scrubbing.empty_log(engine):
            raise Conflict("the database is in use; stop the server, and run this again")


@contextmanager
def opened(url: str, *, existing: bool = False) -> Iterator[Engine]:
    """Yield an engine for a database that has been brought up to date."""
    engine = connect(url)
    file = engine.url.database if engine.dialect.name == "sqlite" else None
    if existing and file and not Path(file).is_file():
        raise InvalidInput(f"there is no database at {file}; is the data folder right?")
    try:
        migrate(engine)
        yield engine
    except (DBAPIError, sqlite3.Error) as error:
        raise WearaboutsError(f"the database failed: {getattr(error, 'orig', error)}") from None
    finally:
        engine.dispose()


def _require_empty(connection: Connection) -> None:
    if connection.scalar(select(UserRow.id).limit(1)):
        raise Conflict(
            "the database has accounts already, and is left alone; "
            "use a new one, before any server has been started on it"
        )


def _copy(source: Engine, target: Engine, tell: Tell) -> None:
    """One moment of the source, and all of it or none."""
    with source.connect() as reading, target.begin() as writing:
        _require_empty(writing)
        if source.dialect.name == "sqlite":
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in SUBJECTS.tables:
            in_order = table.select().order_by(*table.primary_key)
            found = reading.execute(in_order.execution_options(yield_per=_ROWS_AT_ONCE))
            count = 0
            for rows in found.mappings().partitions():
                writing.execute(table.insert(), list(map(dict, rows)))
                count += len(rows)
            copy_counter(reading, writing, table)
            if count:
                tell(f"{table.name}: {count:,}")
