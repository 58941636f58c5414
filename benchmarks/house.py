"""Rooms in a real house, and what knowing the room buys for activity from the wrist.

With `--tuning` it uses only the first four runs, leaving each out in turn, and takes away each
receiver from the run left out. Settings are chosen on those figures.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
from sklearn.metrics import f1_score

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Observation, Recording, Scenario, clips_of
from wearabouts_models import Recogniser, State, train
from wearabouts_models.context.activity_priors import seconds_together, with_learnt_priors
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_models.labels import scenario_from_labels
from wearabouts_sensors import read_observations, read_recording
from wearabouts_sensors.ambient.surroundings import timed_beside

TUNING_RUNS = (1, 2, 3, 4)
SPLITS = {"s05": (TUNING_RUNS, (5,)), "s07-s08": ((*TUNING_RUNS, 5), (7, 8))}
RECEIVERS = ("kitchen_ap", "lounge_ap", "upstairs_ap")
ROOM_COLUMNS = ("Test", "Right, %", "Unknown, %", "Reported")
MEMBERS = ["wifi_forest", "wifi_gaussian", "wifi_knn"]  # the dates are made up, so no clock


def scans_of(run: int) -> list[Observation]:
    """Return a run's observations, moved to a day of its own."""
    scans = read_observations(data_folder("sphere") / f"s{run:02}" / "1.jsonl")
    return [s.model_copy(update={"time": s.time + timedelta(days=run)}) for s in scans if s.time]


@cache
def wrist_of(run: int) -> Recording:
    """Return a run's recording, which starts with its first observation."""
    return read_recording(data_folder("sphere") / f"s{run:02}" / "1.csv.gz")


def room_model(runs: Sequence[int]) -> Recogniser:
    """Return a model of the rooms in these runs."""
    scans = [scan for run in runs for scan in scans_of(run)]
    rooms = sorted({scan.context for scan in scans if scan.context})
    scenario = Scenario.parse({"name": "house", "contexts": rooms, "members": MEMBERS})
    return train(scenario, observations=scans)


def replaced(scans: Sequence[Observation], receiver: str) -> list[Observation]:
    """Return the scans as if a receiver had been swapped for a new one."""
    renamed = ({"new" if n == receiver else n: v for n, v in (s.wifi or {}).items()} for s in scans)
    return [s.model_copy(update={"wifi": wifi}) for s, wifi in zip(scans, renamed, strict=True)]


def follow(model: Recogniser, scans: Sequence[Observation]) -> tuple[list[str | None], State]:
    """Return the room after each scan, using nothing later, and the last state."""
    rooms, state = [], State()
    for scan in scans:
        answer, state = model.observe(scan.model_copy(update={"context": None}), state)
        rooms.append(answer.context)
    return rooms, state


def room_scores(model: Recogniser, runs: Sequence[Sequence[Observation]]) -> list[object]:
    """Return the percent right and unknown, and the changes reported. Each run starts afresh."""
    pairs, changes = [], set()
    for scans in runs:
        rooms, state = follow(model, scans)
        pairs += [(room, s.context) for room, s in zip(rooms, scans, strict=True) if s.context]
        found = state.tracking.access_points["wifi"]
        for word, own in (("gone", found.missed), ("new", found.new)):
            changes |= {f"{name} {word}" for name, seen in own.items() if seen.confirmed}
    right = 100 * np.mean([room == truth for room, truth in pairs])
    unknown = 100 * np.mean([room is None for room, _ in pairs])
    return [right, unknown, ", ".join(sorted(changes)) or "none"]


def scenarios_for(recordings: Sequence[Recording]) -> dict[str, Scenario]:
    """Return the ways of using the room, all from the training runs' labels."""
    anywhere = scenario_from_labels(recordings)
    seconds = seconds_together(recordings)
    listed = {
        room: [activity for activity in anywhere.activities if (room, activity) in seconds]
        for room in anywhere.context_names
    }
    return {
        "Not used": anywhere,
        "Each room lists its activities": Scenario.parse({"name": "listed", "contexts": listed}),
        "Learnt priors": with_learnt_priors(anywhere, recordings),
    }


def activity_answers(
    rooms: Recogniser, training: Sequence[int], tests: Sequence[int]
) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each way of using the room, with the truth and the answer for each scored window."""
    clips = {str(run): list(clips_of(wrist_of(run))) for run in training}
    for name, scenario in scenarios_for([wrist_of(run) for run in training]).items():
        model = replace(train(scenario, clips, partial=True), committee=rooms.committee)
        pairs = []
        for run in tests:
            wrist = wrist_of(run)
            scans = timed_beside(scans_of(run), wrist, datetime.fromtimestamp(wrist.start_s, UTC))
            for start_s, answer in model.classify(wrist, [] if name == "Not used" else scans):
                if (truth := truth_at(wrist, start_s)) and truth in model.summary.activities:
                    pairs.append((truth, answer.activity_text))
        yield name, pairs


def activity_scores(pairs: Sequence[tuple[str, str]]) -> list[object]:
    """Return the number of windows, and the accuracy and macro-F1 in percent."""
    truths, answers = np.array(pairs).T
    macro_f1 = f1_score(truths, answers, labels=np.unique(truths), average="macro")
    return [len(pairs), 100 * np.mean(truths == answers), 100 * macro_f1]


def tuning() -> None:
    """Print the room figures of the tuning runs, as recorded and with each receiver replaced."""
    rows = []
    for run in TUNING_RUNS:
        model, scans = room_model([each for each in TUNING_RUNS if each != run]), scans_of(run)
        rows.append([f"s{run:02}", *room_scores(model, [scans])])
        for receiver in RECEIVERS:
            scores = room_scores(model, [replaced(scans, receiver)])
            rows.append([f"s{run:02}, {receiver} replaced", *scores])
    print_markdown(ROOM_COLUMNS, rows)


def main() -> None:
    models = {name: room_model(training) for name, (training, _) in SPLITS.items()}
    print_markdown(
        ROOM_COLUMNS,
        (
            [name, *room_scores(models[name], [scans_of(run) for run in tests])]
            for name, (_, tests) in SPLITS.items()
        ),
    )
    rows = []
    pooled: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, (training, tests) in SPLITS.items():
        for use, pairs in activity_answers(models[name], training, tests):
            rows.append([name, use, *activity_scores(pairs)])
            pooled[use] += pairs
    rows += [["All", use, *activity_scores(pairs)] for use, pairs in pooled.items()]
    print_markdown(("Test", "The detected room", "Windows", "Accuracy", "Macro-F1"), rows)


if __name__ == "__main__":
    if "--tuning" in sys.argv:
        tuning()
    else:
        main()
