"""Guided training on an emulated sensor, in simulated time."""

import io

import pytest

from tests.support import NOON
from wearabouts_enduser import terminal_mode
from wearabouts_enduser.kit import Kit
from wearabouts_enduser.station import Station
from wearabouts_messages import Scenario
from wearabouts_sensors import Controller, SensorSetup
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.emulation.emulator import EMULATORS, playing
from wearabouts_sensors.emulation.hosts import DirectLink
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLAN = Scenario.parse({"name": "s", "contexts": {"home": ["sitting", "standing", "walking"]}})


class Actor(Kit):
    """Does the next of `doing` each time the sensor is switched on."""

    def __init__(self):
        self.doing, self._person = [], SimulatedPerson()

    def controller(self):
        (track,) = self._person.record([Step("home", self.doing.pop(0), 200)]).tracks
        self.emulator, clock = EMULATORS["x6"](playing(track)), SimulatedClock(NOON)
        setup = SensorSetup.from_spec("waist=x6:emulated")
        return Controller([setup.sensor(DirectLink(self.emulator, clock))], clock)


@pytest.fixture
def actor():
    return Actor()


@pytest.fixture
def station(clinic, tmp_path, actor):
    account = clinic.new_patient(PLAN).account(tmp_path)
    with Station(account, account.scenario(), actor, print) as station:
        yield station


def wait(station, seconds):
    for _ in range(2 * seconds):
        station.step(0.5)


def test_a_recording_counts_down_resumes_and_can_be_redone(station, actor):
    actor.doing = ["sitting"] * 4
    take = station.record("Sitting")
    wait(station, 6)
    assert (take.recorded_s, take.wanted_s) == (0, 180)
    wait(station, 50)
    station.stop()
    begun = station.task("sitting")
    assert (begun.state, begun.recorded_s) == ("begun", pytest.approx(47, abs=4))

    station.record("sitting")
    wait(station, 20)
    actor.emulator.disconnect(30)  # time without a signal does not count
    wait(station, 140)
    assert station.take
    wait(station, 40)
    done = station.task("sitting")
    assert (done.state, done.recorded_s) == ("done", pytest.approx(180, abs=2))

    station.record("sitting", redo=True)
    wait(station, 40)
    station.stop()
    assert station.task("sitting") == done
    station.account.prefer(training_seconds=30)
    station.record("sitting", redo=True)
    wait(station, 45)
    assert station.task("sitting").recorded_s == pytest.approx(30, abs=1)


def test_the_terminal_guides_skips_and_gives_a_verdict(station, actor, monkeypatch, capsys):
    station.account.prefer(training_seconds=40)
    actor.doing = ["sitting", "sitting"]  # they stay seated when asked to stand
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\ns\n"))
    terminal_mode.guide(station, redo=[])
    said = capsys.readouterr().err
    assert "Get ready: 3" in said
    assert "Sitting and standing look alike: record them again." in said
    assert "Not learnt yet: walking." in said

    actor.doing = ["standing"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    terminal_mode.guide(station, redo=["standing"])
    assert "Training went well" in capsys.readouterr().err


def test_a_sensor_setup_is_saved_and_shared(cli):
    assert "no sensors are set up" in cli.refusal("patient", "sensors")
    shared = cli("patient", "sensors", "--sensor", "waist=x6:COM3,rate_hz=80,bits=12")
    (cli.folder / "shared.yaml").write_text(shared.replace("COM3", "COM4"), encoding="utf-16")
    assert cli("patient", "sensors", "--setup", "shared.yaml") == shared.replace("COM3", "COM4")
