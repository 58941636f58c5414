"""Find the nights, or each epoch's state, in a recording from the wrist."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wearabouts.file_analysis.inputs import FileSensor, warn_of_guessed_zone
from wearabouts_messages import InvalidInput, ReadOptions, TooLittleData
from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_messages.window import LOWEST_RATE_HZ, Floats
from wearabouts_models.outcomes import MEASURES, rows_in
from wearabouts_models.outcomes.parts.sleep import EPOCH_S, TIME_S
from wearabouts_models.outcomes.sleep_nights import asleep_in, nights_in
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_sensors import open_recording

_LONGEST_UNDATED_S = 30 * 3600.0  # a longer file is likely to hold two nights


def print_sleep(file: Path, placement: str | None, options: ReadOptions, *, by_epoch: bool) -> None:
    """Print, as CSV, a row for each night or for each 30 s that was heard."""
    with open_recording(file, options, progress=slow_progress("read")) as opened:
        warn(f"{file}: {warning}" for warning in opened.warnings)
        warn_of_guessed_zone(opened, file)
        names = list(opened.names.values())
        likeliest = max(names, key=lambda name: (_is_wrist(name), site_of(name) is Site.WRIST))
        sensor = FileSensor(opened, placement or likeliest)
        _check_wrist(sensor, file)
        if len(names) > 1 and not placement:
            warn([f"{file}: {likeliest} is used; --sensor chooses among {', '.join(names)}"])
        rows = rows_in((part.worn_at("wrist") for part in sensor.parts()), "sleep", "wrist")
    if not len(rows):
        raise TooLittleData(f"{file}: there are no {EPOCH_S:g} s without a gap")
    worn = ~sensor.not_worn(rows[:, TIME_S], EPOCH_S)
    if by_epoch:
        _print_epochs(rows, worn, sensor)
    else:
        _print_nights(rows[worn], sensor, file)


def _is_wrist(placement: str) -> bool:
    return MEASURES["sleep"].suits(placement, LOWEST_RATE_HZ)


def _check_wrist(sensor: FileSensor, file: Path) -> None:
    name = sensor.placement
    if not sensor.properties.has_gravity:
        raise InvalidInput(f"{file}: sleep cannot be found: gravity has been taken out of {name}")
    if _is_wrist(name):
        return
    if name != UNNAMED and site_of(name) is not Site.WRIST:
        raise InvalidInput(f"{file}: sleep needs a sensor on the wrist, and {name} is not")
    warn([f"{file}: {name} is taken to be worn on the wrist; elsewhere, rest will read as sleep"])


def _print_epochs(rows: Floats, worn: NDArray[np.bool_], sensor: FileSensor) -> None:
    states = np.full(len(rows), "not_worn")
    states[worn] = np.where(asleep_in(rows[worn]), "asleep", "awake")
    print("start,end,state")
    for start_s, state in zip(rows[:, TIME_S].tolist(), states, strict=True):
        print(sensor.time_text(start_s), sensor.time_text(start_s + EPOCH_S), state, sep=",")


def _print_nights(rows: Floats, sensor: FileSensor, file: Path) -> None:
    nights = nights_in(rows, sensor.zone)
    if not nights:
        warn([f"{file}: no night was found: too little sleep, or too little signal around it"])
    elif not sensor.zone and np.ptp(rows[:, TIME_S]) > _LONGEST_UNDATED_S:
        warn([f"{file}: it is not dated, so only its longest sleep is given; --epochs gives all"])
    print("start,end,asleep_min,wakings,efficiency")
    for night in nights:
        times = sensor.time_text(night.start_s), sensor.time_text(night.end_s)
        print(*times, f"{night.asleep_min:.1f}", night.wakings, f"{night.efficiency:.3f}", sep=",")
