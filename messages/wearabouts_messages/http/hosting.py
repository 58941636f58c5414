"""Run a web application on a port: the server's, or the patient's own page."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn

from wearabouts_messages.errors import WearaboutsError

LOOPBACK = "127.0.0.1"


class Host(uvicorn.Server):
    """Serves an ASGI application at `url`.

    It takes its port at once, so that one in use is a plain refusal. Port 0 picks a free one.
    """

    def __init__(
        self, app: Any, host: str, port: int, before_stopping: Callable[[], None] = lambda: None
    ) -> None:
        # No access log: paths name patients.
        super().__init__(
            uvicorn.Config(
                app,
                loop="asyncio",  # uvloop accepts one connection a turn, so a crowd waits for long
                log_config=None,
                log_level="warning",
                access_log=False,
                timeout_keep_alive=30,  # a live client comes back every 4 s
                timeout_graceful_shutdown=10,
            )
        )
        self._before_stopping = before_stopping
        ipv6 = ":" in host
        try:
            self._socket = socket.create_server(
                (host, port), family=socket.AF_INET6 if ipv6 else socket.AF_INET, backlog=2048
            )
        except OSError as error:
            raise WearaboutsError(f"cannot listen on {host}:{port}: {error.strerror}") from None
        # Accepted sockets inherit this; without it each reply waits 40 ms for an ACK.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        name = f"[{host}]" if ipv6 else host
        self.url = f"http://{name}:{self._socket.getsockname()[1]}"

    def run_until_stopped(self) -> None:
        """Serve on this thread until Ctrl-C or a request to terminate."""
        self.run([self._socket])

    @contextmanager
    def in_background(self) -> Iterator[str]:
        """Serve on another thread for the length of a `with` block, and give the URL."""
        thread = threading.Thread(target=self.run_until_stopped, daemon=True)
        thread.start()
        try:
            while not self.started:
                if not thread.is_alive():
                    raise WearaboutsError("the server did not start")
                time.sleep(0.01)
            yield self.url
        finally:
            self.should_exit = True
            thread.join()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Call `before_stopping`, and then close the connections."""
        self._before_stopping()
        await super().shutdown(sockets)
