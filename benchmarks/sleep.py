"""Sleep against polysomnography, with the rule fitted without the person whom it scores."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.linear_model import LogisticRegression

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Recording
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes import rows_in
from wearabouts_models.outcomes.parts.sleep import EPOCH_S, TIME_S
from wearabouts_models.outcomes.sleep_nights import asleep_in, nights_in, nights_of
from wearabouts_models.outcomes.sleep_scoring import SleepRule, movement_around
from wearabouts_sensors import read_recording

UNSCORED, AWAKE, ASLEEP = -1, 0, 1
STATES = {"wake": AWAKE, "movement": UNSCORED, "unscored": UNSCORED}  # the other stages are sleep
AGREEMENT = ("Kappa", "Accuracy", "Sensitivity", "Specificity")
NIGHT_ERRORS = ("Start, min", "End, min", "Asleep, min", "Wakings", "Efficiency, points")
SHIFTS = np.arange(-0.5, 1, 0.05)  # of the threshold, in log odds


class Sleeper(NamedTuple):
    rows: Floats
    truth: Any  # a state for each row


def with_values(recording: Recording, values_g: Floats, every: int = 1) -> Recording:
    (track,) = recording.tracks
    times_s, rate_hz = track.times_s[::every], track.rate_hz / every
    changed = replace(track, times_s=times_s, values=values_g[::every], rate_hz=rate_hz)
    return replace(recording, tracks=(changed,))


def sleeper_in(folder: Path, turn: Rotation) -> Sleeper:
    recording = read_recording(folder / "1.csv.gz")
    turned = with_values(recording, recording.tracks[0].values @ turn.as_matrix())
    rows = rows_in(turned, "sleep", "wrist")
    middles_s, truth = rows[:, TIME_S] + EPOCH_S / 2, np.full(len(rows), UNSCORED)
    for start_s, end_s, stage in json.loads((folder / "1.truth.json").read_text())["stages"]:
        truth[(start_s <= middles_s) & (middles_s < end_s)] = STATES.get(stage, ASLEEP)
    return Sleeper(rows, truth)


def agreement(truth: Any, asleep: Any) -> tuple[float, float, float, float]:
    """Kappa, accuracy, sensitivity to sleep and specificity."""
    slept, said = truth[truth != UNSCORED] == ASLEEP, asleep[truth != UNSCORED]
    accuracy = (slept == said).mean()
    by_chance = slept.mean() * said.mean() + (1 - slept.mean()) * (1 - said.mean())
    kappa = (accuracy - by_chance) / (1 - by_chance)
    return kappa, accuracy, said[slept].mean(), 1 - said[~slept].mean()


def fitted(sleepers: Sequence[Sleeper]) -> SleepRule:
    """Logistic regression gives the weights. The threshold is the one with the best mean kappa."""
    movements = [movement_around(each.rows) for each in sleepers]
    truth = np.concatenate([each.truth for each in sleepers])
    scored = truth != UNSCORED
    model = LogisticRegression().fit(np.concatenate(movements)[scored], truth[scored])
    weights, sums = -model.coef_[0], [-own @ model.coef_[0] for own in movements]

    def mean_kappa(threshold: float) -> float:
        pairs = zip(sleepers, sums, strict=True)
        return float(np.mean([agreement(each.truth, own < threshold)[0] for each, own in pairs]))

    return SleepRule(tuple(weights), max(model.intercept_[0] - SHIFTS, key=mean_kappa))


def left_out(sleepers: list[Sleeper]) -> list[Any]:
    return [
        fitted(sleepers[:index] + sleepers[index + 1 :]).asleep_in(each.rows)
        for index, each in enumerate(sleepers)
    ]


def epoch_row(name: str, sleepers: Sequence[Sleeper], answers: Sequence[Any]) -> list[object]:
    each = np.array([agreement(s.truth, own) for s, own in zip(sleepers, answers, strict=True)])
    pooled = agreement(np.concatenate([s.truth for s in sleepers]), np.concatenate(answers))
    return [name, *each.mean(axis=0), each[:, 0].min(), each[:, 0].max(), pooled[0]]


def night_errors(sleepers: Sequence[Sleeper], answers: Sequence[Any]) -> Iterator[Floats]:
    """Against the laboratory's first and last sleep, and its scored epochs between them."""
    for (rows, truth), asleep in zip(sleepers, answers, strict=True):
        start_s, last_s = rows[truth == ASLEEP, TIME_S][[0, -1]]
        within = (start_s <= rows[:, TIME_S]) & (rows[:, TIME_S] <= last_s)
        slept = truth[within & (truth != UNSCORED)] == ASLEEP
        for night in nights_of(rows[:, TIME_S], asleep, None):
            yield np.array(
                [
                    (night.start_s - start_s) / 60,
                    (night.end_s - last_s - EPOCH_S) / 60,
                    night.asleep_min - slept.sum() * EPOCH_S / 60,
                    night.wakings - (slept[:-1] & ~slept[1:]).sum(),
                    100 * (night.efficiency - slept.mean()),
                ]
            )


def other_devices() -> Iterator[list[object]]:
    """A real day and night with no truth, and the same as other sensors would have given it."""
    recording = read_recording(data_folder("actilife") / "s02" / "1.csv.gz")
    values_g, random = recording.tracks[0].values, np.random.default_rng(0)
    as_recorded = asleep_in(rows_in(recording, "sleep", "wrist"))
    for name, changed_g, every in (
        ("As recorded, 30 Hz", values_g, 1),
        ("10 Hz in steps of 31 mg", (values_g * 32).round() / 32, 3),
        ("With 20 mg of noise", values_g + random.normal(0, 0.02, values_g.shape), 1),
        ("With 5 % more gain", values_g * 1.05, 1),
        ("Turned", values_g @ Rotation.random(None, random).as_matrix(), 1),
    ):
        rows = rows_in(with_values(recording, changed_g, every), "sleep", "wrist")
        same = 100 * (asleep_in(rows) == as_recorded).mean()
        for night in nights_in(rows, None):
            yield [name, same, night.start_s / 3600, night.end_s / 3600, *night[2:4]]


def main() -> None:
    folders = sorted(data_folder("ichi_sleep").glob("s*"))
    turns = Rotation.random(len(folders), np.random.default_rng(0))
    as_worn = [sleeper_in(folder, Rotation.identity()) for folder in folders]
    turned = [sleeper_in(folder, turns[index]) for index, folder in enumerate(folders)]
    answers = left_out(turned)
    print_markdown(
        ["Mean over people", *AGREEMENT, "Worst kappa", "Best kappa", "Pooled kappa"],
        [
            epoch_row("One person left out, turned at random", turned, answers),
            epoch_row("One person left out, as worn", as_worn, left_out(as_worn)),
            epoch_row("As shipped, fitted to all", as_worn, [asleep_in(s.rows) for s in as_worn]),
        ],
        digits=3,
    )
    errors = np.array(list(night_errors(turned, answers)))
    print_markdown(
        [f"{len(errors)} nights reported of {len(turned)}", *NIGHT_ERRORS],
        [
            ["Mean error", *errors.mean(axis=0)],
            ["Mean size of error", *np.abs(errors).mean(axis=0)],
            ["Median size of error", *np.median(np.abs(errors), axis=0)],
        ],
    )
    columns = ["actilife s02", "Same epochs, %", "From, h", "To, h", "Asleep, min", "Wakings"]
    print_markdown(columns, other_devices())
    rule = fitted(as_worn)
    print(f"Fitted to all: weights {np.round(rule.weights, 3)}, threshold {rule.threshold:.3f}")


if __name__ == "__main__":
    main()
