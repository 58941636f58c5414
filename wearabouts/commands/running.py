"""Commands that run a server."""

import gc
from typing import Annotated

import typer

from wearabouts.commands.operating import DataDir, settings_for
from wearabouts_messages.terminal import say

Port = Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")]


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


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help="How long live mode lasts.", show_default="until Ctrl-C"),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the console in the browser.")] = True,
    port: Port = 0,
) -> None:
    """Open the console on a simulated clinic, with one patient live."""
    from wearabouts.demo import run_demo

    run_demo(seconds, port, browser)
