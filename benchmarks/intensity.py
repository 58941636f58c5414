"""Counts and MIMS against their reference programs, and levels against errors of calibration."""

import json
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes import MEASURES, Run
from wearabouts_models.outcomes.intensity_epochs import Epochs, epochs_of
from wearabouts_models.outcomes.intensity_levels import cut_points_for
from wearabouts_models.outcomes.intensity_magnitude import CORRECTED_ENMO_MG, ENMO_MG
from wearabouts_models.outcomes.runs import runs_of_recording
from wearabouts_sensors import read_recording

ENMO_COLUMNS = {"as published": ENMO_MG, "corrected": CORRECTED_ENMO_MG}
AGE_YEARS = 75  # whose cut-points are the lowest, and so the most easily upset


def run_and_truth(stem: Path) -> tuple[Run, Any]:
    (run,) = runs_of_recording(read_recording(stem.with_suffix(".csv.gz")))
    return run, json.loads(stem.with_suffix(".truth.json").read_text())


def all_epochs(run: Run, epoch_s: int) -> Epochs:
    return Epochs._make(map(np.concatenate, zip(*epochs_of([run], epoch_s), strict=True)))


def against_references() -> Iterator[list[object]]:
    for name in ("actilife/s02/1", "actilife/s01/1", "mims/s01/1", "mims/s01/2"):
        folder, stem = name.split("/", 1)
        run, truth = run_and_truth(data_folder(folder) / stem)
        epochs = all_epochs(run, truth["epoch_s"])
        if "counts" in truth:
            ours, theirs = epochs.counts, np.column_stack([truth["counts"][a] for a in "xyz"])
        else:
            ours, theirs = epochs.mims, np.array(truth["mims"])
        errors = np.abs(ours[: len(theirs)] - theirs)
        yield [name, f"{run.rate_hz:g}", len(theirs), errors.max(), errors.mean()]


def clipping() -> Iterator[list[object]]:
    run, _ = run_and_truth(data_folder("mims") / "s01" / "1")
    whole = all_epochs(run, 1).mims
    for range_g in (4, 2):
        clipped = all_epochs(run._replace(values_g=run.values_g.clip(-range_g, range_g)), 1).mims
        yield [range_g, 100 * (1 - clipped.sum() / whole.sum()), 100 * (1 - clipped / whole).max()]


def minutes_of(run: Run, values_g: Floats) -> Floats:
    return MEASURES["intensity"].rows(run._replace(values_g=values_g))


def level_numbers(placement: str, enmo_mg: Floats) -> Any:
    cut_points = cut_points_for(placement, AGE_YEARS)
    assert cut_points
    return cut_points.level_numbers(enmo_mg)


def against_calibration() -> Iterator[list[object]]:
    run, truth = run_and_truth(data_folder("actilife") / "s02" / "1")
    ggir = truth["ggir_calibration"]
    calibrated = minutes_of(run, (run.values_g + ggir["offset"]) * ggir["scale"])[:, ENMO_MG]
    rows, wanted = minutes_of(run, run.values_g), level_numbers("wrist", calibrated)
    amounts_mg = {f"Uncalibrated, {name}": rows[:, at] for name, at in ENMO_COLUMNS.items()}
    for name, own_mg in ({"Calibrated by GGIR": calibrated} | amounts_mg).items():
        levels = level_numbers("wrist", own_mg)
        errors = np.abs(own_mg - calibrated).mean(), 100 * (levels == wanted).mean()
        yield [name, *np.bincount(levels, minlength=3), *errors]


def rest_with_wrong_gain() -> Iterator[list[object]]:
    """Whole minutes that are labelled as sitting or lying, and as walking."""
    found: dict[tuple[str, str, float], list[Floats]] = {}
    for path in sorted(data_folder("har70").glob("s*/*.csv.gz")):
        recording = read_recording(path)
        runs = [run for run in runs_of_recording(recording) if run.placement == "waist"]
        for span in recording.activities:
            kind = {"sitting": "Rest", "lying": "Rest", "walking": "Walking"}.get(span.label)
            for run in (each.between(span.start_s, span.end_s) for each in runs if kind):
                for gain in (0.98, 1, 1.02):
                    rows = minutes_of(run._replace(start_s=0), run.values_g * gain)
                    for name, column in ENMO_COLUMNS.items():
                        whole = rows[: int((run.end_s - run.start_s) // 60), column]
                        found.setdefault((str(kind), name, gain), []).append(whole)
    for (kind, name, gain), own in sorted(found.items()):
        levels = level_numbers("waist", np.concatenate(own))
        yield [kind, name, f"{gain:g}", *np.bincount(levels, minlength=3)]


def speed() -> Iterator[list[object]]:
    run = Run("wrist", 0.0, 100.0, np.random.default_rng(0).normal(0.58, 0.05, (36_000, 3)))
    for name in ("intensity", "sleep"):
        yield [
            name,
            1000 * min(timeit.repeat(partial(MEASURES[name].rows, run), number=1, repeat=50)),
        ]


def main() -> None:
    columns = ["Reference", "Hz", "Epochs", "Largest error", "Mean error"]
    print_markdown(columns, against_references(), digits=6)
    print_markdown(["Clipped at, g", "MIMS lost in all, %", "In the worst second, %"], clipping())
    levels = ["Inactive, min", "Light", "Moderate"]
    columns = ["actilife s02", *levels, "Error of a minute, mg", "Same level, %"]
    print_markdown(columns, against_calibration())
    print_markdown(["har70, lower back", "ENMO", "Gain", *levels], rest_with_wrong_gain())
    print_markdown(["Measure", "Six minutes at 100 Hz, ms"], speed(), digits=2)


if __name__ == "__main__":
    main()
