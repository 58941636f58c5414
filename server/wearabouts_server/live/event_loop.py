"""Let a thread compute while the event loop is paused.

Two busy threads pass the interpreter's lock back and forth at every array operation and socket
call. Each pass wakes another core, which on a virtual machine costs more than the work itself.
"""

import threading
from asyncio import AbstractEventLoop
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_LONGEST_S = 0.1  # neither waits longer for the other, so neither can hang it


@contextmanager
def pausing(loop: AbstractEventLoop | None) -> Iterator[None]:
    """Keep the loop from running during the block, for a tenth of a second at most."""
    paused, done = threading.Event(), threading.Event()

    def pause() -> None:
        paused.set()
        done.wait(_LONGEST_S)

    if loop:
        with suppress(RuntimeError):  # it has closed
            loop.call_soon_threadsafe(pause)
            paused.wait(_LONGEST_S)
    try:
        yield
    finally:
        done.set()
