"""Commands that talk to sensors, with no server."""

import math
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import InvalidInput
from wearabouts_messages.terminal import SensorOption, print_table, say, wait_until_stopped, warn


def record(
    sensor: SensorOption = None,
    seconds: Annotated[float | None, typer.Option(min=0.1, show_default="until Ctrl-C")] = None,
    setup: Annotated[Path | None, typer.Option(help="Take the sensors from this file.")] = None,
    save_setup: Annotated[Path | None, typer.Option(help="Save them to this file.")] = None,
    rate: Annotated[
        float | None,
        typer.Option(min=10, max=1000, help="Rows a second.", show_default="the fastest sensor's"),
    ] = None,
    output: Annotated[Path | None, typer.Option(show_default="standard output")] = None,
) -> None:
    """Write a synchronised plain recording from real sensors."""
    from wearabouts_sensors import Controller, Setup
    from wearabouts_sensors.recorder import Recorder

    if bool(sensor) == bool(setup):
        raise InvalidInput("give either --sensor PLACEMENT=DEVICE:ADDRESS or --setup FILE")
    chosen = Setup.load(setup) if setup else Setup.from_specs(sensor or ())
    if save_setup:
        chosen.save(save_setup)
    controller = Controller(chosen.build())
    rate = rate or max((item.rate_hz or 0 for item in chosen.sensors), default=0) or None
    if output and output.is_file() and output.stat().st_size:
        raise InvalidInput(f"{output} already exists, and is left alone")
    with (
        output.open("w", encoding="utf-8", newline="")
        if output
        else nullcontext(sys.stdout) as file
    ):
        Recorder(controller, file, rate).run(seconds or math.inf, say)
    for status in controller.statuses:
        battery = "" if status.battery_percent is None else f", battery {status.battery_percent}%"
        say(f"{status.placement}: {status.samples} samples, {status.damaged} damaged{battery}")


def discover(seconds: Annotated[float, typer.Option(min=1, max=60)] = 5) -> None:
    """List the serial ports and Bluetooth sensors within reach."""
    from wearabouts_sensors.devices import discovery

    found, notes = discovery.discover(seconds)
    warn(notes)
    rows = ((item.device, item.address, item.link, ascii(item.name)[1:-1]) for item in found)
    print_table(("device", "address", "link", "name"), rows)


def emulate(
    device: Annotated[str, typer.Argument(help="x6, bioharness, chronos, polar, tinyos, ...")],
    play: Annotated[
        Path | None, typer.Option(help="A recording.", show_default="a simulated walk")
    ] = None,
    placement: Annotated[str | None, typer.Option(help="Which of its sensors.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    pty: Annotated[bool, typer.Option("--pty", help="Be a serial port, not a socket.")] = False,
    drift_ppm: Annotated[float, typer.Option(min=-50_000, max=50_000)] = 0,
    damaged_share: Annotated[float, typer.Option(min=0, max=1)] = 0,
    garbled_starts: Annotated[int, typer.Option(min=0)] = 0,
    freeze_every: Annotated[float, typer.Option(min=0.1, help="Mean seconds.")] = math.inf,
    disconnect_every: Annotated[float, typer.Option(min=0.1, help="Mean seconds.")] = math.inf,
) -> None:
    """Stand in for a device until Ctrl-C, and print its address."""
    from wearabouts_sensors import read_recording
    from wearabouts_sensors.emulation import hosts
    from wearabouts_sensors.emulation.emulator import EMULATORS, Faults, playing
    from wearabouts_sensors.emulation.person import SimulatedPerson, Step

    kind = EMULATORS[device]
    recording = (
        read_recording(play) if play else SimulatedPerson().record([Step("", "walking", 60)])
    )
    tracks = {t.channels[0].removesuffix("_x"): t for t in recording.tracks if t.is_motion}
    if (track := tracks.get(placement or next(iter(tracks)))) is None:
        raise InvalidInput(f"the recording has only: {', '.join(tracks)}")
    faults = Faults(drift_ppm, damaged_share, garbled_starts, freeze_every, disconnect_every)
    emulator = kind(playing(track), faults)
    with hosts.on_pty(emulator) if pty else hosts.on_socket(emulator, port) as address:
        print(address, flush=True)
        wait_until_stopped()
