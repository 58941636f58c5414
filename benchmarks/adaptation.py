"""Priors, untaught movements, turned sensors, drift and redundant sensors.

Name the parts to run, or none for all.
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_markdown
from benchmarks.recognition import HELD_OUT
from wearabouts_messages import ActivityClip, Recording, Scenario, clips_of
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models import Recogniser, State, scenario_from_labels, train
from wearabouts_models.adaptation.drift import DriftDetector
from wearabouts_models.adaptation.retraining import REFRESHER_S, retrain
from wearabouts_models.evaluation import Protocol, evaluate, score
from wearabouts_models.evaluation.protocols import Scored, Study, scored_windows, truth_at
from wearabouts_sensors.files.study import read_study

PERIOD_WINDOWS = 500


def load(name: str, **settings: Any) -> tuple[Study, Scenario]:
    study, _ = read_study(data_folder(name))
    found = scenario_from_labels([own[0] for own in study.values()]).model_dump()
    return study, Scenario.parse(found | {"sensors": {"save_battery": False}} | settings)


def macro_f1(items: Iterable[Scored]) -> float:
    truths, answers, _ = zip(*items, strict=True)
    return score(truths, answers).macro_f1


def first_seconds(recording: Recording, seconds: float) -> list[ActivityClip]:
    """The start of each activity's first bout that is long enough, or else of its longest."""
    clips = sorted(clips_of(recording), key=lambda clip: -min(clip.duration_s, seconds))
    return [clip.part(0, seconds) for clip in {c.activity: c for c in reversed(clips)}.values()]


def turned(recording: Recording, sensor: int, rotation: Rotation) -> Recording:
    tracks = list(recording.tracks)
    tracks[sensor] = replace(tracks[sensor], values=tracks[sensor].values @ rotation.as_matrix().T)
    return replace(recording, tracks=tuple(tracks))


def priors(tested: Sequence[str] = tuple(HELD_OUT["hapt"])) -> None:
    study, scenario = load("hapt")
    others = [p for p in study if p not in tested and p not in HELD_OUT["hapt"]]
    cohort = train(scenario, {p: [c for r in study[p] for c in clips_of(r)] for p in others})
    ways: dict[str, Callable[[Recording], Recogniser]] = {
        "Cohort alone": lambda first: train(scenario, prior=cohort),
        "Own first run alone": lambda first: train(scenario, list(clips_of(first))),
        "Cohort and 12 s an activity": lambda first: train(
            scenario, first_seconds(first, 12), prior=cohort
        ),
        "Cohort and the first run": lambda first: train(
            scenario, list(clips_of(first)), prior=cohort
        ),
    }
    rows = (
        (name, macro_f1(s for p in tested for s in scored_windows(way(study[p][0]), study[p][1])))
        for name, way in ways.items()
    )
    print_markdown(("HAPT, second runs", "Macro-F1"), rows)


def unknown() -> None:
    study, scenario = load("dsads", recognition={"classifiers": [], "reorient": False})
    known, untaught = [], []
    for first, second in study.values():
        clips, (batch, *rest) = list(clips_of(first)), windows_of(second)
        for left_out in scenario.activities:
            model = train(scenario, [c for c in clips if c.activity != left_out], partial=True)
            for part in (batch, *rest):
                truths = np.array([truth_at(second, start_s) or "" for start_s in part.starts_s])
                distances = model.assess(part, State())[1].strangeness
                known += distances[(truths != left_out) & (truths != "")].tolist()
                untaught += distances[truths == left_out].tolist()
    limits = {
        "Costs 3 %": np.quantile(known, 0.97),
        "Default": scenario.recognition.unknown_threshold,
    }
    rows = (
        (name, limit, *(100 * np.mean(np.greater(d, limit or 0)) for d in (known, untaught)))
        for name, limit in limits.items()
    )
    print_markdown(("Setting", "Threshold", "Known windows lost, %", "Untaught caught, %"), rows, 2)


def reorientation() -> None:
    """HAPT's walking comes after its postures, so each second run is played twice over."""
    study, scenario = load("hapt")
    turns = {
        "As worn": [0, 0, 0],
        "Upside down": [0, 0, 180],
        "On its side": [0, 0, 90],
        "Back to front": [180, 0, 0],
    }
    rows = []
    for name, degrees in turns.items():
        scores: dict[bool, list[Scored]] = {True: [], False: []}
        for person in HELD_OUT["hapt"]:
            first, second = study[person]
            (track,), shift_s = (
                turned(second, 0, Rotation.from_euler("xyz", degrees, degrees=True)).tracks,
                second.end_s + 5,
            )
            twice = Recording(
                (replace(track, times_s=track.times_s - shift_s).followed_by(track),),
                activities=second.activities,
            )
            for on, own in scores.items():
                rules = scenario.recognition.model_copy(update={"reorient": on})
                own += scored_windows(
                    train(
                        scenario.model_copy(update={"recognition": rules}), list(clips_of(first))
                    ),
                    twice,
                )
        rows.append((name, macro_f1(scores[False]), macro_f1(scores[True])))
    print_markdown(("After the first walk", "Not corrected", "Corrected"), rows)


def prompts(model: Recogniser, recording: Recording) -> float | None:
    """The minutes until the patient would be asked for a refresher."""
    assert model.stream
    detector, state = DriftDetector(model.stream), State()
    for batch in windows_of(recording):
        _, found, state = model.assess(batch, state)
        for start_s, values, chances in zip(
            batch.starts_s, found.values, found.chances, strict=True
        ):
            detector.add(values, int(chances.argmax()))
            if detector.drifted:
                return float(start_s) / 60
    return None


def drift() -> None:
    """A stream is the person's second file, and then both files of the change. The refresher comes
    from the first of those, and the models are scored on the second. Periodic retraining asks for
    the same refresher at PBN's longest period."""
    study, scenario = load("dsads")
    people, rows = list(study), []
    for index, person in enumerate(people):
        earlier = list(clips_of(study[person][0]))
        model = train(scenario, earlier)
        rows.append([person, "unchanged", prompts(model, study[person][1]), *[""] * 5])
        rotation = Rotation.from_euler("z", 90, degrees=True)
        changes = {
            "another person": study[people[(index + 1) % len(people)]],
            f"sensor {index + 1} rotated": [turned(r, index, rotation) for r in study[person]],
        }
        for name, (first, second) in changes.items():
            refreshers = [
                c.model_copy(update={"refresher": True}) for c in first_seconds(first, REFRESHER_S)
            ]
            new = (
                retrain(model, earlier, refreshers, lambda clips: train(scenario, clips)).model
                or model
            )
            fresh = train(scenario, list(clips_of(first)))
            scores = [macro_f1(scored_windows(m, second)) for m in (model, new, fresh)]
            windows = sum(len(b) for r in (study[person][1], first, second) for b in windows_of(r))
            asked = 1 + (prompts(new, second) is not None), windows // PERIOD_WINDOWS
            rows.append([person, name, prompts(model, first), *scores, *asked])
    scored = ("Stale", "Retrained", "Fresh", "Refreshers", "If periodic")
    print_markdown(("Model of", "Stream", "Prompt after, min", *scored), rows)


def redundancy() -> None:
    rows = []
    for method in (None, "raw", "pair_decision", "cluster_decision"):
        study, scenario = load("dsads", sensors={"select": method, "keep": 3})
        new = evaluate(study, Protocol.NEW_PERSON, test_people=HELD_OUT["dsads"], scenario=scenario)
        personal = evaluate(study, Protocol.PERSONAL, scenario=scenario)
        rows.append((method or "all five", personal.pooled.macro_f1, new.pooled.macro_f1))
    print_markdown(("Three sensors by", "Personal", "New person"), rows)


if __name__ == "__main__":
    for part in (priors, unknown, reorientation, drift, redundancy):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
