"""The report on one recording."""

from pathlib import Path

from wearabouts.report.analysis import Analysis, Choices, analysis_of
from wearabouts.report.page import html_of
from wearabouts.report.sample_files import is_sample
from wearabouts_messages import InvalidInput, ReadOptions
from wearabouts_messages.terminal import slow_progress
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
            simulated = path.is_file() and is_sample(path)
            return analysis_of(
                opened, name or path.name, choices, simulated=simulated, progress=measured
            )
        except InvalidInput as error:
            raise type(error)(f"{path}: {error}") from None


def page_bytes(analysis: Analysis) -> bytes:
    """Return the page as it is stored. A file's name need not be valid Unicode."""
    return html_of(analysis).encode(errors="replace")
