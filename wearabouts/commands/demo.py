"""`wearabouts demo`"""

from typing import Annotated

import typer

from wearabouts.commands.options import (
    Port,
)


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
