"""Macro-F1 and calibration of the default settings. With `--peers`, of the peers too."""

import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.common import data_folder, print_markdown
from benchmarks.peers import Predictor, labelled_windows, minirocket, tsfel_forest
from wearabouts_models.evaluation import Protocol, evaluate, score
from wearabouts_models.evaluation.protocols import Study
from wearabouts_sensors.files.study import read_study

# Settings are chosen on the other people.
HELD_OUT = {"hapt": [f"s{n}" for n in range(14, 21)], "dsads": ["s04", "s05"]}


def peer_scores(
    study: Study, held_out: list[str], fit: Callable[[Any, Any], Predictor]
) -> Iterator[float]:
    cohort = [r for person, own in study.items() if person not in held_out for r in own]
    new_person = [(cohort, [r for person in held_out for r in study[person]])]
    for splits in (new_person, [([own[0]], [own[1]]) for own in study.values()]):
        truths, answers = [], []
        for train, test in splits:
            windows, labels = labelled_windows(test)
            truths += labels.tolist()
            answers += np.ravel(fit(*labelled_windows(train))(windows)).tolist()
        yield score(truths, answers).macro_f1


def main() -> None:
    warnings.simplefilter("ignore")
    rows: list[list[object]] = []
    for name, held_out in HELD_OUT.items():
        study, _ = read_study(data_folder(name))
        new = evaluate(study, Protocol.NEW_PERSON, test_people=held_out)
        personal, untuned = (
            evaluate(study, Protocol.PERSONAL, test_people=who) for who in (list(study), held_out)
        )
        answers = [
            n for e in (new, personal) for row in e.pooled.confusion.values() for n in row.items()
        ]
        unknown = (
            100
            * sum(n for answer, n in answers if answer == "unknown")
            / sum(n for _, n in answers)
        )
        scores = (item.pooled.macro_f1 for item in (new, personal, untuned))
        rows.append([name, "ours", *scores, f"{new.calibration_error:.3f}", f"{unknown:.2f}"])
        # TSFEL takes over an hour on DSADS's fifteen channels.
        for peer in (
            (minirocket, tsfel_forest)[: 2 if name == "hapt" else 1]
            if "--peers" in sys.argv
            else ()
        ):
            rows.append([name, peer.__name__, *peer_scores(study, held_out, peer), "", "", ""])
    columns = (
        "New person",
        "Personal",
        "Personal, held-out people",
        "Calibration error",
        "Unknown, %",
    )
    print_markdown(("Data", "Method", *columns), rows)


if __name__ == "__main__":
    main()
