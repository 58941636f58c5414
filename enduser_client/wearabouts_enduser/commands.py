"""`wearabouts patient ...`. The sensor stack and the models are imported only when needed."""

import math
import sys
import webbrowser
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_enduser.account import PROGRAM, PatientAccount, sensors_file
from wearabouts_enduser.labelling.commands import label
from wearabouts_messages import InvalidInput, Role, terminal
from wearabouts_messages.channels import placements_in
from wearabouts_messages.http.client import DEFAULT_SERVER
from wearabouts_messages.http.saved_login import client_folder
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.terminal import (
    GpsOption,
    JsonOption,
    PosturesOption,
    ReadingsOption,
    SensorOption,
    ServerOption,
    say,
)
from wearabouts_messages.terminal.reading_flags import with_read_options

app = typer.Typer(help="For patients: train a scenario, and go live.", no_args_is_help=True)

ScenarioOption = Annotated[str | None, typer.Option(show_default="the chosen, or only, one")]


@app.command()
def login(username: str, server: ServerOption = DEFAULT_SERVER) -> None:
    """Log in. The password is asked for, or read from a pipe or WEARABOUTS_PASSWORD."""
    terminal.log_in(client_folder(PROGRAM), server, username, [Role.PATIENT])


@app.command()
def password() -> None:
    """Change your password, which logs you out everywhere else."""
    terminal.change_password(client_folder(PROGRAM))


@app.command()
def logout() -> None:
    """Revoke this login."""
    terminal.log_out(client_folder(PROGRAM))


@app.command()
def scenarios(as_json: JsonOption = False) -> None:
    """List your scenarios."""
    with PatientAccount.from_saved_login() as account:
        terminal.print_scenarios(account.scenarios(offline_too=True), as_json)


@app.command()
def choose(scenario: str) -> None:
    """Choose the scenario that the other commands use."""
    with PatientAccount.from_saved_login() as account:
        chosen = account.choose(scenario)
    say(f"{chosen.scenario.name}: {terminal.state_text(chosen)}.")


@app.command()
def remove(scenario: str) -> None:
    """Remove one of your scenarios."""
    with PatientAccount.from_saved_login() as account:
        account.client.remove_scenario(account.scenario(scenario).id)
    say(f"Removed {scenario}.")


@app.command()
def sensors(
    sensor: SensorOption = None,
    setup: Annotated[Path | None, typer.Option(help="Take them from a shared file.")] = None,
) -> None:
    """Set up this computer's sensors, or print the set-up to share it."""
    from wearabouts_sensors import Setup

    if sensor or setup:
        (Setup.load(setup) if setup else Setup.from_specs(sensor or ())).save(sensors_file())
    elif not sensors_file().exists():
        raise InvalidInput("no sensors are set up; give --sensor or --setup")
    print(Setup.load(sensors_file()).to_yaml(), end="")


@app.command()
def privacy(
    off: Annotated[
        list[str] | None,
        typer.Option(help="A context, an activity, wifi, beacons, sound, gps or readings."),
    ] = None,
    on: Annotated[list[str] | None, typer.Option(help="Switch one on again.")] = None,
    falls_in: Annotated[
        list[str] | None, typer.Option(help="Send a fall's time even from this place that is off.")
    ] = None,
    no_falls_in: Annotated[list[str] | None, typer.Option(help="Send not even that.")] = None,
    gps: GpsOption = None,
    readings: ReadingsOption = None,
    scenario: ScenarioOption = None,
) -> None:
    """Choose what is monitored and what the place is told by, and show the choices."""
    from wearabouts_enduser.switches import consequence_of, set_bare_falls, set_switch, switches
    from wearabouts_sensors.ambient.sensing import GpsReceiver

    with PatientAccount.from_saved_login() as account:
        prescription = account.scenario(scenario, offline_too=True)
        chosen = prescription.scenario
        if gps:
            GpsReceiver(gps)  # refuses an address that cannot be one
            account.prefer(gps=gps)
        if readings:
            account.prefer(readings_file=str(readings.resolve()))
        for names, state in ((off, False), (on, True)):
            for name in names or ():
                set_switch(account, chosen, name, on=state)
        for names, state in ((falls_in, True), (no_falls_in, False)):
            for name in names or ():
                set_bare_falls(account, chosen, name, allowed=state)
        for place in (s.name for s in switches(account, chosen) if s.unanswered):
            question = f"If you fall at {place}, may your clinic be told the time, and no more?"
            if sys.stdin.isatty():
                allowed = typer.confirm(question, default=None, err=True)
                set_bare_falls(account, chosen, place, allowed=allowed)
            else:
                say(f"{question} Answer with --falls-in or --no-falls-in, and the place.")
        for switch in switches(account, chosen):
            if consequence := consequence_of(switch, prescription):
                say(consequence)
        rows = ((s.name, s.kind, "on" if s.on else "off") for s in switches(account, chosen))
        terminal.print_table(("name", "kind", "state"), rows)


@app.command()
def consent(
    given: Annotated[bool | None, typer.Option("--give/--withdraw", show_default="show it")] = None,
) -> None:
    """Say whether your training recordings and results may serve others and research."""
    with PatientAccount.from_saved_login() as account:
        user = account.client.me() if given is None else account.set_consent(given)
    print("given" if user.consents else "not given")


@app.command()
def page(
    server: ServerOption = DEFAULT_SERVER,
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8100,
    host: Annotated[str, typer.Option(help="Another address lets a phone in.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open it in the browser.")] = True,
) -> None:
    """Do everything from a page in the browser."""
    from wearabouts_enduser.hardware import Hardware
    from wearabouts_enduser.web.app import open_page

    with open_page(client_folder(PROGRAM), Hardware(), server, host, port) as (_, address):
        print(address, flush=True)
        if browser:
            webbrowser.open(address)
        terminal.wait_until_stopped()


@app.command()
@with_read_options
def train(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Labelled recordings and observations.", show_default="be guided"),
    ] = None,
    scenario: ScenarioOption = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out what the files lack.")
    ] = False,
    seconds: Annotated[
        float | None, typer.Option(min=10, max=3600, help="For each activity.", show_default="180")
    ] = None,
    redo: Annotated[list[str] | None, typer.Option(help="Record this activity afresh.")] = None,
    place: Annotated[list[str] | None, typer.Option(help="Teach the place you are in.")] = None,
    refresher: Annotated[
        bool, typer.Option("--refresher", help="A short recording of each activity, after drift.")
    ] = False,
    *,
    options: ReadOptions,
) -> None:
    """Record each activity with guidance, or send files; then train."""
    from wearabouts_enduser import terminal_mode
    from wearabouts_enduser.enrolment import send_files
    from wearabouts_enduser.hardware import Hardware
    from wearabouts_enduser.program import PatientProgram

    if not files and options != ReadOptions():
        raise InvalidInput("the reading options go with files")
    with PatientAccount.from_saved_login() as account:
        chosen = account.scenario(scenario, offline_too=not files)
        if seconds:
            account.prefer(training_seconds=seconds)
        with PatientProgram(account, chosen, Hardware(), say) as program:
            if files:
                terminal.warn(send_files(account, chosen, files, options))
                terminal_mode.finish_training(
                    program, account.client.start_training(chosen.id, partial=partial)
                )
            elif refresher:
                terminal_mode.guide_refresher(program)
            else:
                terminal_mode.guide(program, redo or (), place or ())


@app.command()
@with_read_options
def live(
    replay: Annotated[Path | None, typer.Option(help="Play this in place of sensors.")] = None,
    observations: Annotated[
        Path | None, typer.Option(help="Play these scans beside the recording.")
    ] = None,
    speed: Annotated[float, typer.Option(min=0.01, help="Times real time; inf is allowed.")] = 1,
    seconds: Annotated[float | None, typer.Option(min=0, show_default="until Ctrl-C")] = None,
    results_only: Annotated[
        bool | None,
        typer.Option("--results-only/--signals", help="What is sent. The choice is remembered."),
    ] = None,
    scenario: ScenarioOption = None,
    postures: PosturesOption = False,
    sit_upright: Annotated[
        bool, typer.Option("--sit-upright", help="Show the way up by sitting for the first 10 s.")
    ] = False,
    *,
    options: ReadOptions,
) -> None:
    """Go live, and print each result as CSV. It carries on while the server is away."""
    from wearabouts_enduser import terminal_mode
    from wearabouts_enduser.enrolment import in_own_zone
    from wearabouts_enduser.hardware import Hardware, ReplayedHardware
    from wearabouts_enduser.program import PatientProgram
    from wearabouts_sensors import open_recording, read_observations
    from wearabouts_sensors.files.opened import placement_to_take

    with PatientAccount.from_saved_login() as account:
        chosen = account.scenario(scenario, offline_too=True)
        zone, hardware = options.zone or account.user.zone, Hardware()
        if results_only is not None:
            account.prefer(results_only=results_only)
        if replay:
            # The replay is moved to --start, and not the file, so that its observations move too.
            unmoved = in_own_zone(account, options).model_copy(update={"start": None})
            with open_recording(replay, unmoved) as opened:
                wanted = placements_in(chosen.model.channels) if chosen.model else []
                if placement := placement_to_take(list(opened.names.values()), wanted):
                    opened.wear_at(placement)
                    say(f"Its sensor is taken to be the model's, worn at {placement}.")
                recording = opened.whole()
            start = options.start.isoformat() if options.start else None
            terminal.warn(recording.warnings)
            scans = read_observations(observations, zone=zone) if observations else []
            hardware = ReplayedHardware(
                recording, scans, speed, terminal.parse_instant(start, zone)
            )
        elif observations or speed != 1 or options != ReadOptions():
            raise InvalidInput(
                "--observations, --speed, --start and the other reading options go with --replay"
            )
        with PatientProgram(account, chosen, hardware, say) as program:
            terminal_mode.stream(
                program,
                seconds or math.inf,
                0.1 * min(speed, 10),
                postures=postures,
                sit_upright=sit_upright,
            )


@app.command()
def outbox(
    send: Annotated[bool, typer.Option("--send", help="Deliver what is waiting.")] = False,
    retry: Annotated[bool, typer.Option("--retry", help="Also what was refused.")] = False,
) -> None:
    """Show what has not reached the server."""
    from wearabouts_enduser.outbox_sender import OutboxSender

    with PatientAccount.from_saved_login() as account:
        sender, delivering = OutboxSender(account, say), send or retry
        if retry:
            sender.outbox.retry_refused()
        with sender if delivering else closing(sender.outbox):
            if delivering:
                sender.drain()
            counts = {None: 0} | sender.outbox.counts()
    rows = ((count, f"refused: {why}" if why else "waiting") for why, count in counts.items())
    terminal.print_table(("items", "state"), rows)


app.command()(label)
