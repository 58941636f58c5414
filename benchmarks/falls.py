"""Falls caught and false alarms: as shipped, and with the rule fitted without those it scores."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import expit

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Recording, Track
from wearabouts_messages.window import Floats
from wearabouts_models.events import falls_in
from wearabouts_models.events.fall_blocks import COLUMNS, block_at, summarise, with_open_block
from wearabouts_models.events.falls import FallState, conclude_falls, detect_falls
from wearabouts_models.events.impacts import FallRule, Impact, impacts_in
from wearabouts_sensors.files.study import read_study

LABORATORIES = {
    "falls": "SisFall",
    "sisfall_older": "SisFall",
    "umafall": "UMAFall",
    "har70": "NTNU",
    "harth": "NTNU",
    "hapt": "HAPT",
}
DAILY_LIFE = ("har70", "harth", "hapt")  # long recordings, in which every alarm counts
HOLES_S = {  # from the peak
    "Hole from 1 to 2.5 s after the peak": (1, 2.5),
    "Hole from 2.5 to 1 s before it": (-2.5, -1),
    "Hole from 0.25 to 1.75 s after it": (0.25, 1.75),
    "Hole from 1.75 to 0.25 s before it": (-1.75, -0.25),
    "Signal ends 1 s after it": (1, np.inf),
    "Signal ends 2 s after it": (2, np.inf),
}
SHAPES = [FallRule(*full) for full in product((2.5, 3, 3.5, 4), (60, 90, 120), (60, 75, 90))]
SEVERITIES = np.arange(0.4, 3, 0.025)
SOFTNESS = 0.1  # of the log of a severity: a near miss counts in part, which breaks ties
CUT_EVERY_S = 0.25


class Trial(NamedTuple):
    folder: str
    person: str
    is_fall: bool
    track: Track


class Row(NamedTuple):
    name: str
    trials: list[Trial]


def trials_in(folder: str, placement: str = "waist") -> Iterator[Trial]:
    for person, recordings in read_study(data_folder(folder))[0].items():
        for recording in recordings:
            (track,) = (t for t in recording.tracks if f"{placement}_x" in t.channels)
            is_fall = any(span.label == "fall" for span in recording.activities)
            yield Trial(folder, f"{folder} {person}", is_fall, track)


def turned(track: Track, seed: int) -> Track:
    """Worn any way round, and begun at any time."""
    rng = np.random.default_rng(seed)
    values = track.values @ Rotation.random(rng=rng).as_matrix()
    return replace(track, times_s=track.times_s + rng.random(), values=values)


def peak_time_s(track: Track) -> float:
    return float(track.times_s[np.linalg.norm(track.values, axis=1).argmax()])


def with_hole(track: Track, from_s: float, to_s: float) -> Track:
    """The times are from the peak."""
    lags_s = track.times_s - peak_time_s(track)
    kept = (lags_s < from_s) | (lags_s > to_s)
    return replace(track, times_s=track.times_s[kept], values=track.values[kept])


def alarms_in(track: Track) -> int:
    return len(falls_in(Recording((track,))))


def alarms_if_cut(track: Track) -> tuple[int, int]:
    """Return how many cuts of the signal would raise an alarm, and how many were tried."""
    state, alarms = FallState(), 0
    step = round(CUT_EVERY_S * track.rate_hz)
    starts = range(0, len(track.times_s), step)
    for first in starts:
        part = slice(first, first + step)
        state = detect_falls(state, track.times_s[part], track.values[part])[1]
        alarms += len(conclude_falls(state)[0])
    return alarms, len(starts)


def impacts_of(track: Track) -> list[Impact]:
    blocks, samples_g = np.empty((len(track.times_s), COLUMNS)), track.values.astype(float)
    sums = np.zeros(COLUMNS)
    _, count, seen_s = summarise(track.times_s, samples_g, -np.inf, sums, blocks, 0)
    return list(impacts_in(with_open_block(blocks[:count], block_at(seen_s), tuple(sums))))


def errors_of(trial: Trial) -> Floats:
    """Return the misses or false alarms for each of `SHAPES` and `SEVERITIES`."""
    impacts = impacts_of(trial.track)
    severities = np.array([[1e-9, *map(shape.severity, impacts)] for shape in SHAPES]).clip(1e-9)
    alarms = expit(np.log(severities[:, :, None] / SEVERITIES) / SOFTNESS)
    if trial.folder in DAILY_LIFE:
        return np.asarray(alarms.sum(axis=1))
    return np.asarray(1 - alarms.max(axis=1) if trial.is_fall else alarms.max(axis=1))


def fitted(errors: Sequence[Floats]) -> FallRule:
    total = np.sum(errors, axis=0)
    shape, severity = np.unravel_index(total.argmin(), total.shape)
    return SHAPES[shape]._replace(least_severity=round(float(SEVERITIES[severity]), 3))


def left_out(
    trials: Sequence[Trial], errors: Sequence[Floats], group_of: Callable[[Trial], str]
) -> Callable[[Trial], int]:
    """Return a count of a trial's alarms, by the rule fitted without its group."""
    rules = {
        group: fitted([own for t, own in zip(trials, errors, strict=True) if group_of(t) != group])
        for group in set(map(group_of, trials))
    }
    return lambda trial: sum(map(rules[group_of(trial)].is_fall, impacts_of(trial.track)))


def rows_of(trials: Sequence[Trial]) -> Iterator[Row]:
    def among(folder: str, *, falls: bool) -> list[Trial]:
        return [t for t in trials if t.folder == folder and t.is_fall == falls]

    yield Row("SisFall: falls caught", among("falls", falls=True))
    for name, hole_s in HOLES_S.items():
        own = among("falls", falls=True)
        yield Row(name, [t._replace(track=with_hole(t.track, *hole_s)) for t in own])
    yield Row("SisFall: daily trials with an alarm", among("falls", falls=False))
    yield Row("SisFall, older adults: trials with an alarm", among("sisfall_older", falls=False))
    yield Row("UMAFall: falls caught", among("umafall", falls=True))
    yield Row("UMAFall: daily trials with an alarm", among("umafall", falls=False))
    yield Row(
        "HAR70+, HARTH, HAPT: files with an alarm", [t for t in trials if t.folder in DAILY_LIFE]
    )


def turned_range(trials: Sequence[Trial]) -> str:
    counts = [
        sum(alarms_in(turned(t.track, 1000 * run + n)) > 0 for n, t in enumerate(trials))
        for run in range(10)
    ]
    return f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(counts[0])


def main() -> None:
    trials = [trial for folder in LABORATORIES for trial in trials_in(folder)]
    errors = [errors_of(trial) for trial in trials]
    print(f"Shipped: {FallRule()}\nFitted on everyone: {fitted(errors)}\n")
    counters: list[Callable[[Trial], int]] = [
        left_out(trials, errors, lambda trial: trial.person),
        left_out(trials, errors, lambda trial: LABORATORIES[trial.folder]),
        lambda trial: alarms_in(trial.track),
    ]
    columns = ("", "Of", "Person left out", "Laboratory left out", "As shipped", "Turned, 10 times")
    table = (
        [name, len(own), *(sum(count(t) > 0 for t in own) for count in counters), turned_range(own)]
        for name, own in rows_of(trials)
    )
    print_markdown(columns, table)

    cuts = np.array([alarms_if_cut(t.track) for t in trials if not t.is_fall])
    print(
        f"Daily movement cut every {CUT_EVERY_S} s: {cuts[:, 0].sum()} of {cuts[:, 1].sum()} cuts"
        f" raise an alarm, in {np.count_nonzero(cuts[:, 0])} of {len(cuts)} files"
    )
    chest = [(t.is_fall, alarms_in(t.track) > 0) for t in trials_in("umafall", "chest")]
    print(
        f"UMAFall's chest: {chest.count((True, True))} caught, {chest.count((False, True))} false"
    )
    print(f"DSADS's torso: {sum(alarms_in(t.track) for t in trials_in('dsads', 'torso'))} alarms")


if __name__ == "__main__":
    main()
