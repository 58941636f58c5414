"""Receive a large file in parts, so that it can be resumed after a break."""

import os
from collections.abc import Callable
from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from wearabouts_messages.errors import Conflict, ServerUnavailable

ANY_FILE = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}
}

_WRITTEN_BYTES = 4 << 20  # at a time


async def receive(
    request: Request,
    path: Path,
    offset: int,
    check_size: Callable[[int], None],
    check_access: Callable[[], None],
) -> int:
    """Write the body to `path` from `offset` on, and return the file's size once it is on disk.

    What arrives before a break is kept. The two checks raise to refuse the rest.
    """
    if offset > (received := path.stat().st_size if path.exists() else 0):
        raise Conflict(f"only {received} bytes have arrived; send the rest from that offset")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("r+b" if offset else "wb") as file:
            file.truncate(file.seek(offset))
            waiting: list[bytes] = []

            def write(chunks: list[bytes]) -> None:
                check_access()
                file.writelines(chunks)

            try:
                async for chunk in request.stream():
                    waiting.append(chunk)
                    check_size(offset := offset + len(chunk))
                    if offset - file.tell() >= _WRITTEN_BYTES:
                        await run_in_threadpool(write, waiting)
                        waiting = []
            except ClientDisconnect:
                pass
            await run_in_threadpool(write, waiting)
            file.flush()
            await run_in_threadpool(os.fsync, file.fileno())
    except OSError as error:
        raise ServerUnavailable(f"the upload cannot be stored: {error.strerror}") from None
    return offset
