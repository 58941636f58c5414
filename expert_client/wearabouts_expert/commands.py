"""`wearabouts expert ...`"""

import sys
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.expert import PROGRAM, Expert
from wearabouts_messages import Role, User, terminal
from wearabouts_messages.exports.result_table import ResultTable
from wearabouts_messages.http.client import DEFAULT_SERVER
from wearabouts_messages.http.saved_login import client_folder
from wearabouts_messages.studies import TimelineFormat
from wearabouts_messages.terminal import JsonOption, OutputOption, ServerOption, TimelineOption, say
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.utilities.zones import zone_or_local

app = typer.Typer(help="For clinicians, researchers and admins.", no_args_is_help=True)

FullName = Annotated[str | None, typer.Option("--name", help="The person's full name.")]
HomeZone = Annotated[
    str | None, typer.Option(help="Their IANA time zone.", show_default="this machine's")
]
Moment = Annotated[
    str | None, typer.Option(help="ISO 8601; in the patient's zone unless it has an offset.")
]


def _new_password(username: str) -> str:
    return terminal.ask_password("WEARABOUTS_NEW_PASSWORD", f"Password for {username}", twice=True)


def _print_users(users: list[User], as_json: bool) -> None:
    if as_json:
        terminal.print_json(users)
    else:
        rows = ((user.username, user.full_name, user.role, user.zone) for user in users)
        terminal.print_table(("username", "name", "role", "zone"), rows)


@app.command()
def login(username: str, server: ServerOption = DEFAULT_SERVER) -> None:
    """Log in. The password is asked for, or read from a pipe or WEARABOUTS_PASSWORD."""
    roles = (Role.EXPERT, Role.RESEARCHER, Role.ADMIN)
    terminal.log_in(client_folder(PROGRAM), server, username, roles)


@app.command()
def logout() -> None:
    """Revoke this login."""
    terminal.log_out(client_folder(PROGRAM))


@app.command()
def users(as_json: JsonOption = False) -> None:
    """List every account (admins)."""
    with Expert.from_saved_login() as admin:
        _print_users(admin.client.users(), as_json)


@app.command()
def add_user(
    username: str,
    role: Role = Role.EXPERT,
    full_name: FullName = None,
    zone: HomeZone = None,
    expert: Annotated[str | None, typer.Option(help="For a patient: who cares for them.")] = None,
) -> None:
    """Make an account (admins). Its password is asked for, piped or WEARABOUTS_NEW_PASSWORD."""
    with Expert.from_saved_login() as admin:
        zone, password = zone_or_local(zone), _new_password(username)
        user = admin.add_user(
            username, password, role, full_name=full_name, zone=zone, expert=expert
        )
    say(f"Added {user.username} ({user.role}).")


@app.command()
def revoke(username: str) -> None:
    """Log someone out everywhere (admins)."""
    with Expert.from_saved_login() as admin:
        admin.client.revoke_tokens(username.lower())
    say(f"{username} is logged out everywhere.")


@app.command()
def patients(as_json: JsonOption = False) -> None:
    """List your patients."""
    with Expert.from_saved_login() as expert:
        _print_users(expert.patients(), as_json)


@app.command()
def add_patient(username: str, full_name: FullName = None, zone: HomeZone = None) -> None:
    """Add a patient. Their password is asked for, piped or WEARABOUTS_NEW_PASSWORD."""
    with Expert.from_saved_login() as expert:
        zone, password = zone_or_local(zone), _new_password(username)
        patient = expert.add_patient(username, password, full_name=full_name, zone=zone)
    say(f"Added {patient.username}, in {patient.zone}.")


@app.command()
def prescribe(patient: str, file: Path) -> None:
    """Prescribe a YAML or JSON scenario, or a new version of one."""
    with Expert.from_saved_login() as expert:
        item = expert.prescribe(patient, file)
    say(f"{item.scenario.name}, version {item.version}: {terminal.state_text(item)}.")


@app.command()
def scenarios(patient: str, as_json: JsonOption = False) -> None:
    """List a patient's scenarios and how far their training has come."""
    with Expert.from_saved_login() as expert:
        terminal.print_scenarios(expert.scenarios(patient), as_json)


@app.command()
def show(patient: str, scenario: str) -> None:
    """Print a scenario as YAML, to edit and prescribe again."""
    with Expert.from_saved_login() as expert:
        print(expert.scenario(patient, scenario).scenario.to_yaml(), end="")


@app.command()
def remove(patient: str, scenario: str) -> None:
    """Remove a scenario. Its results and the patient's training data are kept."""
    with Expert.from_saved_login() as expert:
        expert.remove_scenario(patient, scenario)
    say(f"Removed {scenario}.")


@app.command()
def prior(
    patient: str,
    scenario: str,
    file: Annotated[
        Path | None, typer.Argument(help="A model file.", show_default="the consenting patients")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Stop using a prior.")] = False,
) -> None:
    """Start a patient from a model of other people, so that they need not enrol."""
    with Expert.from_saved_login() as expert:
        if remove:
            expert.client.detach_prior(expert.scenario(patient, scenario).id)
        else:
            job = expert.attach_prior(patient, scenario, file)
            expert.client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
        say(f"{terminal.state_text(expert.scenario(patient, scenario))}.")


@app.command()
def models(
    patient: str,
    scenario: str,
    roll_back: Annotated[int | None, typer.Option(help="Go back to this version first.")] = None,
) -> None:
    """List a scenario's models. The last is live."""
    with Expert.from_saved_login() as expert:
        if roll_back is not None:
            expert.roll_back(patient, scenario, roll_back)
        rows = (
            (m.version, f"{m.trained:%Y-%m-%d %H:%M} UTC", m.scenario_version, m.held_out_accuracy)
            for m in expert.models(patient, scenario)
        )
        terminal.print_table(("version", "made", "scenario version", "held-out accuracy"), rows)


@app.command()
def model(
    patient: str,
    scenario: str,
    file: Path,
    version: Annotated[int | None, typer.Option(show_default="the one that is live")] = None,
) -> None:
    """Download a model, for `wearabouts classify`."""
    with Expert.from_saved_login() as expert:
        write_private(file, expert.model_file(patient, scenario, version))


@app.command()
def phone(
    patient: str,
    scenario: str,
    placement: Annotated[str | None, typer.Option(show_default="the model's first")] = None,
    inverted: Annotated[
        bool, typer.Option("--inverted", help="An iPhone without Standardise Units & Frames.")
    ] = False,
    revoke: Annotated[bool, typer.Option("--revoke", help="Stop all its phones.")] = False,
) -> None:
    """Print an address for the Sensor Logger app to push to, so that a phone is the sensor."""
    with Expert.from_saved_login() as expert:
        client, scenario_id = expert.client, expert.scenario(patient, scenario).id
        if revoke:
            for known in client.phones(scenario_id):
                client.revoke_phone(scenario_id, known.id)
        else:
            token = client.add_phone(scenario_id, placement=placement, inverted=inverted).token
            print(f"{client.server}/v1/push/sensor-logger?token={token}")


def _span(expert: Expert, patient: str, *moments: str | None) -> list[datetime | None]:
    zone = {user.username: user.zone for user in expert.patients()}.get(patient.lower(), "UTC")
    return [terminal.parse_instant(moment, zone) for moment in moments]


@app.command()
def export(
    patient: str,
    since: Moment = None,
    until: Moment = None,
    form: TimelineOption = TimelineFormat.CSV,
    output: OutputOption = None,
) -> None:
    """Give a patient's results as a table, or as bouts for a health record."""
    with Expert.from_saved_login() as expert:
        span = _span(expert, patient, since, until)
        terminal.put_out(expert.client.patient_timeline(patient, form, *span), output)


@app.command()
def results(
    patient: str,
    since: Moment = None,
    until: Moment = None,
    follow: Annotated[bool, typer.Option("--follow", help="Print new ones as they come.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Print a patient's results as CSV."""
    if follow and (since or until):
        raise typer.BadParameter("--follow begins now, so it takes no --since or --until")
    with Expert.from_saved_login() as expert:
        span = _span(expert, patient, since, until)
        found = expert.follow(patient) if follow else expert.results(patient, *span)
        first = list(islice(found, 1))  # a refusal comes before the header does
        table = None if as_json else ResultTable(sys.stdout)
        for result in chain(first, found):
            if table:
                table.add_result(result)
            else:
                print(result.model_dump_json(), flush=True)
