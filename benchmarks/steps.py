"""Score the steps of a thigh, a wrist and a phone, each turned at random.

python -m benchmarks.steps [counted] [thigh] [activities] [slow] [speed] [weights]
"""

import json
import sys
import timeit
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.optimize import minimize
from scipy.signal import butter, find_peaks, sosfiltfilt, welch
from scipy.spatial.transform import Rotation
from scipy.special import softmax

from benchmarks.common import data_folder, print_markdown
from benchmarks.starter_data import people_in, track_at
from wearabouts_messages import Recording, Track
from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.blocks import rows_in
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.runs import runs_of_recording
from wearabouts_models.outcomes.steps_cadence import CADENCES_HZ, WEIGHTS, Spectra
from wearabouts_models.outcomes.steps_signal import signal_of
from wearabouts_models.posture.sites import Site, site_of

_RANDOM = np.random.default_rng(0)
_WRISTS = ("left_wrist", "right_wrist")


def steps_s(track: Track, placement: str) -> Floats:
    values = track.values @ Rotation.random(rng=_RANDOM).as_matrix()
    turned = replace(track, channels=axes_of(placement), values=values)
    return rows_in(Recording((turned,)), "steps", placement)[:, 0]


def with_truth(folder: str) -> Iterator[tuple[str, Recording, dict[str, Any]]]:
    for person in people_in(folder):
        paths = (data_folder(folder) / person.name).glob("*.truth.json")
        in_order = sorted(paths, key=lambda path: int(path.name.split(".")[0]))
        for recording, path in zip(person.recordings, in_order, strict=True):
            yield person.name, recording, json.loads(path.read_text())


def left_out(folder: str, person: str, placement: str) -> AbstractContextManager[Any]:
    """Count with weights that were fitted without this person."""
    site = site_of(placement) or Site.ANYWHERE
    return patch.dict(WEIGHTS, {site: fitted(site, (folder, person))})


def error(track: Track, placement: str, steps: int) -> float:
    return 100 * abs(len(steps_s(track, placement)) / steps - 1)


def print_errors(errors: dict[str, dict[str, list[float]]], unit: str = "error, %") -> None:
    rows = []
    for name, people in errors.items():
        means = [float(np.mean(own)) for own in people.values()]
        worst = float(max(map(max, people.values())))
        rows.append((name, len(means), float(np.mean(means)), max(means), worst))
    print_markdown(("", "People", f"Mean {unit}", "Worst person", "Worst file"), rows)


def by_row_and_person() -> dict[str, dict[str, list[float]]]:
    return defaultdict(lambda: defaultdict(list))


def counted() -> None:
    """No weight was fitted on these sets, but the thresholds were chosen with them in view."""
    errors, false = by_row_and_person(), []
    for person, recording, truth in with_truth("dsads_steps"):
        for wrist in _WRISTS:
            own = error(track_at(recording, wrist), wrist, truth["steps"])
            errors["dsads_steps, wrists"][person].append(own)
    for person, recording, truth in with_truth("oxford_steps"):
        errors["oxford_steps"][person].append(error(recording.tracks[0], "phone", truth["steps"]))
    for person, recording, truth in with_truth("bangle_steps"):
        if truth["steps"]:
            name = "counted walks" if truth["counted"] else "against another counter"
            own = error(recording.tracks[0], "wrist", truth["steps"])
            errors[f"bangle_steps, {name}"][person].append(own)
        else:
            hours = (recording.end_s - recording.start_s) / 3600
            false.append((truth["doing"], hours, len(steps_s(recording.tracks[0], "wrist"))))
    for person, recording, truth in with_truth("stroke_gait"):
        contacts = sum(len(bout["contacts"]) for bout in truth["bouts"])
        own = error(track_at(recording, "waist"), "phone", contacts)
        errors["stroke_gait, as a phone"][person].append(own)
    for person, recording, truth in with_truth("ipol_gait"):  # nothing was chosen on this one
        contacts = sum(len(bout["contacts"]) for bout in truth["bouts"])
        edges_s = [(bout["start"] - 0.25, bout["end"] + 0.25) for bout in truth["bouts"]]
        found = np.diff(np.searchsorted(steps_s(recording.tracks[0], "phone"), edges_s)).sum()
        errors["ipol_gait's bouts, as a phone"][person].append(100 * abs(found / contacts - 1))
    print_errors(errors)
    false.append(("all", sum(row[1] for row in false), sum(row[2] for row in false)))
    columns = ("bangle_steps, no steps", "Hours", "Steps", "An hour")
    print_markdown(columns, ((*row, row[2] / row[1]) for row in false), 2)


def thigh() -> None:
    """Against the peaks at the lower back, within labelled walking, stairs and running."""
    errors = by_row_and_person()
    for folder in ("har70", "harth"):
        for _, person, (recording,) in people_in(folder):
            track, spans = track_at(recording, "thigh"), recording.activities
            edges_s = [(span.start_s, span.end_s) for span in spans if span.label in AFOOT]
            true = np.diff(np.searchsorted(back_steps_s(recording), edges_s)).sum()
            sparse = Track(track.channels, track.times_s[::4], track.values[::4], track.rate_hz / 4)
            for name, own, placement in (
                ("thigh", track, "thigh"),
                ("thigh at 12.5 Hz", sparse, "thigh"),
                ("thigh as a phone", track, "phone"),
            ):
                with left_out(folder, person, placement):
                    found = np.diff(np.searchsorted(steps_s(own, placement), edges_s)).sum()
                if true:
                    errors[f"{folder}, {name}"][person].append(100 * abs(found / true - 1))
    print_errors(errors, "difference, %")


def activities() -> None:
    """Steps a minute in each labelled activity. No one counted them, but many should have none."""
    for folder, placement in (
        ("lendt", "thigh"),
        ("wisdm_pocket", "thigh"),
        ("wisdm_wrist", "wrist"),
        ("dsads", "right_arm"),
        ("sphere", "wrist"),
    ):
        sums: dict[str, dict[str, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
        for _, person, recordings in people_in(folder):
            with left_out(folder, person, placement):
                for recording in recordings:
                    found_s = steps_s(track_at(recording, placement), placement)
                    for start_s, end_s, label in recording.activities:
                        first, end = np.searchsorted(found_s, (start_s, end_s))
                        sums[label][person] += (end - first, (end_s - start_s) / 60)
        print_rates(f"{folder}, {placement}", sums)
    sums = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for person, recording, truth in with_truth("ichi_sleep"):
        found_s = steps_s(recording.tracks[0], "wrist")
        for start_s, end_s, stage in truth["stages"]:
            first, end = np.searchsorted(found_s, (start_s, end_s))
            label = "asleep" if stage in ("N1", "N2", "N3", "REM") else "awake or unscored"
            sums[label][person] += (end - first, (end_s - start_s) / 60)
    print_rates("ichi_sleep, wrist", sums)
    sums = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for _, person, recordings in people_in("physio_reps"):
        for track in (track for recording in recordings for track in recording.tracks):
            (placement,) = placements_in(track.channels)
            if MEASURES["steps"].suits(placement, track.rate_hz):
                minutes = len(track.times_s) / track.rate_hz / 60
                sums[placement][person] += (len(steps_s(track, placement)), minutes)
    print_rates("physio_reps", sums)


def print_rates(title: str, sums: dict[str, dict[str, Floats]]) -> None:
    rows = []
    for label, people in sorted(sums.items()):
        steps, minutes = np.array(list(people.values())).T
        rates = steps / minutes
        pooled = steps.sum() / minutes.sum()
        rows.append(
            (label, round(minutes.sum()), round(steps.sum()), pooled, *np.sort(rates)[[0, -1]])
        )
    print_markdown((title, "Minutes", "Steps", "A minute", "Lowest person", "Highest"), rows)


def slow() -> None:
    """Simulated: real walks, stretched in time and weakened."""
    walks = [
        ("dsads_steps, wrists", person, track_at(recording, wrist), wrist, truth["steps"])
        for person, recording, truth in with_truth("dsads_steps")
        for wrist in _WRISTS
        if truth["task"] == "walking"
    ]
    for person, recording, truth in with_truth("oxford_steps"):
        walks.append(("oxford_steps", person, recording.tracks[0], "phone", truth["steps"]))
        if "pocket" in truth["carried"]:
            walks.append(("its pockets", person, recording.tracks[0], "pocket", truth["steps"]))
    errors = by_row_and_person()
    for cadence in (40, 50, 60, 80, 140):
        for name, person, track, placement, steps in walks:
            stretch = 60 * steps / (track.times_s[-1] - track.times_s[0]) / cadence
            values_g = slowed(track.values, track.rate_hz, stretch)
            times_s = np.arange(len(values_g)) / track.rate_hz
            own = error(replace(track, times_s=times_s, values=values_g), placement, steps)
            errors[f"{name}, simulated at {cadence} a minute"][person].append(own)
    print_errors(errors)


def speed() -> None:
    walk = people_in("oxford_steps")[0].recordings[0].tracks[0]
    rows = []
    for rate_hz in (12.5, 50.0, 100.0, 320.0):
        times_s = np.arange(360 * rate_hz) / rate_hz % 180
        walk_g = np.column_stack([np.interp(times_s, walk.times_s, axis) for axis in walk.values.T])
        rest_g = _RANDOM.normal((0, 0, 1), 0.004, walk_g.shape)
        runs = (Run("phone", 0.0, rate_hz, values_g) for values_g in (rest_g, walk_g))
        rows.append((rate_hz, *map(least_ms, runs)))
    print_markdown(("Six minutes, Hz", "At rest, ms", "Walking, ms"), rows)


def least_ms(run: Run) -> float:
    return 1000 * min(timeit.repeat(lambda: MEASURES["steps"].rows(run), number=1, repeat=30))


# Fitting the weights that score a cadence.

AFOOT = ("walking", "running", "stairs", "upstairs", "downstairs")
_BODY_SETS = (
    ("har70", "thigh"),
    ("har70", "waist"),
    ("harth", "thigh"),
    ("harth", "waist"),
    ("wisdm_pocket", "thigh"),
)
_WRIST_SETS = (("wisdm_wrist", "wrist"),)
_BANDS_HZ = {"walking": (1.4, 2.3), "running": (2.1, 3.3)}  # of the young people in WISDM
_STRETCHES = (1.0, 1.5, 2.0)
_SECONDS_EACH = 30  # for each person, sensor and stretch
_TERMS = len(WEIGHTS[Site.WRIST])


def back_steps_s(recording: Recording) -> Floats:
    """Return the peaks of the lower back's bounce, which owe nothing to the measure."""
    band = butter(4, (0.5, 3), "band", fs=50, output="sos")
    found_s = [np.empty(0)]
    for run in runs_of_recording(recording):
        if run.placement == "waist" and len(run.values_g) > 2 * run.rate_hz:
            bounce_g = sosfiltfilt(band, np.linalg.norm(run.values_g, axis=1))
            peaks = find_peaks(bounce_g, height=0.02, prominence=0.05, distance=14)[0]
            found_s.append(run.start_s + peaks / run.rate_hz)
    return np.concatenate(found_s)


def slowed(values_g: Floats, rate_hz: float, stretch: float) -> Floats:
    """A limb's tilt would keep its size, and its acceleration fall as the square: go between."""
    poses_g = gaussian_filter1d(values_g, 1.5 * rate_hz, axis=0)
    spline = CubicSpline(np.arange(len(values_g)), poses_g + (values_g - poses_g) / stretch**1.5)
    return np.asarray(spline(np.arange(0, len(values_g) - 1, 1 / stretch)))


def known_cadences(recording: Recording, placement: str) -> Iterator[tuple[Run, Floats]]:
    """Yield the labelled walks and runs, each with its cadence in each second."""
    runs = [run for run in runs_of_recording(recording) if run.placement == placement]
    peaks_s = back_steps_s(recording)
    for start_s, end_s, label in recording.activities:
        for run in (whole.between(start_s, end_s) for whole in runs):
            times_s = np.arange(run.start_s + 0.5, run.end_s)
            if label not in AFOOT or len(times_s) < 10:
                continue
            if len(peaks_s):
                steps_s = median_filter(np.diff(peaks_s), 7)
                yield run, 1 / np.interp(times_s, peaks_s[1:], steps_s)
            elif label in _BANDS_HZ:
                size_g, (low, high) = np.linalg.norm(run.values_g, axis=1), _BANDS_HZ[label]
                hz, powers = welch(size_g, run.rate_hz, nperseg=128, nfft=1024)
                yield run, np.full(len(times_s), hz[np.argmax(powers * (low < hz) * (hz < high))])


@cache
def examples(folder: str, placement: str) -> dict[tuple[str, str], tuple[Floats, Floats]]:
    """Return each person's (seconds, cadences, terms of the score), and which cadences are true."""
    found, random = {}, np.random.default_rng(0)
    for _, person, recordings in people_in(folder):
        walks = [walk for each in recordings for walk in known_cadences(each, placement)]
        terms, cadences_hz = [], []
        for stretch in _STRETCHES if walks else ():
            parts, true_hz = [], []
            for run, by_second_hz in walks:
                if stretch == 1 or np.median(by_second_hz) < _BANDS_HZ["walking"][1]:
                    values_g = slowed(run.values_g, run.rate_hz, stretch)
                    parts.append(Spectra.of(signal_of(run._replace(values_g=values_g))))
                    seconds = np.arange(len(parts[-1].sizes_g)) / stretch
                    true_hz += list(by_second_hz.take(seconds.astype(int), mode="clip") / stretch)
            if parts:
                picks = random.permutation(len(true_hz))[:_SECONDS_EACH]
                some = Spectra(*(np.concatenate(own)[picks] for own in zip(*parts, strict=True)))
                terms.append(np.stack([some.scores(tuple(one)) for one in np.eye(_TERMS)], axis=2))
                cadences_hz.append(np.array(true_hz)[picks])
        if terms:
            apart = np.log(CADENCES_HZ / np.concatenate(cadences_hz)[:, None])
            found[folder, person] = np.concatenate(terms).astype("f4"), np.abs(apart) < 0.07
    return found


def fitted(site: Site, without: tuple[str, str] | None = None) -> tuple[float, ...]:
    sets = _WRIST_SETS if site is Site.WRIST else _BODY_SETS
    return _fitted(sets, without if without and without[0] in dict(sets) else None)


@cache
def _fitted(
    sets: tuple[tuple[str, str], ...], without: tuple[str, str] | None
) -> tuple[float, ...]:
    """A softmax over the cadences, which allows for a few wrong references."""
    kept = [own for each in sets for who, own in examples(*each).items() if who != without]
    terms, true = (np.concatenate(own) for own in zip(*kept, strict=True))
    terms = terms.reshape(-1, _TERMS)

    def loss(weights: Floats) -> tuple[float, Floats]:
        chances = softmax((terms @ weights.astype("f4")).reshape(true.shape), axis=1)
        right = (chances * true).sum(axis=1, keepdims=True)
        slopes = (chances * (right - true) / (right + 0.003)).ravel() @ terms / len(true)
        penalty = 5e-4 * weights @ weights
        return penalty - np.log(right + 0.003).mean(dtype=float), slopes + 1e-3 * weights

    best = minimize(loss, np.zeros(_TERMS), jac=True, method="L-BFGS-B", tol=1e-6).x
    return tuple(round(float(weight), 1) for weight in best)


def weights() -> None:
    """Print the weights to ship, and whether they are the ones that are shipped."""
    for site in (Site.THIGH, Site.WRIST):
        print(site, fitted(site), "shipped" if fitted(site) == WEIGHTS[site] else "NOT SHIPPED")


def main() -> None:
    parts = {part.__name__: part for part in (counted, thigh, activities, slow, speed, weights)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
