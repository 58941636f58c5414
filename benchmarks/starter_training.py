"""Train the starter on the open sets, and write it into the package. It takes a few minutes.

Every random choice is seeded.
"""

import warnings
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.starter_data import OPEN_SETS, UNSCORED, Person, people_in, postures_at, track_at
from wearabouts_messages import Recording, Track
from wearabouts_messages.postures import POSTURES
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.features.signals import resampled
from wearabouts_models.posture import Starter, body_frame
from wearabouts_models.posture.body_frame import Signs
from wearabouts_models.posture.description import MOVEMENT_COLUMNS, describe
from wearabouts_models.posture.evidence import STANDING, WALKING
from wearabouts_models.posture.network import Perceptron
from wearabouts_models.posture.sites import FIXED_SITES, Site, site_of
from wearabouts_models.posture.starter import SHIPPED
from wearabouts_models.probability import Ints

COPIES = 3  # of each recording: itself, and others made slower or faster and put on other sensors
RATES_HZ = (10, 12.5, 20, 25, 50, 50)
HIDDEN_UNITS = (48, 32)
EPOCHS = 14
# How often a window is learnt from. The people that we serve count for more.
WEIGHTS = {"har70": 2.0, "stroke_gait": 3.0, "wisdm_pocket": 0.4}


class Example(NamedTuple):
    """The windows of one sensor in one copy of a recording."""

    person: Person
    site: Site
    gaps_s: Floats
    windows: Floats  # their descriptions
    postures: Ints  # of one moment in each, so that a mixed window teaches its shares


@cache
def examples() -> list[Example]:
    found = []
    for folder, placement in OPEN_SETS:
        for person in people_in(folder):
            random = np.random.default_rng(zlib.crc32(f"{folder} {person.name}".encode()))
            found += [
                _example(person, recording, placement, random, altered=copy > 0)
                for recording in person.recordings
                for copy in range(COPIES)
            ]
    return found


def train_starter(without_fold: int | None = None) -> Starter:
    """Return a starter that has learnt from everyone, or from all but one fold of people."""
    used = [each for each in examples() if each.person.fold != without_fold]
    at = {site: [each for each in used if each.site is site] for site in FIXED_SITES}
    movement = {site: _fit_movement(own) for site, own in at.items()}
    movement[Site.ANYWHERE] = _fit_movement(used, share=0.4)
    # A phone changes its way up in a pocket from file to file, so only walking could be framed.
    posture = {
        site: _fit_posture(
            [e for e in at[site] if e.person.folder != "wisdm_pocket"], movement[site]
        )
        for site in (Site.TRUNK, Site.THIGH)
    }
    sites = [np.where(e.postures == WALKING, FIXED_SITES.index(e.site), UNSCORED) for e in used]
    site = _fit(used, [e.windows[:, :MOVEMENT_COLUMNS] for e in used], sites, len(FIXED_SITES))
    return Starter.from_bytes(Starter(movement, posture, site).to_bytes())


def _example(
    person: Person,
    recording: Recording,
    placement: str,
    random: np.random.Generator,
    *,
    altered: bool,
) -> Example:
    track, pace = track_at(recording, placement), 1.0
    if altered:
        pace = np.exp(random.uniform(-0.22, 0.12))
        track = _altered(track, pace, random)
    batches = list(windows_of(Recording((track,))))
    starts_s = np.concatenate([batch.starts_s for batch in batches])
    axes_g = np.stack(
        [np.concatenate([resampled(b.channels[name]) for b in batches]) for name in track.channels],
        axis=1,
    )
    if altered:  # a slower movement is also a gentler one
        means_g = axes_g.mean(axis=2, keepdims=True)
        axes_g = means_g + (axes_g - means_g) * pace * np.exp(random.uniform(-0.2, 0.15))
    moments_s = (starts_s + random.uniform(0, WINDOW_S, len(starts_s))) * pace
    gaps_s = np.diff(starts_s, prepend=-np.inf) - WINDOW_S
    postures = postures_at(recording, moments_s, placement)
    return Example(person, site_of(placement) or Site.ANYWHERE, gaps_s, describe(axes_g), postures)


def _altered(track: Track, pace: float, random: np.random.Generator) -> Track:
    """Return the track at another pace, on a sensor with another rate, calibration and noise."""
    times_s, rate_hz = track.times_s / pace, min(track.rate_hz * pace, random.choice(RATES_HZ))
    rate_hz = max(rate_hz, min(RATES_HZ))
    grid_s = np.arange(times_s[0] + random.uniform(0, WINDOW_S), times_s[-1], 1 / rate_hz)
    grid_s = grid_s[times_s[times_s.searchsorted(grid_s)] - grid_s < 0.25]  # its gaps stay
    values = np.column_stack([np.interp(grid_s, times_s, axis) for axis in track.values.T])
    values = values * random.normal(1, 0.015, 3) + random.normal(0, 0.015, 3)
    values += random.normal(0, random.uniform(0, 0.012) * np.sqrt(rate_hz / 50), values.shape)
    return replace(track, times_s=grid_s, values=values, rate_hz=rate_hz)


def _fit_movement(used: Sequence[Example], share: float = 1.0) -> Perceptron:
    at_rest_as_one = [
        np.where(e.postures == UNSCORED, UNSCORED, np.maximum(e.postures, STANDING)) for e in used
    ]
    values = [each.windows[:, :MOVEMENT_COLUMNS] for each in used]
    return _fit(used, values, at_rest_as_one, len(POSTURES), share)


def _fit_posture(used: Sequence[Example], movement: Perceptron) -> Perceptron:
    values = []
    for each in used:
        walking = movement.predict_proba(each.windows)[:, WALKING].copy()
        sites, never = np.zeros((len(walking), len(FIXED_SITES))), np.zeros(len(walking))
        signs = Signs(each.windows, walking, sites, never, never.astype(bool))
        frames = body_frame.frames_of_whole(signs, each.gaps_s)
        values.append(body_frame.with_pose(each.windows, frames))
    return _fit(used, values, [each.postures for each in used], len(POSTURES))


def _fit(
    used: Sequence[Example],
    values: Sequence[Floats],
    labels: Sequence[Ints],
    classes: int,
    share: float = 1.0,
) -> Perceptron:
    rows, answers = np.concatenate(values), np.concatenate(labels)
    weights = np.concatenate(
        [np.full(len(e.postures), WEIGHTS.get(e.person.folder, 1.0)) for e in used]
    )
    weights *= share * (answers != UNSCORED) * ~np.isnan(rows).any(axis=1)
    counts = (weights + np.random.default_rng(0).random(len(weights))).astype(int)
    rows, answers = rows.repeat(counts, axis=0), answers.repeat(counts)
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    learner = MLPClassifier(
        HIDDEN_UNITS,
        alpha=3e-3,
        batch_size=256,
        learning_rate_init=2e-3,
        max_iter=EPOCHS,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        learner.fit(((rows - mean) / scale).astype("f4"), answers)
    layers, biases = list(learner.coefs_), list(learner.intercepts_)
    layers[0], biases[0] = layers[0] / scale[:, None], biases[0] - (mean / scale) @ layers[0]
    # A class that was never seen gets no chance.
    last, last_biases = np.zeros((len(layers[-1]), classes)), np.full(classes, -1e4)
    last[:, learner.classes_], last_biases[learner.classes_] = layers[-1], biases[-1]
    return Perceptron([*layers[:-1], last], [*biases[:-1], last_biases])


if __name__ == "__main__":
    SHIPPED.write_bytes(train_starter().to_bytes())
    print(f"Wrote {SHIPPED.name}, {SHIPPED.stat().st_size / 1000:.0f} kB.")
