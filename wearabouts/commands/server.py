"""`wearabouts serve` and `wearabouts worker`, the processes of a server."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearabouts.commands.options import (
    DataDir,
    Port,
)
from wearabouts_messages.errors import ServerUnavailable
from wearabouts_messages.terminal import say

if TYPE_CHECKING:
    from wearabouts_server import Settings


def settings_for(data_dir: Path | None) -> "Settings":
    """Return the server's settings, from the environment and `data_dir`, and start logging."""
    from wearabouts_server import Settings
    from wearabouts_server.logs import log_to_standard_error

    settings = Settings.load(data_dir=data_dir)
    log_to_standard_error(settings.log_level)
    return settings


def serve(
    port: Port = 8000,
    data_dir: DataDir = None,
    host: Annotated[str, typer.Option(help="Beyond loopback, put TLS in front.")] = "127.0.0.1",
) -> None:
    """Run the server and the console. On the first start it makes the account `admin`."""
    from wearabouts.console import app_with_console
    from wearabouts_server import Server

    server = Server(app_with_console(settings_for(data_dir)), host, port)
    # By default the collector keeps going over all that was imported, and each waiting sample.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    say(f"Serving on {server.url}")
    server.run_until_stopped()


def worker(
    data_dir: DataDir = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only ask whether this machine's worker answers.")
    ] = False,
) -> None:
    """Run the jobs of servers that have WEARABOUTS_REDIS_URL set."""
    from wearabouts_server.jobs import broker
    from wearabouts_server.subjects import run_job

    settings = settings_for(data_dir)
    if not check:
        broker.work(settings, run_job)
    elif not broker.is_working(settings):
        raise ServerUnavailable("no worker on this machine answers")
