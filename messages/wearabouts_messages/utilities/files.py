"""Whole files, read within a limit and written in one step."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from wearabouts_messages.errors import InvalidInput, TooLarge


def read_bytes(path: Path, largest_bytes: int) -> bytes:
    """Return a file's content. Raise `InvalidInput` if it is unreadable or too large."""
    try:
        if path.stat().st_size > largest_bytes:
            raise TooLarge(f"{path}: larger than the limit of {largest_bytes >> 20} MiB")
        return path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"{path}: {error.strerror}") from None


def write_private(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace a file with one that only its owner can read. A crash leaves the old or the new."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(descriptor)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise InvalidInput(f"cannot write {path}: {error.strerror}") from None
