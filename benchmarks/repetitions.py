"""Repetitions of exercises, false ones in daily life, and timed rises from a chair.

Every sensor is turned at random. No constant is fitted by a program, so there are no folds: they
were set by looking at these recordings, and only the figures for `UNSEEN` are those of new data.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from time import process_time

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Recording, Span, Track
from wearabouts_messages.channels import placements_in
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.blocks import rows_in
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.repetition_sets import ExerciseSet, sets_of
from wearabouts_sensors.files.study import read_study

SETS, REPETITIONS = 3, 10  # in each file of physio_reps
CUTS_S = (0.0, 97.0, 155.0, np.inf)  # the protocol rests everyone at the inner two
NEAR_S = 3.0
SEEN = ("hapt", "dsads", "har70", "lendt", "wisdm_wrist", "harth")
UNSEEN = ("wisdm_pocket",)
KINDS = {
    "rest": re.compile(r"sitting|standing.*|lying.*"),
    "walking": re.compile(r".*walking.*|.*stairs|running"),
    "other": re.compile(r".*"),
}


@cache
def study(name: str) -> dict[str, list[Recording]]:
    rng = np.random.default_rng(0)
    people = read_study(data_folder(name))[0]
    return {person: [turned(each, rng) for each in own] for person, own in people.items()}


def recordings_of(name: str) -> list[Recording]:
    return [recording for own in study(name).values() for recording in own]


def turned(recording: Recording, rng: np.random.Generator) -> Recording:
    tracks = (
        replace(track, values=track.values @ Rotation.random(rng=rng).as_matrix())
        for track in recording.tracks
    )
    return replace(recording, tracks=tuple(tracks))


def between(recording: Recording, start_s: float, end_s: float) -> Recording:
    return Recording(tuple(track.between(start_s, end_s) for track in recording.tracks))


def resampled(recording: Recording, rate_hz: float) -> Recording:
    """With no filter against aliasing, as a cheap sensor has none."""
    times_s = np.arange(recording.start_s, recording.end_s, 1 / rate_hz)
    values = (
        np.column_stack([np.interp(times_s, track.times_s, axis) for axis in track.values.T])
        for track in recording.tracks
    )
    pairs = zip(recording.tracks, values, strict=True)
    return Recording(tuple(Track(track.channels, times_s, own, rate_hz) for track, own in pairs))


def stretched(recording: Recording, factor: float) -> Recording:
    """Simulate the same movement taking longer: what is not gravity falls by the factor squared."""
    tracks = []
    for track in recording.tracks:
        gravity = gaussian_filter1d(track.values, 0.2 * track.rate_hz, axis=0)
        gravity /= np.linalg.norm(gravity, axis=1, keepdims=True)
        values = gravity + (track.values - gravity) / factor**2
        tracks.append(Track(track.channels, track.times_s * factor, values, track.rate_hz / factor))
    return resampled(Recording(tuple(tracks)), recording.tracks[0].rate_hz)


def sets_in(recording: Recording) -> list[ExerciseSet]:
    placements = placements_in(recording.channels)
    return sets_of({name: rows_in(recording, "repetitions", name) for name in placements})


def count_in(recording: Recording) -> int:
    return sum(len(each.repetitions) for each in sets_in(recording))


def most_moved(recording: Recording) -> Recording:
    return Recording((max(recording.tracks, key=lambda track: track.values.var(axis=0).sum()),))


def whole_error(recording: Recording) -> float:
    return abs(count_in(recording) / (SETS * REPETITIONS) - 1)


def cut_error(recording: Recording) -> float:
    counts = [count_in(between(recording, *span)) for span in pairwise(CUTS_S)]
    return float(np.abs(np.array(counts) / REPETITIONS - 1).mean())


def exercise_rows() -> Iterator[Sequence[object]]:
    ways = {
        "Whole": whole_error,
        "Cut between sets": cut_error,
        "Whole, from the one sensor that moves most": lambda each: whole_error(most_moved(each)),
        "Whole, at 10 Hz": lambda each: whole_error(resampled(each, 10)),
        "Whole, at 320 Hz (simulated)": lambda each: whole_error(resampled(each, 320)),
        "1.5 times as slow (simulated)": lambda each: whole_error(stretched(each, 1.5)),
        "1.4 times as fast (simulated)": lambda each: whole_error(stretched(each, 1 / 1.4)),
    }
    for name, error in ways.items():
        off = 100 * np.array([list(map(error, own)) for own in study("physio_reps").values()])
        people = " / ".join(f"{own:.1f}" for own in off.mean(axis=1))
        yield name, off.mean(), people, off.mean(axis=0).max(), off.max()


def kind_of(label: str) -> str:
    return next(kind for kind, pattern in KINDS.items() if pattern.fullmatch(label))


def false_rows() -> Iterator[Sequence[object]]:
    """Each sensor is taken alone, and a repetition goes by the label at its middle."""
    for name in SEEN + UNSEEN:
        hours, counts = dict.fromkeys(KINDS, 0.0), dict.fromkeys(KINDS, 0)
        for recording in recordings_of(name):
            for track in recording.tracks:
                found = (one for each in sets_in(Recording((track,))) for one in each.repetitions)
                times_s = np.array([(one.start_s + one.end_s) / 2 for one in found])
                for start_s, end_s, label in recording.activities:
                    hours[kind_of(label)] += (end_s - start_s) / 3600
                    counts[kind_of(label)] += int(((start_s <= times_s) & (times_s < end_s)).sum())
        yield name, *(f"{counts[kind]} in {hours[kind]:.1f} h" for kind in KINDS)


def spans_of(recording: Recording, label: str) -> list[Span]:
    return [span for span in recording.activities if span.label == label]


def chair_stands(recording: Recording, pause_s: float, rng: np.random.Generator) -> Recording:
    """Simulate a set by repeating one real rise and sitting down, each up to a tenth off pace."""
    (track,) = recording.tracks
    up, down = (spans_of(recording, label)[0] for label in ("sit_to_stand", "stand_to_sit"))
    moves = [track.between(start_s, end_s).values for start_s, end_s, _ in (up, down)]
    pieces = [np.tile(moves[0][0], (round(20 * track.rate_hz), 1))]
    for move in moves * REPETITIONS:
        pieces.append(np.linspace(pieces[-1][-1], move[0], round(pause_s * track.rate_hz)))
        at = np.linspace(0, len(move) - 1, round(len(move) * rng.uniform(0.9, 1.1)))
        pieces.append(move[at.round().astype(int)])
    values = np.concatenate([*pieces, np.tile(pieces[-1][-1], (len(pieces[0]), 1))])
    times_s = np.arange(len(values)) / track.rate_hz
    return Recording((replace(track, times_s=times_s, values=values),))


def chair_rows() -> Iterator[Sequence[object]]:
    rng = np.random.default_rng(0)
    for pause_s, factor in ((0.3, 1), (2.0, 1), (0.3, 2)):
        made = (chair_stands(each, pause_s, rng) for each in recordings_of("hapt"))
        off = np.array(
            [
                count_in(stretched(each, factor) if factor > 1 else each) - REPETITIONS
                for each in made
            ]
        )
        yield (
            pause_s,
            factor,
            len(off),
            *(int(x.sum()) for x in (off == 0, abs(off) <= 1, off > 1, off < -1)),
        )


def walking_off(recording: Recording, rise: Span) -> Recording:
    """Simulate walking straight off from a rise, with the same person's steps."""
    (track,), walk = recording.tracks, spans_of(recording, "walking")[0]
    before, steps = track.between(rise.start_s - 30, rise.end_s), track.between(*walk[:2]).values
    onto_pose = Rotation.align_vectors(before.values[-1], steps.mean(axis=0))[0]
    values = np.concatenate([before.values, steps @ onto_pose.as_matrix().T])
    times_s = before.times_s[0] + np.arange(len(values)) / track.rate_hz
    return Recording((replace(track, times_s=times_s, values=values),))


def rise_durations_s(cases: Iterable[tuple[Recording, float]], factor: float = 1) -> Floats:
    """The duration of the row nearest each time, or NaN with none near."""
    durations_s = []
    for recording, at_s in cases:
        part = between(recording, at_s - 30, at_s + 30)
        (placement,) = placements_in(part.channels)
        rows = rows_in(part if factor == 1 else stretched(part, factor), "rises", placement)
        away_s = np.abs(rows[:, 0] - at_s * factor)
        durations_s.append(rows[away_s.argmin(), 1] if (away_s <= NEAR_S).any() else np.nan)
    return np.array(durations_s)


def quartiles(values: Floats) -> str:
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.nanpercentile(values, [25, 50, 75]))


def print_rises() -> None:
    spans = [(each, s) for each in recordings_of("hapt") for s in spans_of(each, "sit_to_stand")]
    waist = [(each, (span.start_s + span.end_s) / 2) for each, span in spans]
    thigh = [
        (own[1], then.start_s)
        for own in study("lendt").values()
        for sat, then in pairwise(own[1].activities)
        if sat.label == "sitting" and then.label in ("standing", "shuffling", "walking")
    ]
    rows, factors = [], (0.75, 1.5, 2, 3)
    for name, cases in (("hapt, waist", waist), ("lendt, thigh", thigh)):
        own_s = rise_durations_s(cases)
        scaled = (quartiles(rise_durations_s(cases, factor) / own_s) for factor in factors)
        rows.append(
            [name, f"{np.isfinite(own_s).sum()} of {len(own_s)}", quartiles(own_s), *scaled]
        )
    print("Rises: median (quartiles). The stretched ones are simulated.\n")
    print_markdown(["", "Timed", "Duration, s", *(f"Ratio at {x} times" for x in factors)], rows)
    found_s, labelled_s = rise_durations_s(waist), np.array([s.end_s - s.start_s for _, s in spans])
    walked = [(walking_off(*case), at_s) for case, (_, at_s) in zip(spans, waist, strict=True)]
    ratios = quartiles(rise_durations_s(walked) / found_s)
    print(f"Ratio at the waist when walking straight off (simulated): {ratios}")
    timed = np.isfinite(found_s)
    errors_s = (found_s - labelled_s)[timed]
    print(
        f"Against hapt's spans of {quartiles(labelled_s)} s: bias {errors_s.mean():+.2f} s, "
        f"mean absolute error {np.abs(errors_s).mean():.2f} s, "
        f"r = {np.corrcoef(found_s[timed], labelled_s[timed])[0, 1]:.2f}\n"
    )


def speed_rows() -> Iterator[Sequence[object]]:
    for rate_hz in (50, 100, 320):
        busy_g = resampled(between(recordings_of("hapt")[0], 0, 360), rate_hz).tracks[0].values
        rest_g = np.random.default_rng(0).normal([0, 0, 1], 0.004, busy_g.shape)
        runs = [Run("waist", 0, rate_hz, values_g) for values_g in (rest_g, busy_g)]
        yield rate_hz, *(cost_ms(name, run) for name in ("repetitions", "rises") for run in runs)


def cost_ms(name: str, run: Run) -> float:
    MEASURES[name].rows(run)  # the first call imports SciPy
    began_s = process_time()
    for _ in range(50):
        MEASURES[name].rows(run)
    return 1000 * (process_time() - began_s) / 50


def main() -> None:
    columns = ["physio_reps, % off", "Mean", "By person", "Worst exercise", "Worst file"]
    print_markdown(columns, exercise_rows())
    print_markdown(["Repetitions with no exercise", *KINDS], false_rows())
    columns = [
        "Ten chair stands (simulated): pause, s",
        "Times as slow",
        "Sets",
        "Exact",
        "Within 1",
        "More",
        "Fewer",
    ]
    print_markdown(columns, chair_rows())
    print_rises()
    columns = ["Six minutes, ms: Hz", "Repetitions, still", "Busy", "Rises, still", "Busy"]
    print_markdown(columns, speed_rows())


if __name__ == "__main__":
    main()
