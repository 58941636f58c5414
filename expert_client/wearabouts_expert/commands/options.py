"""The options that several of the expert's commands take."""

from typing import Annotated

import typer

FullName = Annotated[str | None, typer.Option("--name", help="The person's full name.")]
HomeZone = Annotated[
    str | None, typer.Option(help="Their IANA time zone.", show_default="this machine's")
]
