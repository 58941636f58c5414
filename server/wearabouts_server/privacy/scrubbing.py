"""Clear what SQLite's files still hold of deleted rows, without holding up live windows.

SQLite overwrites a row that it deletes. But earlier copies lie in the write-ahead log, and now and
then in the unused part of a page that the row was once moved from.
"""

import logging
import threading
from contextlib import closing, suppress

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

LARGEST_COMPACTED_BYTES = 64 << 20  # writers wait while it is rewritten, for about a second
_READER_WAIT_MS = 100  # writers wait for as long as a checkpoint does

_log = logging.getLogger(__name__)


def compact(engine: Engine) -> None:
    """Rewrite the database from its rows. Nothing else can write meanwhile."""
    with engine.connect() as connection:
        connection.exec_driver_sql("VACUUM")


def empty_log(engine: Engine) -> bool:
    """Try to empty the write-ahead log, and return whether it is empty.

    It cannot be while someone reads an earlier moment.
    """
    connection = engine.connect()
    connection.detach()  # its short timeout must not go back to the pool
    with closing(connection):
        run = connection.exec_driver_sql
        busy, frames, copied = run("PRAGMA wal_checkpoint(PASSIVE)").one()  # it blocks no one
        if busy or copied < frames:
            return False
        run(f"PRAGMA busy_timeout = {_READER_WAIT_MS}")
        return not run("PRAGMA wal_checkpoint(TRUNCATE)").scalar()


class Scrubber:
    """Clears SQLite's files after an erasure. It does nothing on PostgreSQL."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._lock = engine, threading.Lock()
        self._is_sqlite = engine.dialect.name == "sqlite"
        self._log_is_due = self._is_sqlite  # the last server may have stopped before it was done

    def after_erasure(self) -> None:
        """Rewrite the database if it is small enough, and empty its log."""
        if not self._is_sqlite:
            return
        with self._lock:
            self._log_is_due = True
            if not self._compacted():
                _log.warning("to clear all traces of an erasure, run `wearabouts admin compact`")
        self.run_due()

    def run_due(self) -> None:
        """Empty the log if that is due. Call it again and again, since a reader may prevent it."""
        with self._lock:
            if self._log_is_due:
                with suppress(OperationalError):
                    self._log_is_due = not empty_log(self._engine)

    def _compacted(self) -> bool:
        with suppress(OperationalError):  # a full disk, say; the erasure itself has been done
            if self._used_bytes() <= LARGEST_COMPACTED_BYTES:
                compact(self._engine)
                return True
        return False

    def _used_bytes(self) -> int:
        with self._engine.connect() as connection:
            pages, free_pages, page_bytes = (
                int(connection.exec_driver_sql(f"PRAGMA {name}").scalar_one())
                for name in ("page_count", "freelist_count", "page_size")
            )
        return (pages - free_pages) * page_bytes
