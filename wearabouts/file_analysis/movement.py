"""Find the walking bouts and the repetitions in a recording."""

import csv
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from wearabouts.file_analysis.inputs import open_for_model
from wearabouts_messages import InvalidInput, ReadOptions
from wearabouts_messages.channels import is_on_trunk, trunk_among
from wearabouts_messages.exports.result_table import time_text
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.terminal import say, warn
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes import MEASURES, Run
from wearabouts_models.outcomes.blocks import blocks_of
from wearabouts_models.outcomes.gait_bouts import bouts_of
from wearabouts_models.outcomes.repetition_sets import sets_of
from wearabouts_models.outcomes.runs import runs_of_recording, runs_of_windows
from wearabouts_sensors import OpenRecording

_GAIT_DECIMALS = {
    "cadence_spm": 1,
    "speed_mps": 3,
    "stride_length_m": 3,
    "asymmetry_s": 3,
    "step_regularity": 2,
    "stride_regularity": 2,
}
_TRUNK = "trunk"


def print_gait(
    file: Path, options: ReadOptions, height_m: float | None, *, contacts: bool, look_ahead: bool
) -> None:
    """Print a row for each walking bout, or for each initial contact."""
    with open_for_model(None, file, None, options) as (opened, parts, _):
        trunk = _trunk_of(opened, file)
        runs = (
            map(runs_of_recording, parts) if look_ahead else map(runs_of_windows, windows_of(parts))
        )
        own = (
            [r._replace(placement=_TRUNK) for r in each if r.placement == trunk] for each in runs
        )
        rows, text = _rows_by_sensor(own, "gait", file)[_TRUNK], _clock(opened)
    if contacts:
        return _print_csv(["time"], ([text(time_s)] for time_s in rows[:, 0].tolist()))
    if not (bouts := [bout for bout in bouts_of(rows, height_m) if not bout.running]):
        say("No walk was found.")
    elif height_m is None:
        warn(["speed and stride length are left out, since they need --height"])
    lines = (
        [text(bout.start_s), text(bout.end_s), bout.steps]
        + [_number(getattr(bout, name), digits) for name, digits in _GAIT_DECIMALS.items()]
        for bout in bouts
    )
    return _print_csv(["start", "end", "steps", *_GAIT_DECIMALS], lines)


def print_repetitions(file: Path, options: ReadOptions) -> None:
    """Print a row for each repetition, with the number of its set."""
    with open_for_model(None, file, None, options) as (opened, parts, _):
        usable = {opened.names[name] for name, own in opened.sensors.items() if own.has_gravity}
        if not usable:
            raise InvalidInput(f"{file}: repetitions need gravity, which has been taken out of it")
        runs = ([r for r in runs_of_recording(part) if r.placement in usable] for part in parts)
        sets, text = sets_of(_rows_by_sensor(runs, "repetitions", file)), _clock(opened)
    if not sets:
        say("No repetitions were found.")
    lines = (
        [
            number,
            text(start_s),
            text(end_s),
            _number(end_s - start_s, 2),
            _number(deg, 1),
            own.placement,
        ]
        for number, own in enumerate(sets, 1)
        for start_s, end_s, deg in own.repetitions
    )
    _print_csv(["set", "start", "end", "duration_s", "range_deg", "placement"], lines)


def _trunk_of(opened: OpenRecording, file: Path) -> str:
    sensors = {name: opened.sensors[stored] for stored, name in opened.names.items()}
    if (trunk := trunk_among(name for name in sensors if "pocket" not in name)) is None:
        worn = ", ".join(sensors)
        raise InvalidInput(f"{file}: gait needs a sensor on the waist or trunk, and not on {worn}")
    if not sensors[trunk].has_gravity:
        raise InvalidInput(f"{file}: gait needs gravity, which has been taken out of {trunk}")
    if not is_on_trunk(trunk):
        warn([f"{file}: {trunk} is taken to be worn on the trunk"])
    return trunk


def _rows_by_sensor(runs: Iterable[Sequence[Run]], name: str, file: Path) -> dict[str, Floats]:
    found: dict[str, list[Floats]] = {}
    rates_hz = set()
    for block in blocks_of(runs):
        for placement, own in block.runs.items():
            rates_hz.add(own[0].rate_hz)
            if MEASURES[name].suits(placement, own[0].rate_hz):
                found.setdefault(placement, []).append(block.rows(name, placement))
    if not found:
        cause = f"{max(rates_hz):g} Hz is too slow" if rates_hz else "it is too short"
        raise InvalidInput(f"{file}: {name} cannot be measured: {cause}")
    return {placement: np.concatenate(own) for placement, own in found.items()}


def _clock(opened: OpenRecording) -> Callable[[float], str]:
    zone = ZoneInfo(opened.zone) if opened.zone else None
    return lambda time_s: time_text(datetime.fromtimestamp(time_s, zone) if zone else time_s)


def _number(value: float | None, digits: int) -> str:
    return "" if value is None or np.isnan(value) else f"{value:.{digits}f}"


def _print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])
