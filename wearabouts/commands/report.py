"""Commands that turn a logger's file into a page, and that simulate such a file."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput
from wearabouts_messages.terminal import say


def sample(
    file: Annotated[Path, typer.Argument(help="Its name ends in .cwa or .csv.")],
    days: Annotated[int, typer.Option(min=1, max=366)] = 7,
    rate: Annotated[float, typer.Option(metavar="HZ", help="12.5, 25, 50, 100 or 200.")] = 25,
    placement: Annotated[str, typer.Option(help="waist, thigh or wrist.")] = "waist",
) -> None:
    """Write a simulated logger's file that ends yesterday, with hours in the post at each end."""
    from wearabouts.report.sample import write_sample
    from wearabouts.report.sample_files import is_sample

    if file.exists() and not is_sample(file):
        raise InvalidInput(f"{file} is not a sample, and is left alone; choose another name")
    write_sample(file, days, rate, placement)
    say(f"Wrote {file}, which is simulated. Try: wearabouts report {file}")
