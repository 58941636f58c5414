"""`wearabouts patient label` and `wearabouts align`."""

import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_enduser.account import PatientAccount, Preferences
from wearabouts_messages import InvalidInput, WearaboutsError, read_scenario
from wearabouts_messages.observation import SOURCES
from wearabouts_messages.terminal import ZoneOption, say, warn
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.utilities.zones import zone_or_local


def label(
    log: Annotated[Path, typer.Argument(help="The label log to make, or to add to.")],
    scenario_file: Annotated[
        Path | None, typer.Option(help="Take the labels from here, with no login.")
    ] = None,
    voice: Annotated[bool, typer.Option("--voice", help="Press Enter, then speak.")] = False,
) -> None:
    """Start and stop labels while loggers record."""
    from wearabouts_enduser.hardware import Hardware, SensingOptions
    from wearabouts_enduser.labelling.label_log import LabelLog
    from wearabouts_enduser.labelling.sampler import ContextSampler
    from wearabouts_enduser.labelling.voice import LISTEN_S, VoiceCommands
    from wearabouts_sensors.ambient.microphone import listen

    if scenario_file:
        scenario, preferences = read_scenario(scenario_file), Preferences()
    else:
        with PatientAccount.from_saved_login() as account:
            scenario = account.scenario(offline_too=True).scenario
            preferences = account.preferences
    label_log = LabelLog(log, scenario.activities, scenario.context_names)
    sensing = SensingOptions(SOURCES, preferences, say)
    sampler = ContextSampler(log, lambda: Hardware().surroundings(datetime.now(UTC), sensing))
    listener = VoiceCommands(label_log.kinds) if voice else None
    if listener:
        warn(f"{name} is not in the English dictionary, so type it" for name in listener.unsayable)
    say(f"Type a label, stop, or q to end. Labels: {', '.join(label_log.kinds)}")
    with suppress(KeyboardInterrupt):
        while (line := sys.stdin.readline()) and (command := line.strip()) != "q":
            at = datetime.now(UTC)
            try:
                if listener and not command:
                    command = listener.understand(listen(LISTEN_S))
                if command:
                    say(label_log.execute(command, at))
                    sampler.follow(label_log.running.get("context"))
            except WearaboutsError as error:
                say(str(error))
            totals_s = label_log.totals_s().items()
            say("  ".join(f"{name} {s // 60:.0f}:{int(s % 60):02}" for name, s in totals_s))
    sampler.follow(None)
    while label_log.running:
        say(label_log.execute("stop"))


def align(
    log: Annotated[Path, typer.Argument(help="The label log.")],
    files: Annotated[list[str], typer.Argument(help="Loggers' files, as FILE or PLACEMENT=FILE.")],
    plot: Annotated[Path | None, typer.Option(help="Draw the waveform into this page.")] = None,
    greatest_offset: Annotated[
        float, typer.Option(min=0, help="How many seconds a logger's clock may be off.")
    ] = 1800,
    zone: ZoneOption = None,
) -> None:
    """Align loggers by their shake marker, and print one labelled recording."""
    from wearabouts_enduser.labelling import alignment
    from wearabouts_enduser.labelling.label_log import read_marks
    from wearabouts_sensors import read_recording, write_recording

    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InvalidInput("--plot writes a web page, so end its name with .html")
    marks, loggers = read_marks(log, zone), {}
    for file in files:
        placement, _, path = ("", "", file) if Path(file).exists() else file.rpartition("=")
        recording = read_recording(path, zone=zone)
        warn(f"{path}: {warning}" for warning in recording.warnings)
        loggers[path] = recording.worn_at(placement) if placement else recording
    joined, fits = alignment.align(loggers, marks, greatest_offset)
    for path, fit in fits.items():
        say(f"{path}: moved by {fit.offset_s:+.3f} s, drift {fit.drift * 1e6:+.0f} ppm")
    if plot:
        write_private(plot, alignment.waveform_page(joined, marks, zone_or_local(zone)).encode())
    write_recording(joined, sys.stdout)
