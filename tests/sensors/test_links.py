"""Real sockets, pseudo-terminals and bleak, in real time, against the emulators."""

import socket
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.sensor_stack import dial
from tests.support import eventually
from wearabouts_messages import InvalidInput
from wearabouts_sensors import DEVICES, Controller, SensorSetup, Setup, read_recording
from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.air.links.ble import BleLink
from wearabouts_sensors.devices import discovery
from wearabouts_sensors.emulation.bleak_backend import bleak_backend
from wearabouts_sensors.emulation.emulator import EMULATORS
from wearabouts_sensors.emulation.hosts import on_pty, on_socket


def test_every_kind_of_link_reconnects_and_repeats_nothing():
    x6, harness, strap = (EMULATORS[name](dial) for name in ("x6", "bioharness", "polar_verity"))
    ble = BleLink("AA:BB:CC:DD:EE:FF", DEVICES["polar"].notifying, bleak_backend(strap))
    with on_pty(x6) as port, on_socket(harness) as address:
        sensors = Setup.from_specs([f"a=x6:{port}", f"b=bioharness:{address}"]).build()
        sensors.append(SensorSetup.from_spec("c=polar:emulated").sensor(ble))
        with Controller(sensors) as controller:

            def wait_for_more():
                before = [status.samples for status in controller.statuses]
                now = lambda: zip(controller.statuses, before, strict=True)  # noqa: E731
                eventually(lambda: all(status.samples > count + 80 for status, count in now()))

            wait_for_more()
            for emulator in (x6, harness, strap):
                with emulator.lock:
                    emulator.disconnect(0.2)
            wait_for_more()
        received = {t.channels[0]: len(t.times_s) for t in controller.flush().tracks}
    for channel, emulator in (("a_x", x6), ("b_x", harness), ("c_x", strap)):
        in_flight = 2 * (emulator.samples_per_message + 8)  # at the disconnect, and at the end
        assert 0 <= emulator.sound_samples_sent - received[channel] <= in_flight
    assert [(s.battery_percent, s.damaged) for s in controller.statuses] == [(80, 0)] * 3
    assert not strap.streaming


@pytest.mark.slow
def test_record_writes_sensors_on_one_grid(cli):
    x6, watch, harness = (EMULATORS[name](dial) for name in ("x6", "chronos", "bioharness"))
    with on_socket(x6) as first, on_pty(watch) as second, on_socket(harness) as third:
        specs = [f"Left Ankle=x6:{first}", f"wrist=chronos:{second}", f"chest=bioharness:{third}"]
        options = [word for spec in specs for word in ("--sensor", spec)]
        text = cli("record", *options, "--seconds", 3, "--save-setup", "worn.yaml")
    assert Setup.load(cli.folder / "worn.yaml") == Setup.from_specs(specs)
    (cli.folder / "out.csv").write_text(text)
    recording = read_recording(cli.folder / "out.csv")
    assert recording.channels[:9:3] == ["left_ankle_x", "wrist_x", "chest_x"]
    assert (recording.start_s, recording.end_s) == (0, 2.98)
    pointers = [t.values[:, 0] + 1j * t.values[:, 1] for t in recording.tracks[:3]]
    for pointer in pointers:
        assert np.nanmedian(np.abs(pointer)) == pytest.approx(1, abs=0.03)
        assert np.nanmedian(np.abs(np.angle(pointer / pointers[0]))) * 4 / (2 * np.pi) < 0.1
    assert set(recording.tracks[3].values.ravel()) == {72}


@pytest.mark.slow
def test_the_emulate_command_serves_record(cli):
    with cli.start("emulate", "tinyos") as emulator:
        try:
            spec = f"hip=tinyos:{emulator.stdout.readline().strip()}"
            assert len(cli("record", "--sensor", spec, "--seconds", 1).splitlines()) == 51
        finally:
            emulator.terminate()


def test_a_sensor_that_never_answers_is_a_refusal(cli):
    message = cli.refusal("record", "--sensor", f"hip=x6:{cli.folder / 'no-port'}", "--seconds", 1)
    assert "the hip sensor does not answer" in message


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        (["waist"], "not PLACEMENT=DEVICE:ADDRESS"),
        (["waist=x7:COM3"], "unknown device 'x7'"),
        (["waist=x6:socket://nowhere"], "socket://host:port"),
        (["waist=x6:COM3,gian=high"], "did you mean 'gain'"),
        (["waist=x6:COM3,rate_hz=1"], "rate_hz"),
        (["waist=x6:COM3", "waist=x6:COM4"], "two sensors have the placement"),
        (["waist=tinyos:COM3,sample_format=>hh"], "sample_format"),
    ],
)
def test_a_bad_sensor_is_refused(specs, message):
    with pytest.raises(InvalidInput, match=message):
        Setup.from_specs(specs)


def test_rfcomm_falls_back_to_pybluez_and_else_explains(monkeypatch):
    monkeypatch.delattr(socket, "AF_BLUETOOTH", raising=False)
    link = SensorSetup.from_spec("a=bioharness:00-07-80-9d-8a-e8").sensor().interface
    monkeypatch.setitem(sys.modules, "bluetooth", None)
    with pytest.raises(OSError, match="give its serial port"):
        link.open()
    dialled = []
    mock = SimpleNamespace(settimeout=lambda _: None, connect=dialled.append)
    pybluez = SimpleNamespace(RFCOMM=3, BluetoothSocket=lambda _: mock)
    monkeypatch.setitem(sys.modules, "bluetooth", pybluez)
    link.open()
    assert dialled == [("00:07:80:9D:8A:E8", 1)]


def test_discovery_names_what_it_knows_and_what_it_could_not_search(monkeypatch):
    async def scan(seconds, return_adv):
        adverts = {
            "1": ("Polar H10 A1", []),
            "2": ("Strap", [gatt.HEART_RATE_SERVICE]),
            "3": ("TV", []),
        }
        return {
            key: (
                SimpleNamespace(address=key),
                SimpleNamespace(local_name=name, service_uuids=uuids),
            )
            for key, (name, uuids) in adverts.items()
        }

    ports = [SimpleNamespace(device="COM3", description="TI CC1111 Low-Power RF to USB")]
    monkeypatch.setattr(discovery.BleakScanner, "discover", scan)
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: ports)
    monkeypatch.setitem(sys.modules, "bluetooth", None)
    found, notes = discovery.discover(1)
    assert [(f.address, f.device) for f in found] == [
        ("COM3", "chronos"),
        ("1", "polar"),
        ("2", "heart_rate"),
    ]
    assert "PyBluez" in notes[0]
