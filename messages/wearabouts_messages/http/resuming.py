"""Send a large file in parts, and go on after a break."""

import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from wearabouts_messages.errors import InvalidInput, NotFound, ServerUnavailable

CHUNK_BYTES = 16 << 20
_WAITS_S = (1, 2, 5, 10, 20)


def upload_id_and_size(file: Path, whose: str) -> tuple[str, int]:
    """Return an id that stays the same for as long as the file does, and its size in bytes."""
    try:
        facts = file.stat()
    except OSError as error:
        raise InvalidInput(f"{file}: {error.strerror}") from None
    if not facts.st_size:
        raise InvalidInput(f"{file}: the file is empty")
    identity = f"{whose!r} {file.resolve()!r} {facts.st_size} {facts.st_mtime_ns}"
    return hashlib.sha256(identity.encode()).hexdigest()[:32], facts.st_size


def send_rest(
    file: Path,
    received_bytes: Callable[[], int],
    send: Callable[[bytes, int], int],
    progress: Callable[[float], None],
) -> None:
    """Send what the server lacks. `send` takes a part and its offset, and returns the next offset.

    `received_bytes` raises `NotFound` if nothing has arrived.
    """
    for wait_s in (*_WAITS_S, None):
        try:
            try:
                offset = received_bytes()
            except NotFound:
                offset = 0
            with file.open("rb") as content:
                content.seek(offset)
                while chunk := content.read(CHUNK_BYTES):
                    offset = send(chunk, offset)
                    progress(offset / file.stat().st_size)
            return
        except OSError as error:
            raise InvalidInput(f"{file}: {error.strerror}") from None
        except ServerUnavailable:
            if wait_s is None:
                raise
            time.sleep(wait_s)
