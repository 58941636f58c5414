"""`wearabouts expert ...`, for a patient's scenarios, their models and their phones."""

from pathlib import Path
from typing import Annotated

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import terminal
from wearabouts_messages.postures import is_starter
from wearabouts_messages.terminal import JsonOption, say
from wearabouts_messages.utilities.files import write_private

app = typer.Typer()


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
        if is_starter(file) and not remove:
            say("The starter runs under every scenario already.")
        elif remove:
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
