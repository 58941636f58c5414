"""The report on one recording."""

from pathlib import Path

from wearabouts.report.analysis import Analysis, Choices, analysis_of
from wearabouts.report.notes import cautions, wear_note
from wearabouts.report.page import html_of, is_page
from wearabouts.report.sample_files import is_sample
from wearabouts_messages import InvalidInput, ReadOptions
from wearabouts_messages.terminal import say, slow_progress, warn
from wearabouts_messages.utilities.files import write_private
from wearabouts_sensors import OpenRecording, open_recording


def page_of(
    recording: Path | str | OpenRecording,
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
    height_m: float | None = None,
    age_years: float | None = None,
    worn_from: str | None = None,
    worn_until: str | None = None,
    all_worn: bool = False,
) -> str:
    """Return the HTML page for a file, read with `options`, or for a recording that is open.

    `name` is its title. `worn_from` and `worn_until` overrule the proposed wear: they are ISO 8601
    times, or seconds if the file has no dates. With `all_worn` nothing is proposed.
    """
    choices = Choices(height_m, age_years, worn_from, worn_until, all_worn)
    if isinstance(recording, OpenRecording):
        return html_of(analysis_of(recording, name or "Recording", choices))
    return html_of(analysis_of_file(Path(recording), options, choices, name=name))


def report_on_file(path: Path, output: Path | None, options: ReadOptions, choices: Choices) -> Path:
    """Write a file's page, print what its reader must know, and return where it is."""
    if output is None or output.is_dir():
        output = (output or Path()) / f"{stem_of(path)}.html"
        if output.exists() and not is_page(output):
            raise InvalidInput(f"{output} is not a report, and is left alone; give --output")
    analysis = analysis_of_file(path, options, choices, with_progress=True)
    write_private(output, page_bytes(analysis))
    warn(f"{path}: {own}" for own in (*analysis.quality["warnings"], *cautions(analysis)))
    say(wear_note(analysis))
    return output


def analysis_of_file(
    path: Path,
    options: ReadOptions | None,
    choices: Choices,
    *,
    name: str | None = None,
    with_progress: bool = False,
) -> Analysis:
    """Read and measure a file. A refusal begins with its path."""
    read, measured = (
        slow_progress(done) if with_progress else lambda share: None
        for done in ("read", "measured")
    )
    with open_recording(path, options, progress=read) as opened:
        try:
            return analysis_of(
                opened, name or path.name, choices, simulated=is_sample(path), progress=measured
            )
        except InvalidInput as error:
            raise type(error)(f"{path}: {error}") from None


def page_bytes(analysis: Analysis) -> bytes:
    """Return the page as it is stored. A file's name need not be valid Unicode."""
    return html_of(analysis).encode(errors="replace")


def stem_of(path: Path) -> str:
    """Return a file's name without its endings, so `week` for `week.csv.gz`."""
    return Path(path.name.removesuffix(".gz")).stem
