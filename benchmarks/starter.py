"""The starter's postures, second by second, with each sensor turned at random.

People from the sets that it learns from are scored by a starter that was trained without them.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_markdown
from benchmarks.starter_data import (
    OPEN_SETS,
    UNSCORED,
    Person,
    joined_with_gaps,
    people_in,
    postures_at,
    track_at,
)
from benchmarks.starter_training import train_starter
from wearabouts_messages import Recording, Status
from wearabouts_messages.channels import axes_of
from wearabouts_messages.postures import AT_REST, MOVING, POSTURES
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.posture import Starter, StarterState
from wearabouts_models.posture.evidence import STANDING, WALKING
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_models.probability import Ints
from wearabouts_sensors import read_recording

WRONG = len(POSTURES)
WALKING_BEFORE_LIVE_S = 60


class Row(NamedTuple):
    name: str
    folder: str
    placements: tuple[str, ...]
    recordings: Callable[[Person], list[Recording]] = lambda person: person.recordings
    live: bool = False
    as_phone: bool = False
    people: slice = slice(None)


def _joined(person: Person) -> list[Recording]:
    return [joined_with_gaps(person.recordings)]


def _free_living(person: Person) -> list[Recording]:
    return person.recordings[1:]


ROWS = (
    Row("HAR70+, lower back", "har70", ("waist",), live=True),
    Row("HAR70+, thigh", "har70", ("thigh",), live=True),
    Row("HAR70+, both", "har70", ("waist", "thigh"), live=True),
    Row("HARTH, lower back", "harth", ("waist",), live=True),
    Row("HARTH, thigh", "harth", ("thigh",), live=True),
    Row("Lendt, free living, thigh", "lendt", ("thigh",), _free_living, live=True),
    Row("WISDM, wrist", "wisdm_wrist", ("wrist",), _joined),
    Row("WISDM, wrist, the last six", "wisdm_wrist", ("wrist",), _joined, people=slice(-6, None)),
    Row("After a stroke, lower back", "stroke_gait", ("waist",)),
    Row("HAPT, waist", "hapt", ("waist",)),
    Row("HAPT 14 to 20, waist", "hapt", ("waist",), people=slice(13, None)),
    Row("HAPT, as a phone", "hapt", ("waist",), as_phone=True),
    Row("DSADS, torso", "dsads", ("torso",)),
    Row("DSADS, right leg", "dsads", ("right_leg",)),
    Row("DSADS, left leg", "dsads", ("left_leg",)),
    Row("DSADS, right arm", "dsads", ("right_arm",)),
    Row("DSADS, left arm", "dsads", ("left_arm",)),
)


@cache
def starter_without(fold: int) -> Starter:
    return train_starter(fold)


def confusions(row: Row, person: Person, *, live: bool = False, late_only: bool = False) -> Ints:
    """Return the seconds of each true posture that were given each answer."""
    learnt_from = row.folder in dict(OPEN_SETS)
    starter = starter_without(person.fold) if learnt_from else Starter.shipped()
    counts = np.zeros((len(POSTURES), WRONG + 1), int)
    for seed, recording in enumerate(row.recordings(person)):
        starts_s, names = _answers(starter, _turned(recording, row, seed), live=live)
        times_s = scored_times_s(recording, starts_s)
        truth = postures_at(recording, times_s, row.placements[0])
        codes: dict[str, int] = {name: index for index, name in enumerate(POSTURES)}
        if site_of(row.placements[0]) is Site.WRIST:
            codes |= dict.fromkeys((AT_REST, MOVING, "cycling"), STANDING)
        window = starts_s.searchsorted(times_s, "right") - 1
        said = np.array([codes.get(name or "", WRONG) for name in names])[window]
        said[(window < 0) | (times_s >= starts_s[window] + WINDOW_S)] = WRONG
        scored = truth != UNSCORED
        if late_only:
            scored &= np.cumsum(truth == WALKING) >= WALKING_BEFORE_LIVE_S
        np.add.at(counts, (truth[scored], said[scored]), 1)
    return counts


def f1_by_posture(counts: Ints) -> dict[str, float]:
    """Return F1 in percent for each posture that truly occurs."""
    return {
        name: 200 * counts[index, index] / (counts[index].sum() + counts[:, index].sum())
        for index, name in enumerate(POSTURES)
        if counts[index].any()
    }


def macro_f1(counts: Ints) -> float:
    return float(np.mean(list(f1_by_posture(counts).values())))


def _turned(recording: Recording, row: Row, seed: int) -> Recording:
    """Return only the row's sensors, each turned at random and half of them mirrored."""
    random, tracks = np.random.default_rng([seed, len(recording.tracks[0].times_s)]), []
    for placement in row.placements:
        track, matrix = track_at(recording, placement), Rotation.random(rng=random).as_matrix()
        channels = axes_of("phone") if row.as_phone else track.channels
        values = track.values @ matrix * random.choice([-1, 1])
        tracks.append(replace(track, channels=channels, values=values))
    return Recording(tuple(tracks))


def _answers(
    starter: Starter, recording: Recording, *, live: bool
) -> tuple[Floats, list[str | None]]:
    if not live:
        whole = starter.read_whole(windows_of(recording))
        return whole.starts_s, whole.names
    state, found = StarterState(), []
    for batch in windows_of(recording):
        postures, state = starter.follow(batch, state)
        found.append(postures)
    return np.concatenate([p.starts_s for p in found]), [name for p in found for name in p.names]


def scored_times_s(recording: Recording, starts_s: Floats) -> Floats:
    """Return the middle of each second, but for the last 4 s before a gap that no window covers."""
    heard_s, middles_s = recording.tracks[0].times_s, []
    for run_s in np.split(heard_s, np.flatnonzero(np.diff(heard_s) > GAP_S) + 1):
        own_s = starts_s[(starts_s >= run_s[0] - GAP_S) & (starts_s <= run_s[-1])]
        end_s = max(run_s[-1] - WINDOW_S, own_s.max(initial=-np.inf) + WINDOW_S)
        middles_s.append(np.arange(run_s[0] + 0.5, end_s))
    return np.concatenate(middles_s)


def _table(rows: Sequence[Row]) -> Iterator[Sequence[object]]:
    for row in rows:
        people = people_in(row.folder)[row.people]
        each = [confusions(row, person) for person in people]
        pooled, live = np.sum(each, axis=0), ""
        if row.live:
            whole, causal = (
                macro_f1(np.sum([confusions(row, p, live=way, late_only=True) for p in people], 0))
                for way in (False, True)
            )
            live = f"{causal:.1f} / {whole:.1f}"
        right = min(100 * np.trace(own) / own.sum() for own in each)
        postures = ", ".join(f"{name} {f1:.0f}" for name, f1 in f1_by_posture(pooled).items())
        yield row.name, macro_f1(pooled), right, live, postures


def _not_worn_shares() -> Iterator[Sequence[object]]:
    """These sensors were worn throughout. A night counts for the time that was scored for sleep."""
    for folder in ("ichi_sleep", "har70"):
        said = []
        for path in sorted(data_folder(folder).glob("*/*.csv.gz")):
            postures = Starter.shipped().read_whole(windows_of(read_recording(path)))
            scored = np.full(len(postures.names), folder == "har70")
            if (truth := path.with_name(path.name.replace(".csv.gz", ".truth.json"))).exists():
                for start_s, end_s, stage in json.loads(truth.read_text())["stages"]:
                    inside = (postures.starts_s >= start_s) & (postures.starts_s < end_s)
                    scored[inside] = stage not in ("movement", "unscored")
            said += (np.array(postures.names)[scored] == Status.NOT_WORN).tolist()
        yield folder, 100 * float(np.mean(said))


if __name__ == "__main__":
    print_markdown(("", "Called not worn, %"), _not_worn_shares())
    columns = ("", "Macro-F1", "Worst person, % of seconds right", "Live / file", "F1 by posture")
    print_markdown(columns, _table(ROWS))
