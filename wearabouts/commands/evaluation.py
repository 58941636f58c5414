"""`wearabouts evaluate`"""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearabouts.commands.options import PriorFile, ScenarioFile
from wearabouts_messages import InvalidInput, Scenario, read_scenario
from wearabouts_messages.postures import is_starter
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal import JsonOption, print_table, say
from wearabouts_messages.terminal.reading_flags import with_read_options
from wearabouts_messages.utilities.files import write_private

if TYPE_CHECKING:
    from wearabouts_models.evaluation import Evaluation


class ProtocolChoice(StrEnum):
    """The values of `evaluation.Protocol`, which is too slow to import for `--help`."""

    NEW_PERSON = "new-person"
    PERSONAL = "personal"


@with_read_options
def evaluate(
    study: Annotated[Path, typer.Argument(help="A folder of <person>/<recording>.")],
    protocol: Annotated[
        ProtocolChoice,
        typer.Option(help="Train on other people, or on a person's first recording."),
    ],
    test: Annotated[
        str | None, typer.Option(help="Score only these people: s14,s15.", show_default="everyone")
    ] = None,
    scenario: ScenarioFile = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(
            help="Another method: a scenario file, `network`, or a classifier to add to it."
        ),
    ] = None,
    prior: PriorFile = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report here.")] = None,
    as_json: JsonOption = False,
    *,
    options: ReadOptions,
) -> None:
    """Measure accuracy on a labelled study, split by person or by time."""
    from wearabouts.file_analysis.study_on_disk import open_study
    from wearabouts_models import Recogniser, evaluation, scenario_from_labels

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InvalidInput("--report writes a web page, so end its name with .html")
    if compare and prior:
        raise InvalidInput("the t-test trains on half of the study, so it takes no --prior")
    prior = None if is_starter(prior) else prior  # it is under every model

    def progress(share: float, message: str) -> None:
        say(f"{share:4.0%} {message}")

    with open_study(study, options) as people:
        base = (
            read_scenario(scenario)
            if scenario
            else scenario_from_labels([r for own in people.values() for r in own])
        )
        methods = {scenario.stem if scenario else "default": base}
        methods |= {name: _method(name, base) for name in compare or ()}
        chosen = evaluation.Protocol(protocol)

        results = {
            name: evaluation.evaluate(
                people,
                chosen,
                test_people=[person.strip() for person in test.split(",")] if test else (),
                scenario=method,
                prior=Recogniser.load(prior) if prior else None,
                progress=progress,
            )
            for name, method in methods.items()
        }
        differences = evaluation.compare(people, chosen, methods, progress) if compare else []
    if report:
        title = f"{study.resolve().name}: {protocol}"
        write_private(report, evaluation.html_report(title, results, differences).encode())
    if as_json:
        first, *others = (result.model_dump(mode="json") for result in results.values())
        compared = dict(zip(list(results)[1:], others, strict=True))
        tests = [difference.model_dump() for difference in differences]
        print(json.dumps(first | {"compared": compared, "differences": tests}, indent=2))
        return
    for name, result in results.items():
        _print_report(name, result)
    for item in differences:
        pair = " against ".join(item.methods)
        print(f"{pair}: {item.mean_f1_difference:+.1f}, p = {item.p_value:.3f}")


def _method(name: str, base: Scenario) -> Scenario:
    from wearabouts_models import check_scenario

    if Path(name).is_file():
        method = read_scenario(name)
    else:
        rules = base.recognition.model_copy(
            update={"classifiers": [] if name == "network" else [name]}
        )
        method = base.model_copy(update={"recognition": rules})
    check_scenario(method)
    return method


def _print_report(method: str, result: "Evaluation") -> None:
    pooled = result.pooled
    print(
        f"{method}, {result.protocol}: macro-F1 {pooled.macro_f1:.1f}, "
        f"accuracy {pooled.accuracy:.1f}, kappa {pooled.kappa:.3f}, "
        f"calibration error {result.calibration_error:.3f}, over {pooled.windows} windows\n"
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
    print()
