"""Find the intensity of each epoch of a recording."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from wearabouts.file_analysis.inputs import FileSensor
from wearabouts_messages import WINDOW_S, ReadOptions, TooLittleData
from wearabouts_messages.channels import is_on_trunk
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_models.outcomes import intensity_counts, intensity_mims
from wearabouts_models.outcomes.intensity_epochs import Epochs, epochs_of
from wearabouts_models.outcomes.intensity_levels import CutPoints, cut_points_for
from wearabouts_models.outcomes.runs import runs_of_recording
from wearabouts_sensors import open_recording

_DECIMALS = {"enmo_mg": 2, "mad_mg": 2, "mims": 4, "counts_x": 0, "counts_y": 0, "counts_z": 0}


def print_intensity(
    file: Path, epoch_s: int, age_years: float | None, placement: str | None, options: ReadOptions
) -> None:
    """Print, as CSV, a row for each whole epoch. A cell is empty where it cannot be had."""
    with open_recording(file, options, progress=slow_progress("read")) as opened:
        warn(f"{file}: {warning}" for warning in opened.warnings)
        names = list(opened.names.values())
        likeliest = max(names, key=lambda n: (bool(cut_points_for(n, None)), is_on_trunk(n)))
        sensor = FileSensor(opened, placement or likeliest)
        if len(names) > 1 and not placement:
            warn([f"{file}: {likeliest} is used; --sensor chooses among {', '.join(names)}"])
        stretches = epochs_of(chain.from_iterable(map(runs_of_recording, sensor.parts())), epoch_s)
        if (first := next(stretches, None)) is None:
            raise TooLittleData(f"{file}: it is shorter than {epoch_s} s; give a shorter --epoch")
        cut_points = cut_points_for(sensor.placement, age_years)
        warn(f"{file}: {caveat}" for caveat in _caveats(sensor, cut_points, age_years))
        progress = slow_progress("measured")
        print("start", *_DECIMALS, "level", sep=",")
        for epochs in chain([first], stretches):
            print(*_lines(epochs, epoch_s, sensor, cut_points), sep="\n")
            progress((epochs.starts_s[-1] - opened.start_s) / (opened.end_s - opened.start_s))


def _caveats(
    sensor: FileSensor, cut_points: CutPoints | None, age_years: float | None
) -> Iterator[str]:
    rate_hz = round(sensor.properties.rate_hz * WINDOW_S) / WINDOW_S  # as its runs have it
    if rate_hz < intensity_mims.LOWEST_RATE_HZ:
        yield f"{rate_hz:.3g} Hz is too slow for MIMS and counts, so they are empty"
    elif rate_hz < intensity_counts.LOWEST_RATE_HZ:
        yield f"{rate_hz:.3g} Hz is too slow for counts, so they are empty"
    if not sensor.properties.has_gravity:
        yield "gravity has been taken out, so ENMO, MAD and levels are empty"
    elif cut_points is None:
        yield (
            f"there are no cut-points for {sensor.placement}, so levels are empty; "
            "they need a --placement at the wrist, hip or lower back"
        )
    else:
        assumed = "with no --age, an adult is assumed: " if age_years is None else ""
        lacking = "" if "vigorous" in cut_points.levels else "; moderate includes vigorous"
        yield f"{assumed}levels are by the cut-points of {cut_points.name}{lacking}"


def _lines(
    epochs: Epochs, epoch_s: int, sensor: FileSensor, cut_points: CutPoints | None
) -> Iterator[str]:
    amounts = np.column_stack([epochs.enmo_mg, epochs.mad_mg, epochs.mims, epochs.counts])
    amounts[sensor.not_worn(epochs.starts_s, epoch_s)] = np.nan
    if not sensor.properties.has_gravity:
        amounts[:, :2] = np.nan
    levels = np.full(len(amounts), "", object)
    if cut_points:
        levels[:] = np.take(cut_points.levels, cut_points.level_numbers(epochs.corrected_enmo_mg))
        levels[np.isnan(amounts[:, 0])] = ""
    for start_s, own, level in zip(epochs.starts_s.tolist(), amounts.tolist(), levels, strict=True):
        cells = (
            "" if math.isnan(amount) else f"{amount:.{decimals}f}"
            for amount, decimals in zip(own, _DECIMALS.values(), strict=True)
        )
        yield ",".join([sensor.time_text(start_s), *cells, level])
