"""`wearabouts expert ...`, for printing and exporting a patient's results."""

import sys
from datetime import datetime
from itertools import chain, islice
from typing import Annotated

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import terminal
from wearabouts_messages.exports.result_table import ResultTable
from wearabouts_messages.studies import TimelineFormat
from wearabouts_messages.terminal import OutputOption, PosturesOption, TimelineOption

app = typer.Typer()

Moment = Annotated[
    str | None, typer.Option(help="ISO 8601; in the patient's zone unless it has an offset.")
]


def _instants(expert: Expert, patient: str, *moments: str | None) -> list[datetime | None]:
    zone = {user.username: user.zone for user in expert.patients()}.get(patient.lower(), "UTC")
    return [terminal.parse_instant(moment, zone) for moment in moments]


@app.command()
def export(
    patient: str,
    since: Moment = None,
    until: Moment = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
    postures: PosturesOption = False,
) -> None:
    """Give a patient's results as a table, or as bouts for a health record."""
    with Expert.from_saved_login() as expert:
        start, end = _instants(expert, patient, since, until)
        timeline = expert.client.patient_timeline(patient, form, start, end, postures=postures)
        terminal.write_output(timeline, output)


@app.command()
def results(
    patient: str,
    since: Moment = None,
    until: Moment = None,
    follow: Annotated[bool, typer.Option("--follow", help="Print new ones as they come.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
    postures: PosturesOption = False,
) -> None:
    """Print a patient's results as CSV."""
    if follow and (since or until):
        raise typer.BadParameter("--follow begins now, so it takes no --since or --until")
    with Expert.from_saved_login() as expert:
        start, end = _instants(expert, patient, since, until)
        found = expert.follow(patient) if follow else expert.results(patient, start, end)
        first = list(islice(found, 1))  # a refusal comes before the header does
        table = None if as_json else ResultTable(sys.stdout, postures=postures)
        for result in chain(first, found):
            if table:
                table.add_result(result)
            else:
                print(result.model_dump_json(), flush=True)
