"""Commands for those who write scenarios and networks."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput, Scenario, read_scenario
from wearabouts_messages.postures import is_starter
from wearabouts_messages.terminal import print_table, say
from wearabouts_messages.utilities.files import read_bytes

app = typer.Typer(help="Exchange discrete Bayesian networks as XMLBIF.", no_args_is_help=True)


def check(scenario: Path) -> None:
    """Check a scenario file, and say what a patient will have to record."""
    from wearabouts_models import check_scenario

    document = read_scenario(scenario)
    try:
        check_scenario(document)
    except InvalidInput as error:
        raise InvalidInput(f"{scenario}: {error}") from None
    say(f"{document.name} is valid.")
    rows = ((c.name, ", ".join(document.activities_in(c))) for c in document.contexts)
    print_table(("context", "activities"), rows)


def features() -> None:
    """List the features that a network may name, as placement.signal.feature."""
    from wearabouts_models.features import FEATURES

    print_table(
        ("feature", "default", "description", "signals"),
        (
            (item.name, "yes" if item.default else "", item.description, " ".join(item.signals))
            for item in (FEATURES[name] for name in FEATURES)
        ),
    )


@app.command()
def export(model: Path, context: str) -> None:
    """Print a context's trained network as XMLBIF."""
    from wearabouts_models import Recogniser
    from wearabouts_models.activity.exchange import export_network

    if is_starter(model):
        raise InvalidInput("the starter names postures and has no Bayesian network to export")
    recogniser = Recogniser.load(model)
    if recogniser.activity_model is None:
        raise InvalidInput("this model has no activities, and so no network")
    text = export_network(recogniser.activity_model, recogniser.scenario.context(context))
    sys.stdout.buffer.write(text.encode())


@app.command("import")
def import_(
    file: Path,
    context: Annotated[str | None, typer.Option(show_default="the file's name")] = None,
    weight: Annotated[
        float, typer.Option(min=1e-3, max=1e6, help="How many windows each table row is worth.")
    ] = 10,
) -> None:
    """Print a scenario whose network has the file's structure, and its tables as priors."""
    from wearabouts_models.activity.exchange import import_network
    from wearabouts_models.bayes.xmlbif import LARGEST_FILE_BYTES

    imported = import_network(read_bytes(file, LARGEST_FILE_BYTES), context or file.stem, weight)
    scenario = Scenario.parse({"name": file.stem, "contexts": [imported]})
    print(scenario.to_yaml(), end="")


@app.command()
def query(
    file: Path,
    target: str,
    evidence: Annotated[list[str] | None, typer.Argument(help="Each as NODE=STATE.")] = None,
) -> None:
    """Print the exact posterior of one node of any XMLBIF network."""
    from wearabouts_models.bayes.xmlbif import LARGEST_FILE_BYTES, from_xmlbif

    network, _ = from_xmlbif(read_bytes(file, LARGEST_FILE_BYTES))
    case = {node: state for node, _, state in (item.partition("=") for item in evidence or ())}
    posterior = network.posterior(target, network.encode([case]))[0]
    if not posterior.sum() > 0:
        raise InvalidInput("that evidence is impossible in this network")
    states = network.nodes[network.index(target)].states
    print_table((target, "probability"), zip(states, posterior.round(6), strict=True))
