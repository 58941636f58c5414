"""Logs as JSON Lines. They hold no name, token or measurement.

An exception's own words may quote the data that caused it, so only its kind and place are kept.
"""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime
from pathlib import Path

_QUIET = ("httpx", "httpcore", "alembic", "celery", "kombu")  # they name addresses and arguments


class JsonLines(logging.Formatter):
    """Formats each record as one line of JSON."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().partition("\nTraceback")[0].strip(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            frames = traceback.extract_tb(error.__traceback__)
            entry["error"] = kind_of(error)
            entry["stack"] = [f"{'/'.join(Path(f.filename).parts[-2:])}:{f.lineno}" for f in frames]
        return json.dumps(entry)


def kind_of(error: BaseException) -> str:
    """Return an error's class, with the database's or the system's code for it if it has one."""
    cause = getattr(error, "orig", error)
    codes = (getattr(cause, name, None) for name in ("sqlite_errorname", "sqlstate", "errno"))
    return " ".join([type(cause).__name__, *map(str, filter(None, codes))])


def log_to_standard_error(level: str) -> None:
    """Send this process's logs, from the given level up, to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    for name in _QUIET:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.getLogger().level))
