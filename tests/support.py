"""Simulated data and process helpers that many tests share."""

import csv
import io
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from tests.forks import run_command
from wearabouts_messages import WINDOW_S, ClientResult, Scenario, Window, clips_of
from wearabouts_messages.base import new_id
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import signal_fields
from wearabouts_models import train
from wearabouts_sensors import write_recording
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

ROOT = Path(__file__).parent.parent
PASSWORD = "correct horse battery"
NOON = datetime(2024, 5, 6, 12, tzinfo=UTC)
KEY = b"a key for tests"

SCENARIO = Scenario.parse(
    {
        "name": "Daily life",
        "contexts": {"home": ["sitting", "standing", "walking"], "park": ["walking", "running"]},
    }
)
ENROLMENT = [
    Step("home", "sitting", 30),
    Step("home", "standing", 30),
    Step("park", "walking", 30),
    Step("park", "running", 30),
]


def enrolment(**person):
    """Clips and hashed, labelled scans for `SCENARIO`."""
    someone = SimulatedPerson(**person)
    scans = [with_hashed_access_points(o, KEY) for o in someone.observe(ENROLMENT, NOON, 6)]
    return list(clips_of(someone.record(ENROLMENT))), scans


@cache
def trained():
    return train(SCENARIO, *enrolment())


def window_of(activity, at_s=0.0, **person):
    recording = SimulatedPerson(seed=99, **person).record([Step("home", activity, WINDOW_S)])
    arrays = next(windows_of(recording)).row(0)
    start = NOON + timedelta(seconds=at_s)
    return Window(id=new_id(), start=start, **signal_fields(arrays, WINDOW_S))


def fall_recording():
    """Walking for 9 s, half a second in the air, the floor, and lying there until 20 s."""
    steps = [Step("home", "walking", 9.5), Step("home", "lying", 10.5)]
    recording = SimulatedPerson(seed=7).record(steps)
    values = recording.tracks[0].values
    values[450:475] *= 0.3
    values[475:483] *= 4
    return recording


def windows_in(recording, start=NOON):
    for batch in windows_of(recording):
        for row, start_s in enumerate(batch.starts_s):
            fields = signal_fields(batch.row(row), WINDOW_S)
            yield Window(id=new_id(), start=start + timedelta(seconds=start_s), **fields)


def said(start, minutes, activity="sitting", **fields):
    """A result as a client makes it."""
    known = {"status": "recognised", "activity": activity, "context": "home"} if activity else {}
    span = {"start": start, "end": start + timedelta(minutes=minutes)}
    return ClientResult(id=new_id(), model_version=1, **span, **known | fields)


def scan_in(place, at_s=0.0):
    seen = SimulatedPerson(seed=99).observe([Step(place, "sitting", 1)], NOON, 1)[0]
    fields = {"time": NOON + timedelta(seconds=at_s), "context": None}
    return with_hashed_access_points(seen, KEY).model_copy(update=fields)


def save_recording(path, steps, **person):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        write_recording(SimulatedPerson(**person).record(steps), file)
    return path


def save_observations(path, observations):
    path.write_text("".join(o.model_dump_json(exclude_none=True) + "\n" for o in observations))
    return path


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def eventually(condition, within_s=30):
    """The first true value of `condition`. The limit only stops a broken test from hanging."""
    deadline = time.monotonic() + within_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


class Cli:
    """Runs the real command in a folder of its own, each time in a new interpreter."""

    command = (sys.executable, "-m", "wearabouts")

    def __init__(self, folder):
        self.folder = folder
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("WEARABOUTS_")}
        self.env = inherited | {
            "WEARABOUTS_HOME": str(folder / "home"),
            "WEARABOUTS_ADMIN_PASSWORD": PASSWORD,
            "WEARABOUTS_PASSWORD": PASSWORD,
            "WEARABOUTS_NEW_PASSWORD": PASSWORD,
            "TZ": "UTC",
        }

    def start(self, *arguments, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            [*self.command, *map(str, arguments)],
            cwd=self.folder,
            env=self.env,
            text=True,
            **pipes | options,
        )

    def _finish(self, arguments, timeout_s):
        with self.start(*arguments) as process:
            try:
                output, errors = process.communicate(timeout=timeout_s)
            finally:
                process.kill()
        return process.returncode, output, errors

    def run(self, *arguments):
        status, output, errors = self._finish(arguments, timeout_s=200)
        assert "Traceback" not in errors, errors
        return subprocess.CompletedProcess(arguments, status, output, errors)

    def __call__(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def refusal(self, *arguments):
        done = self.run(*arguments)
        assert (done.returncode, done.stdout) == (1, "")
        last_line = done.stderr.splitlines()[-1]
        assert last_line.startswith("error: ")
        return last_line

    def start_server(self, port=0):
        process = self.start("serve", "--port", port, "--data-dir", "server")
        line = process.stderr.readline()
        assert line.startswith("Serving on "), line + process.stderr.read()
        return process, line.split()[-1]

    @contextmanager
    def server(self, port=0):
        process, url = self.start_server(port)
        try:
            yield url
        finally:
            process.terminate()
            errors = process.communicate(timeout=60)[1]
        assert "Traceback" not in errors, errors
        assert '"level": "error"' not in errors, errors


class ForkedCli(Cli):
    """Forks each command that runs to its end. `start` and `server` still use new interpreters."""

    def _finish(self, arguments, timeout_s):
        return run_command(list(map(str, arguments)), self.folder, self.env, timeout_s)
