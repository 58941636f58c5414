"""Guided training on an emulated sensor, in simulated time."""

import io

import pytest

from tests.support import NOON
from wearabouts_enduser import terminal_mode
from wearabouts_enduser.hardware import Hardware
from wearabouts_enduser.program import PatientProgram
from wearabouts_messages import Scenario
from wearabouts_sensors import Controller, SensorSetup
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.emulation.emulator import EMULATORS, playing
from wearabouts_sensors.emulation.hosts import DirectLink
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLAN = Scenario.parse({"name": "s", "contexts": {"home": ["sitting", "standing", "walking"]}})


class Actor(Hardware):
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
def program(clinic, tmp_path, actor):
    account = clinic.new_patient(PLAN).account(tmp_path)
    with PatientProgram(account, account.scenario(), actor, print) as program:
        yield program


def wait(program, seconds):
    for _ in range(2 * seconds):
        program.step(0.5)


def test_a_recording_counts_down_resumes_and_can_be_redone(program, actor):
    actor.doing = ["sitting"] * 4
    take = program.record("Sitting")
    wait(program, 6)
    assert (take.recorded_s, take.wanted_s) == (0, 180)
    wait(program, 50)
    program.stop()
    begun = program.task("sitting")
    assert (begun.state, begun.recorded_s) == ("begun", pytest.approx(47, abs=4))

    program.record("sitting")
    wait(program, 20)
    actor.emulator.disconnect(30)  # time without a signal does not count
    wait(program, 140)
    assert program.activity_recording
    wait(program, 40)
    done = program.task("sitting")
    assert (done.state, done.recorded_s) == ("done", pytest.approx(180, abs=2))

    program.record("sitting", redo=True)
    wait(program, 40)
    program.stop()
    assert program.task("sitting") == done
    program.account.prefer(training_seconds=30)
    program.record("sitting", redo=True)
    wait(program, 45)
    assert program.task("sitting").recorded_s == pytest.approx(30, abs=1)


def test_the_terminal_guides_skips_and_gives_a_verdict(program, actor, monkeypatch, capsys):
    program.account.prefer(training_seconds=40)
    actor.doing = ["sitting", "sitting"]  # they stay seated when asked to stand
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\ns\n"))
    terminal_mode.guide(program, redo=[])
    said = capsys.readouterr().err
    assert "Get ready: 3" in said
    assert "Sitting and standing look alike: record them again." in said
    assert "walking. It is recognised already, so this is optional." in said
    assert "Not learnt yet" not in said

    actor.doing = ["standing"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    terminal_mode.guide(program, redo=["standing"])
    assert "Training went well" in capsys.readouterr().err


def test_a_sensor_setup_is_saved_and_shared(cli):
    assert "no sensors are set up" in cli.refusal("patient", "sensors")
    shared = cli("patient", "sensors", "--sensor", "waist=x6:COM3,rate_hz=80,bits=12")
    (cli.folder / "shared.yaml").write_text(shared.replace("COM3", "COM4"), encoding="utf-16")
    assert cli("patient", "sensors", "--setup", "shared.yaml") == shared.replace("COM3", "COM4")
