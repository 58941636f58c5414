"""The options for reading a file, as flags of a command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from wearabouts_messages.reading import ReadOptions


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `options` parameter as one flag for each field."""
    flags = []
    for name, field in ReadOptions.model_fields.items():
        kind: Any = str
        if field.annotation is bool:
            kind = bool
        elif name in ("rate", "zero"):
            kind = float
        option = typer.Option(
            f"--{name.replace('_', '-')}", help=field.description, rich_help_panel="Reading"
        )
        annotation = Annotated[kind | None, option]
        flags.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
            )
        )

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = ReadOptions.parse({name: given.pop(name) for name in ReadOptions.model_fields})
        command(**given, options=options)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    run.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
    return run
