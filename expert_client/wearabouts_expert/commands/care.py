"""`wearabouts expert ...`, for following patients: what the console shows, in a terminal."""

from datetime import datetime
from typing import Annotated

import typer

from wearabouts_expert.commands.options import FullName, HomeZone
from wearabouts_expert.expert import Expert
from wearabouts_messages import Invitee, terminal
from wearabouts_messages.accounts import Invitation, PatientDetails
from wearabouts_messages.terminal import CsvOption, JsonOption, say
from wearabouts_messages.terminal.report_text import print_days
from wearabouts_messages.utilities.zones import zone_or_local

app = typer.Typer()

Day = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"])]


def print_link(server: str, invitation: Invitation) -> None:
    """Print the console's link at which an invited user chooses their password."""
    say(f"With this link {invitation.user.username} can choose a password, once, within a week:")
    print(f"{server}/#/welcome/{invitation.code}")


@app.command()
def invite(username: str, full_name: FullName = None, zone: HomeZone = None) -> None:
    """Add a patient, and print a link with which they choose their password."""
    fields = {"username": username, "full_name": full_name, "zone": zone_or_local(zone)}
    with Expert.from_saved_login() as expert:
        print_link(expert.client.server, expert.client.invite(Invitee.parse(fields)))


@app.command()
def report(
    patient: str,
    first: Day = None,
    last: Day = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print a patient's measures and goals by day; by default for the last week."""
    with Expert.from_saved_login() as expert:
        days = first.date() if first else None, last.date() if last else None
        if as_csv:
            return terminal.write_output([expert.client.day_table(patient, *days)], None)
        found = expert.client.report(patient, *days)
    return terminal.print_json(found) if as_json else print_days(found.days)


@app.command()
def details(
    patient: str,
    height: Annotated[str | None, typer.Option(metavar="METRES")] = None,
    birth_date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")] = None,
    record_number: str | None = None,
) -> None:
    """Print a patient's details, after changing those that are given. An empty one is removed."""
    given = {"height_m": height, "birth_date": birth_date, "record_number": record_number}
    with Expert.from_saved_login() as expert:
        known = expert.client.details(patient)
        if changes := {name: text or None for name, text in given.items() if text is not None}:
            known = PatientDetails.parse(known.model_dump() | changes)
            expert.client.set_details(patient, known)
    terminal.print_table(("detail", "value"), known.model_dump().items())


@app.command()
def alerts(
    patient: Annotated[str | None, typer.Argument(show_default="all of yours")] = None,
    acknowledged: Annotated[bool, typer.Option("--all", help="Acknowledged ones too.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the open alerts."""
    with Expert.from_saved_login() as expert:
        found = expert.client.alerts(patient, acknowledged=acknowledged)
    if as_json:
        return terminal.print_json(found)
    rows = ((a.id, f"{a.time:%F %R} UTC", a.patient, a.message, a.acknowledged_by) for a in found)
    return terminal.print_table(("id", "time", "patient", "alert", "acknowledged by"), rows)


@app.command()
def overview(as_json: JsonOption = False) -> None:
    """List your patients, those who need attention first, and whether their falls are watched."""
    with Expert.from_saved_login() as expert:
        found = expert.client.overview()
    if as_json:
        return terminal.print_json(found)
    rows = []
    for status in found:
        watched = None
        if status.fall_watch:
            watched = status.fall_watch.reason or "yes"
        rows.append((status.patient.username, ", ".join(status.attention), watched))
    return terminal.print_table(("patient", "attention", "falls watched, or why not"), rows)


@app.command()
def acknowledge(alert_id: str, note: str = "") -> None:
    """Say that an alert has been seen to."""
    with Expert.from_saved_login() as expert:
        say(f"Acknowledged by {expert.client.acknowledge(alert_id, note).acknowledged_by}.")
