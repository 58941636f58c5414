"""Keeping a command running until it is stopped."""

import math
import signal
import time
from contextlib import suppress


def wait_until_stopped(seconds: float | None = None) -> None:
    """Return on Ctrl-C, a request to terminate, or after `seconds`, so the caller can tidy up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    deadline_s = time.monotonic() + (math.inf if seconds is None else seconds)
    with suppress(KeyboardInterrupt):
        while (left_s := deadline_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 1))
