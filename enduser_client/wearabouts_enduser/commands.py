"""`wearabouts patient ...`. The sensor stack and the models are imported only when needed."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_enduser.account import PROGRAM, Account
from wearabouts_messages import Role, terminal
from wearabouts_messages.client import DEFAULT_SERVER
from wearabouts_messages.result_table import ResultTable
from wearabouts_messages.saved_login import client_folder
from wearabouts_messages.terminal import JsonOption, ServerOption, say

app = typer.Typer(help="For patients: train a scenario, and go live.", no_args_is_help=True)

ScenarioOption = Annotated[str | None, typer.Option(show_default="the chosen, or only, one")]


@app.command()
def login(username: str, server: ServerOption = DEFAULT_SERVER) -> None:
    """Log in. The password is asked for, or read from a pipe or WEARABOUTS_PASSWORD."""
    terminal.log_in(client_folder(PROGRAM), server, username, [Role.PATIENT])


@app.command()
def logout() -> None:
    """Revoke this login."""
    terminal.log_out(client_folder(PROGRAM))


@app.command()
def scenarios(as_json: JsonOption = False) -> None:
    """List your scenarios."""
    with Account.from_saved_login() as account:
        terminal.print_scenarios(account.scenarios(), as_json)


@app.command()
def choose(scenario: str) -> None:
    """Choose the scenario that the other commands use."""
    with Account.from_saved_login() as account:
        chosen = account.choose(scenario)
    say(f"{chosen.scenario.name}: {terminal.state_text(chosen)}.")


@app.command()
def remove(scenario: str) -> None:
    """Remove one of your scenarios."""
    with Account.from_saved_login() as account:
        account.client.remove_scenario(account.scenario(scenario).id)
    say(f"Removed {scenario}.")


@app.command()
def train(
    files: Annotated[list[Path], typer.Argument(help="Labelled recordings and observations.")],
    scenario: ScenarioOption = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out what has too little data.")
    ] = False,
) -> None:
    """Send training data, and train."""
    from wearabouts_enduser.enrolment import clips_for, samples_for
    from wearabouts_sensors.files.training_files import read_training_files

    with Account.from_saved_login() as account:
        chosen, client = account.scenario(scenario), account.client
        data = read_training_files(files, account.user.zone)
        terminal.warn(data.warnings)
        for clip in clips_for(chosen.scenario, data.recordings):
            client.add_clip(chosen.id, clip)
        for samples in samples_for(chosen.scenario, data.observations, account.wifi_key):
            client.add_context_samples(chosen.id, samples)
        job = client.start_training(chosen.id, partial=partial)
        client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
        if model := client.scenario(chosen.id).model:
            terminal.report_model(model)


@app.command()
def live(
    replay: Annotated[Path, typer.Option(help="Play this recording in place of sensors.")],
    observations: Annotated[
        Path | None, typer.Option(help="Play these scans beside the recording.")
    ] = None,
    speed: Annotated[float, typer.Option(min=0.01, help="Times real time; inf is allowed.")] = 1,
    start: Annotated[
        str | None,
        typer.Option(help="When the replay begins, in ISO 8601.", show_default="its date, or now"),
    ] = None,
    scenario: ScenarioOption = None,
) -> None:
    """Go live, and print each result as CSV."""
    import wearabouts_sensors as sensors
    from wearabouts_enduser.live import go_live
    from wearabouts_sensors.ambient import source

    with Account.from_saved_login() as account:
        chosen, zone = account.scenario(scenario), account.user.zone
        recording = sensors.read_recording(replay, zone=zone)
        terminal.warn(recording.warnings)
        controller = sensors.replay(
            recording, speed=speed, start=terminal.parse_instant(start, zone)
        )
        began = controller.clock.instant(recording.start_s)
        surroundings: source.Surroundings = source.ClockSurroundings(began)
        if observations:
            scans = sensors.read_observations(observations, zone=zone)
            surroundings = source.ReplayedSurroundings(source.timed_beside(scans, recording, began))
        table = None
        for result in go_live(account, chosen, controller, surroundings, say):
            table = table or ResultTable(sys.stdout)
            table.add_result(result)
