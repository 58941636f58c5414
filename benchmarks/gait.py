"""Contacts, cadence, speed, asymmetry and steps from one trunk sensor, turned at random.

`--peer PYTHON` also runs mobgap, with the interpreter of an environment that has it.
"""

import argparse
import json
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from timeit import repeat
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Recording, Track
from wearabouts_messages.channels import axes_of
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.blocks import rows_in
from wearabouts_models.outcomes.gait_bouts import GaitBout, Pendulum, bouts_of
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_sensors.files.study import read_study

NEAR_S = 0.25
GAIT_SETS = ("stroke_gait", "ipol_gait")
SCORES = ("Contacts, F1", "Steps off, %", "Cadence, a minute", "Asymmetry, s", "Speed, m/s")
PENDULUMS = [Pendulum(k / 100, r / 100) for k, r in product(range(110, 141, 2), range(80, 131, 2))]

# It runs in its own environment, so that its dependencies stay out of ours.
MOBGAP = """
import json, sys
import pandas as pd
from mobgap.pipeline import MobilisedPipelineHealthy, MobilisedPipelineImpaired
from mobgap.data import GaitDatasetFromData

trials, answers = json.load(sys.stdin), {}
for kind, cohort in (MobilisedPipelineHealthy, "HA"), (MobilisedPipelineImpaired, "MS"):
    own = answers["mobgap, " + kind.__name__.removeprefix("MobilisedPipeline").lower()] = []
    for values_g, rate_hz, height_m in trials:
        signal = 9.81 * pd.DataFrame(values_g, columns=["acc_x", "acc_y", "acc_z"])
        signal[["gyr_x", "gyr_y", "gyr_z"]] = 0.0
        height_m = height_m or 1.7
        person = {"height_m": height_m, "sensor_height_m": 0.6 * height_m, "cohort": cohort}
        dataset = GaitDatasetFromData(
            {"walk": {"LowerBack": signal}},
            rate_hz,
            {"walk": person},
            {"walk": {"measurement_condition": "laboratory"}},
        )
        done = kind().run(dataset[0])
        if done.raw_ic_list_.empty:
            own.append([[], [], []])
            continue
        speeds = done.raw_per_sec_parameters_["walking_speed_mps"].dropna()
        seconds_s = speeds.index.get_level_values("sec_center_samples") / rate_hz
        own.append([list(done.raw_ic_list_["ic"] / rate_hz), list(seconds_s), list(speeds)])
json.dump(answers, sys.stdout)
"""


class Trial(NamedTuple):
    folder: str
    person: str
    track: Track
    truth: dict[str, Any]


class Walk(NamedTuple):
    """A listed bout, and the rows found within it."""

    trial: Trial
    truth: dict[str, Any]
    rows: Floats

    def bout(self, pendulum: Pendulum) -> GaitBout | None:
        bouts = bouts_of(self.rows, self.trial.truth["height_m"], pendulum)
        return max(bouts, key=lambda bout: bout.steps, default=None)


def trunk_track(recording: Recording) -> Track:
    trunk = [axes_of(name) for name in ("waist", "chest", "torso")]
    return next(track for track in recording.tracks if track.channels in trunk)


def trials_in(folder: str) -> list[Trial]:
    root = data_folder(folder)
    return [
        Trial(folder, person, trunk_track(recording), json.loads(path.read_text()))
        for person, own in read_study(root)[0].items()
        for recording, path in zip(own, sorted((root / person).glob("*.truth.json")), strict=True)
    ]


def rows_of(track: Track) -> Floats:
    """The sensor is turned at random and may be mirrored, and the rows are rounded as if stored."""
    random = np.random.default_rng([len(track.values), int(abs(np.nansum(track.values)))])
    values_g = track.values @ Rotation.random(rng=random).as_matrix() * random.choice([-1, 1])
    turned = Track(axes_of("waist"), track.times_s, values_g, track.rate_hz)
    rows = rows_in(Recording((turned,)), "gait", "waist")
    rows[:, 1:] = rows[:, 1:].astype("f4")
    return rows


def within(times_s: Floats, truth: dict[str, Any]) -> Any:
    return (truth["start"] - NEAR_S <= times_s) & (times_s <= truth["end"] + NEAR_S)


def walks_of(trials: Iterable[Trial]) -> Iterator[Walk]:
    for trial in trials:
        rows = rows_of(trial.track)
        for truth in trial.truth["bouts"]:
            yield Walk(trial, truth, rows[within(rows[:, 0], truth)])


def contact_f1(found_s: Floats, true_s: Sequence[float]) -> float:
    """Each true contact is matched once at most."""
    matched = index = 0
    for time_s in found_s:
        while index < len(true_s) and true_s[index] < time_s - NEAR_S:
            index += 1
        if index < len(true_s) and true_s[index] <= time_s + NEAR_S:
            matched, index = matched + 1, index + 1
    return 2 * matched / (len(found_s) + len(true_s))


def speed_error_mps(walk: Walk, speed_mps: float | None) -> float:
    """No answer counts as zero, unless the person's height is unknown."""
    known = walk.trial.truth["height_m"] and "speed" in walk.truth
    return abs((speed_mps or 0) - walk.truth["speed"]) if known else np.nan


def scores_of(walk: Walk, pendulum: Pendulum, speed_mps: float | None = None) -> list[float]:
    """Return the `SCORES`. A bout that is missed counts as zero in everything."""
    truth, bout = walk.truth, walk.bout(pendulum)
    asymmetry_s = abs(truth["step_time"]["L"] - truth["step_time"]["R"])
    return [
        contact_f1(walk.rows[:, 0], truth["contacts"]),
        100 * abs(len(walk.rows) / len(truth["contacts"]) - 1),
        abs((bout.cadence_spm if bout else 0) - truth["cadence"]),
        abs(((bout.asymmetry_s or 0) if bout else 0) - asymmetry_s),
        speed_error_mps(walk, (bout.speed_mps if bout else 0) if speed_mps is None else speed_mps),
    ]


def by_person(walks: Sequence[Walk], scores: Iterable[Any]) -> dict[tuple[str, str], Floats]:
    own = defaultdict(list)
    for walk, score in zip(walks, scores, strict=True):
        own[walk.trial[:2]].append(score)
    return {person: np.mean(each, axis=0) for person, each in own.items()}


def misfit(walk: Walk, pendulum: Pendulum) -> float:
    """The constants are factors, so they are fitted by least squares on the logarithm of speed."""
    bout = walk.bout(pendulum)
    return np.log(bout.speed_mps / walk.truth["speed"]) ** 2 if bout and bout.speed_mps else np.nan


def fitted(walks: Sequence[Walk], pendulums: Sequence[Pendulum]) -> dict[Any, Pendulum]:
    """Return the best for everyone but each person, and under None the best for everyone."""
    errors = by_person(walks, ([misfit(walk, each) for each in pendulums] for walk in walks))
    return {
        out: pendulums[np.nanmean([e for p, e in errors.items() if p != out], axis=0).argmin()]
        for out in [None, *errors]
    }


def summary(name: str, walks: Sequence[Walk], scores: Iterable[Any]) -> Iterator[list[object]]:
    """A row for each set: the mean over people, and the worst person in brackets."""
    people = by_person(walks, scores)
    for folder in dict.fromkeys(folder for folder, _ in people):
        own = np.array([each for person, each in people.items() if person[0] == folder])
        columns = [column[~np.isnan(column)] for column in own.T]
        cells = (
            f"{c.mean():.3f} ({c.max() if n else c.min():.3f})" if len(c) else ""
            for n, c in enumerate(columns)
        )
        yield [name, folder, *cells]


def at_rate(trial: Trial, rate_hz: int) -> Trial:
    track = trial.track
    values_g = resample_poly(track.values, rate_hz, round(track.rate_hz), padtype="line")
    times_s = track.times_s[0] + np.arange(len(values_g)) / rate_hz
    return trial._replace(track=Track(track.channels, times_s, values_g, rate_hz))


def warped(trial: Trial, steps_s: tuple[float, float], same_path: bool) -> Trial:
    """Simulate a walk whose steps take these times in turn. The foot that was slower stays so.

    The accelerations keep their size, or with `same_path` scale as the same movement's would.
    """
    (truth,), track = trial.truth["bouts"], trial.track
    old_s = np.array(truth["contacts"])
    was_s = np.diff(old_s)
    order = sorted(steps_s, reverse=bool(np.median(was_s[::2]) > np.median(was_s[1::2])))
    new_s = np.cumsum([0, *np.resize(order, len(was_s))])
    times_s = np.arange(0, new_s[-1], 1 / track.rate_hz)
    from_s = np.interp(times_s, new_s, old_s)
    values_g = np.column_stack([np.interp(from_s, track.times_s, a) for a in track.values.T])
    if same_path:
        gravity_g, slower = values_g.mean(axis=0), new_s[-1] / was_s.sum()
        values_g = gravity_g + (values_g - gravity_g) / slower**2
    bout = {"start": 0, "end": new_s[-1], "contacts": new_s, "cadence": 120 / sum(steps_s)}
    bout["step_time"] = dict(zip("LR", steps_s, strict=True))
    return trial._replace(
        track=Track(track.channels, times_s, values_g, track.rate_hz),
        truth=trial.truth | {"bouts": [bout]},
    )


def variations(trials: Sequence[Trial]) -> Iterator[list[object]]:
    changes: dict[str, Callable[[Trial], Trial]] = {
        f"At {rate_hz} Hz": partial(at_rate, rate_hz=rate_hz) for rate_hz in (10, 25, 320)
    }
    for steps_s in ((1.5, 1.5), (1.0, 1.0), (0.43, 0.43), (0.7, 1.2), (0.4, 0.55)):
        for same_path in (False, True):
            name = f"Simulated steps of {steps_s[0]} and {steps_s[1]} s" + ", same path" * same_path
            changes[name] = partial(warped, steps_s=steps_s, same_path=same_path)
    for name, change in changes.items():
        own = (t for t in trials if t.folder == "stroke_gait" or name.startswith("At"))
        walks = list(walks_of(map(change, own)))
        yield from summary(name, walks, (scores_of(walk, Pendulum()) for walk in walks))


def peer_summary(python: str, trials: Sequence[Trial]) -> Iterator[list[object]]:
    """mobgap is given the way up. Its contacts are scored as ours, and its speed is its own."""
    request = [[t.track.values.tolist(), t.track.rate_hz, t.truth["height_m"]] for t in trials]
    command = [python, "-I", "-W", "ignore", "-c", MOBGAP]
    reply = subprocess.run(
        command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True
    )
    for name, answers in json.loads(reply.stdout).items():
        walks, scores = [], []
        for trial, (contacts_s, seconds_s, speeds_mps) in zip(trials, answers, strict=True):
            rows = np.pad(np.reshape(sorted(contacts_s), (-1, 1)), ((0, 0), (0, 5)))
            for truth in trial.truth["bouts"]:
                walks.append(Walk(trial, truth, rows[within(rows[:, 0], truth)]))
                own_mps = np.array(speeds_mps)[within(np.array(seconds_s), truth)]
                scores.append(
                    scores_of(walks[-1], Pendulum(), own_mps.mean() if len(own_mps) else 0)
                )
        yield from summary(name, walks, scores)


def chest_steps() -> Iterator[list[object]]:
    errors: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    running = defaultdict(list)
    for trial in trials_in("dsads_steps"):
        rows = rows_of(trial.track)
        for task in (trial.truth["task"], "all"):
            errors[task][trial.person].append(100 * abs(len(rows) / trial.truth["steps"] - 1))
            running[task].append(100 * rows[:, -1].mean())
    for task, own in sorted(errors.items()):
        people = [np.mean(each) for each in own.values()]
        yield [task, np.mean(people), max(people), np.mean(running[task])]


def steps_by_activity(folder: str) -> Iterator[list[object]]:
    """These sets have no true counts, so this shows false steps, and gross losses."""
    totals: dict[str, dict[str, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(3)))
    for person, recordings in read_study(data_folder(folder))[0].items():
        for recording in recordings:
            rows = rows_of(trunk_track(recording))
            for start_s, end_s, label in recording.activities:
                own = rows[slice(*rows[:, 0].searchsorted([start_s, end_s]))]
                name = "changes of posture" if "_to_" in label else label
                totals[name][person] += (end_s - start_s) / 60, len(own), own[:, -1].sum()
    for name, people in sorted(totals.items()):
        minutes, steps, running = np.array(list(people.values())).T
        each = steps / minutes
        spread = f"{each.min():.1f} to {each.max():.1f}"
        share = 100 * running.sum() / max(steps.sum(), 1)
        yield [folder, name, minutes.sum(), steps.sum() / minutes.sum(), spread, share]


def costs_ms(walking: Track) -> Iterator[list[object]]:
    walking_g = np.resize(walking.values, (round(360 * walking.rate_hz), 3))
    rest_g = np.random.default_rng(0).normal((1, 0, 0), 0.004, walking_g.shape)
    for name, values_g in (("At rest", rest_g), ("Walking", walking_g)):
        measure = partial(MEASURES["gait"].rows, Run("waist", 0, walking.rate_hz, values_g))
        yield [name, 1000 * min(repeat(measure, number=1, repeat=30))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    peer = parser.parse_args().peer
    trials = [trial for folder in GAIT_SETS for trial in trials_in(folder)]
    walks = list(walks_of(trials))
    plain = [Pendulum(k, 1e-9) for k in dict.fromkeys(each.k for each in PENDULUMS)]
    rows: list[list[object]] = []
    for name, pendulums in (("Wearabouts", PENDULUMS), ("With no rocking term", plain)):
        best = fitted(walks, pendulums)
        print(f"{name}, fitted to everyone: {best[None]}\n")
        rows += summary(name, walks, (scores_of(walk, best[walk.trial[:2]]) for walk in walks))
    print_markdown(("", "Set", *SCORES), [*rows, *(peer_summary(peer, trials) if peer else ())])
    print_markdown(("With the shipped constants", "Set", *SCORES), variations(trials))
    print_markdown(("Chest", "Steps off, %", "Worst person", "Running, %"), chest_steps())
    print_markdown(
        ("Set", "Activity", "Minutes", "Steps a minute", "By person", "Running, %"),
        (row for name in ("har70", "harth", "hapt", "dsads") for row in steps_by_activity(name)),
    )
    print_markdown(("Six minutes at 100 Hz", "ms"), costs_ms(trials[0].track))


if __name__ == "__main__":
    main()
