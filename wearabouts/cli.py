"""The tree of commands."""

from importlib.metadata import version
from typing import Annotated

import typer

from wearabouts.commands import (
    files,
    measures,
    networks,
    operating,
    running,
    sensors,
    study,
    surroundings,
)
from wearabouts_enduser.commands import app as patient
from wearabouts_enduser.labelling.commands import align
from wearabouts_expert import care_commands, privacy_commands
from wearabouts_expert.commands import app as expert
from wearabouts_expert.study_commands import app as studies

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(version("wearabouts"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Tells a clinician what a patient did and where, from worn accelerometers."""


for command in (
    running.demo,
    running.serve,
    operating.worker,
    files.train,
    files.classify,
    measures.events,
    measures.measures,
    files.inspect,
    files.extract,
    study.evaluate,
    sensors.record,
    sensors.discover,
    sensors.emulate,
    surroundings.observe,
    align,
    networks.check,
    networks.features,
):
    app.command()(command)
expert.add_typer(care_commands.app)
expert.add_typer(privacy_commands.app)
app.add_typer(expert, name="expert")
app.add_typer(operating.app, name="admin")
app.add_typer(studies, name="study")
app.add_typer(patient, name="patient")
app.add_typer(networks.app, name="network")
