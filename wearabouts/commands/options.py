"""The options that several commands take, and checks on them."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput

ScenarioFile = Annotated[
    Path | None, typer.Option(help="A scenario file.", show_default="the labels found")
]
GivenContext = Annotated[str | None, typer.Option(help="Take this context as given.")]
ObservationFile = Annotated[
    Path | None, typer.Option(help="Detect a recording's context from these.")
]
LabelFile = Annotated[Path | None, typer.Option(help="A table of start,end,activity.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")]
DataDir = Annotated[Path | None, typer.Option(show_default="wearabouts-data")]
ModelName = Annotated[Path, typer.Argument(help="A model file, or `starter`.")]
LookAhead = Annotated[
    bool,
    typer.Option(help="Read the whole file first. Without, answer each window as if live."),
]
Height = Annotated[
    float | None, typer.Option(min=0.5, max=2.5, metavar="METRES", help="Walking speed needs it.")
]
UprightAt = Annotated[
    float | None,
    typer.Option(min=0, help="Seconds into the file from which its wearer sat upright for 10 s."),
]
PriorFile = Annotated[Path | None, typer.Option(help="A model of other people to start from.")]


def refuse_input_as_output(output: Path | None, *inputs: Path | None) -> None:
    """Raise `InvalidInput` if the file to write is one of those to read."""
    if output and any(path and path.resolve() == output.resolve() for path in inputs):
        raise InvalidInput(f"{output} is an input, and is left alone; choose another --output")
