"""`wearabouts evaluate`"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearabouts.commands.files import ScenarioFile
from wearabouts_messages import read_scenario
from wearabouts_messages.terminal import JsonOption, ZoneOption, print_json, print_table, say, warn

if TYPE_CHECKING:
    from wearabouts_models.evaluation import Evaluation


class Protocol(StrEnum):
    NEW_PERSON = "new-person"
    PERSONAL = "personal"


def evaluate(
    study: Annotated[Path, typer.Argument(help="A folder of <person>/<recording>.")],
    protocol: Annotated[
        Protocol, typer.Option(help="Train on other people, or on a person's first recording.")
    ],
    test: Annotated[
        str | None, typer.Option(help="Score only these people: s14,s15.", show_default="everyone")
    ] = None,
    scenario: ScenarioFile = None,
    as_json: JsonOption = False,
    zone: ZoneOption = None,
) -> None:
    """Measure accuracy on a labelled study, split by person or by time."""
    from wearabouts_models import evaluation
    from wearabouts_sensors.files.study import read_study

    people, warnings = read_study(study, zone)
    warn(warnings)
    result = evaluation.evaluate(
        people,
        evaluation.Protocol(protocol),
        test_people=[name.strip() for name in test.split(",")] if test else (),
        scenario=read_scenario(scenario) if scenario else None,
        progress=lambda share, message: say(f"{share:4.0%} {message}"),
    )
    if as_json:
        print_json(result)
    else:
        _print_report(result)


def _print_report(result: "Evaluation") -> None:
    pooled = result.pooled
    print(
        f"{result.protocol}: macro-F1 {pooled.macro_f1:.1f}, accuracy {pooled.accuracy:.1f}, "
        f"kappa {pooled.kappa:.3f}, over {pooled.windows} windows\n"
    )
    rows = []
    for name, item in pooled.classes.items():
        wrong = {other: n for other, n in pooled.confusion[name].items() if n and other != name}
        taken_for = ", ".join(
            f"{other} {wrong[other]}" for other in sorted(wrong, key=lambda o: -wrong[o])
        )
        shares = (f"{share:.1f}" for share in (item.precision, item.recall, item.f1))
        rows.append((name, item.windows, *shares, taken_for))
    print_table(("activity", "windows", "precision", "recall", "F1", "taken for"), rows)
    print()
    print_table(
        ("person", "windows", "macro-F1"),
        ((name, item.windows, f"{item.macro_f1:.1f}") for name, item in result.people.items()),
    )
