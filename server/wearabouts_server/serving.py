"""Run the server on a port."""

from fastapi import FastAPI

from wearabouts_messages.http.hosting import LOOPBACK, Host


class Server(Host):
    """Serves an application from `create_app` on a host and port."""

    def __init__(self, app: FastAPI, host: str = LOOPBACK, port: int = 8000) -> None:
        # Open result streams would otherwise be waited for.
        super().__init__(app, host, port, before_stopping=app.state.runtime.notifier.close)
