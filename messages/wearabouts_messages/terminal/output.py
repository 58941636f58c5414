"""Printing: data goes to standard output, and all else to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearabouts_messages.utilities.files import write_private


def write_output(content: Iterable[bytes], output: Path | None) -> None:
    """Write chunks to a file that only its owner can read, or else to standard output."""
    if output:
        write_private(output, content)
    else:
        sys.stdout.buffer.writelines(content)


def say(message: str) -> None:
    """Print a message to standard error at once."""
    print(message, file=sys.stderr, flush=True)


def slow_progress(done: str) -> Callable[[float], None]:
    """Return a function that takes a share from 0 to 1 and prints it, followed by `done`.

    It prints only every few seconds, and so nothing for a quick task.
    """
    said_at_s = time.monotonic()

    def progress(share: float) -> None:
        nonlocal said_at_s
        if time.monotonic() - said_at_s > 3:
            said_at_s = time.monotonic()
            say(f"{min(share, 1):4.0%} {done}")

    return progress


def warn(warnings: Iterable[str]) -> None:
    """Print each warning to standard error."""
    for warning in warnings:
        say(f"warning: {warning}")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows under their column names. A cell of None is blank."""
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))  # not markup
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def print_json(items: BaseModel | Sequence[BaseModel]) -> None:
    """Print a message, or a list of them, as indented JSON."""
    if isinstance(items, BaseModel):
        print(items.model_dump_json(indent=2))
    else:
        print(json.dumps([item.model_dump(mode="json") for item in items], indent=2))
