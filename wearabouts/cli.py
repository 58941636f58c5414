"""The tree of commands."""

from importlib.metadata import version
from typing import Annotated

import typer

from wearabouts.commands import (
    admin,
    demo,
    evaluation,
    intensity,
    measures,
    movement,
    networks,
    observations,
    recognition,
    recordings,
    report,
    sensors,
    server,
    sleep,
)
from wearabouts_enduser.commands import app as patient
from wearabouts_enduser.labelling.commands import align
from wearabouts_expert.commands import app as expert
from wearabouts_expert.commands.studies import app as studies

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
    report.report,
    report.sample,
    demo.demo,
    server.serve,
    server.worker,
    recognition.train,
    recognition.classify,
    measures.events,
    measures.measures,
    movement.gait,
    movement.repetitions,
    intensity.intensity,
    sleep.sleep,
    recordings.inspect,
    recordings.extract,
    evaluation.evaluate,
    sensors.record,
    sensors.discover,
    sensors.emulate,
    observations.observe,
    align,
    networks.check,
    networks.features,
):
    app.command()(command)
app.add_typer(expert, name="expert")
app.add_typer(admin.app, name="admin")
app.add_typer(studies, name="study")
app.add_typer(patient, name="patient")
app.add_typer(networks.app, name="network")
