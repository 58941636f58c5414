"""Commands that turn a logger's file into a page, and that simulate such a file."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import Height, refuse_input_as_output
from wearabouts_messages import InvalidInput, ReadOptions
from wearabouts_messages.terminal import say
from wearabouts_messages.terminal.reading_flags import with_read_options

WearTime = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Such as 2024-03-04T09:30, or seconds if the file has no dates.",
        show_default="proposed from the movement",
    ),
]


@with_read_options
def report(
    file_or_folder: Path,
    output: Annotated[
        Path | None,
        typer.Option(
            help="A file, or a folder for a folder.", show_default="NAME.html, NAME-report"
        ),
    ] = None,
    height: Height = None,
    age: Annotated[float | None, typer.Option(min=0, max=130, help="For cut-points.")] = None,
    worn_from: WearTime = None,
    worn_until: WearTime = None,
    all_worn: Annotated[
        bool, typer.Option("--all-worn", help="Cut nothing from the ends of the file.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Files at once.", show_default="one for each core")
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Write a printable page for a logger's file; for a folder, a page each and tables."""
    from wearabouts.report.analysis import Choices
    from wearabouts.report.folder import report_on_folder
    from wearabouts.report.single import report_on_file

    refuse_input_as_output(output, file_or_folder)
    choices = Choices(height, age, worn_from, worn_until, all_worn)
    if file_or_folder.is_dir():
        output = output or Path(f"{file_or_folder.resolve().name}-report")
        report_on_folder(file_or_folder, output, options, choices, jobs)
    else:
        output = report_on_file(file_or_folder, output, options, choices)
    print(output)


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
