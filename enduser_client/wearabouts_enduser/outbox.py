"""What is waiting for the server, on disk, so that no crash or outage loses it."""

import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from wearabouts_messages import (
    ActivityClip,
    ClientResult,
    ContextSamples,
    FallReport,
    LiveObservation,
    WearaboutsError,
    Window,
)

Item = Window | LiveObservation | ClientResult | ActivityClip | ContextSamples | FallReport
_KINDS: dict[str, type[Item]] = {
    "window": Window,
    "observation": LiveObservation,
    "result": ClientResult,
    "clip": ActivityClip,
    "context": ContextSamples,
    "fall": FallReport,
}
_REFUSED_KEPT_S = 30 * 24 * 3600

# The statements that lead to each format from the one before.
_MIGRATIONS = (
    (
        """CREATE TABLE items (
            position INTEGER PRIMARY KEY AUTOINCREMENT,
            scenario_id TEXT NOT NULL,
            kind TEXT NOT NULL,
            body BLOB NOT NULL,  -- the message, as zlib-compressed JSON
            refusal TEXT         -- why the server will not take it; NULL while it waits
        )""",
        "CREATE INDEX items_by_refusal ON items (refusal, position)",
    ),
    (
        "ALTER TABLE items ADD refused_s REAL",  # Unix time of the first refusal
        "ALTER TABLE items ADD retry_s REAL",  # and when to try again, if that may help
        "UPDATE items SET refused_s = strftime('%s', 'now') WHERE refusal IS NOT NULL",
        "CREATE INDEX items_by_kind ON items (kind, refusal, position)",
    ),
)
FORMAT = len(_MIGRATIONS)


class OutboxEntry(NamedTuple):
    """An item, with its place in the queue and the scenario that it is for."""

    position: int
    scenario_id: str
    item: Item


class Outbox:
    """A queue in a SQLite file. An item leaves only when the server has acknowledged it."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._path, self._lock = path, threading.Lock()
        self._connection = sqlite3.connect(path, timeout=30, check_same_thread=False)
        with self._transaction() as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                raise WearaboutsError(f"{path} is from a later Wearabouts; upgrade to send it")
            for pragma in ("journal_mode = WAL", "synchronous = FULL", "secure_delete = ON"):
                db.execute(f"PRAGMA {pragma}")
            db.execute("BEGIN IMMEDIATE")  # two programs may open it at once
            for statements in _MIGRATIONS[db.execute("PRAGMA user_version").fetchone()[0] :]:
                for statement in statements:
                    db.execute(statement)
            db.execute(f"PRAGMA user_version = {FORMAT}")

    def close(self) -> None:
        """Close the file."""
        with self._lock:
            self._connection.close()

    def put(self, scenario_id: str, item: Item) -> None:
        """Add an item at the end. It is on disk when this returns."""
        kind = next(name for name, kind in _KINDS.items() if isinstance(item, kind))
        body = zlib.compress(item.model_dump_json(exclude_defaults=True).encode(), 1)
        with self._transaction() as db:
            db.execute(
                "INSERT INTO items (scenario_id, kind, body) VALUES (?, ?, ?)",
                (scenario_id, kind, body),
            )

    def waiting(self, limit: int = -1, kind: str | None = None) -> list[OutboxEntry]:
        """Return the oldest items of one kind. By default it is any but falls, which go apart."""
        with self._transaction() as db:
            rows = db.execute(
                "SELECT position, scenario_id, kind, body FROM items "
                f"WHERE refusal IS NULL AND kind {'=' if kind else '!='} ? "
                "ORDER BY position LIMIT ?",
                (kind or "fall", limit),
            ).fetchall()
        return [
            OutboxEntry(
                position, scenario_id, _KINDS[kind].model_validate_json(zlib.decompress(body))
            )
            for position, scenario_id, kind, body in rows
        ]

    def remove(self, entry: OutboxEntry) -> None:
        """Delete an item that the server has acknowledged."""
        with self._transaction() as db:
            db.execute("DELETE FROM items WHERE position = ?", (entry.position,))

    def set_aside(
        self, entry: OutboxEntry, refusal: str, retry_after_s: float | None = None
    ) -> None:
        """Keep an item that the server refuses, without letting it block the rest."""
        now_s = time.time()
        retry_s = None if retry_after_s is None else now_s + retry_after_s
        with self._transaction() as db:
            db.execute(
                "UPDATE items SET refusal = ?, refused_s = coalesce(refused_s, ?), retry_s = ? "
                "WHERE position = ?",
                (refusal, now_s, retry_s, entry.position),
            )

    def review_refused(self) -> int:
        """Queue those that are due a retry. Delete, and count, those refused for 30 days."""
        now_s = time.time()
        with self._transaction() as db:
            deleted = db.execute(
                "DELETE FROM items WHERE refusal IS NOT NULL AND refused_s < ?",
                (now_s - _REFUSED_KEPT_S,),
            ).rowcount
            db.execute(
                "UPDATE items SET refusal = NULL WHERE refusal IS NOT NULL AND retry_s <= ?",
                (now_s,),
            )
        return deleted

    def retry_refused(self) -> None:
        """Queue again all that the server has refused."""
        with self._transaction() as db:
            db.execute("UPDATE items SET refusal = NULL WHERE refusal IS NOT NULL")

    def counts(self) -> dict[str | None, int]:
        """Return the number of items for each refusal. None counts those that wait."""
        with self._transaction() as db:
            return dict(db.execute("SELECT refusal, count(*) FROM items GROUP BY refusal"))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._connection:
                yield self._connection
        except sqlite3.DatabaseError as error:
            raise WearaboutsError(f"cannot use the outbox {self._path}: {error}") from None
