"""Start the server, fill the clinic, and put one patient live on emulated sensors."""

import secrets
import tempfile
import time
import webbrowser
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from pydantic import SecretStr

from wearabouts.console import app_with_console
from wearabouts.demo import clinic
from wearabouts_enduser import enrolment
from wearabouts_enduser.hardware import SimulatedHardware
from wearabouts_enduser.live.session import Answer
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.web.app import open_page
from wearabouts_expert import Expert
from wearabouts_messages.http.hosting import LOOPBACK
from wearabouts_messages.terminal import say, wait_until_stopped
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_sensors.emulation.wearer import Wearer
from wearabouts_server import Server, Settings

DEVICES = {"waist": "x6", "wrist": "polar"}
ROUTINE = [
    Step("home", "sitting", 8),
    Step("home", "eating", 8),
    Step("home", "walking", 8),
    Step("park", "walking", 8),
    Step("park", "running", 12),
    Step("park", "standing", 8),
    Step("park", "walking", 4),
    Step("home", "walking", 8),
    Step("home", "standing", 8),
    Step("home", "sitting", 8),
]


def run_demo(seconds: float | None, port: int, browser: bool) -> None:
    """Run the demo with live mode for `seconds`, or until Ctrl-C. Port 0 picks a free one."""
    say("Wearabouts demo. The patients and their days are simulated, and the sensors emulated.")
    password = secrets.token_urlsafe(9)
    wearer = Wearer(DEVICES, ROUTINE[0].context, ROUTINE[0].activity)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wearabouts-demo-")))
        # Never the database of a real server, whatever the environment names.
        settings = Settings(
            data_dir=folder / "server",
            database_url="",
            redis_url=None,
            admin_password=SecretStr(password),
            check_period_s=5,
        )
        app, zone = app_with_console(settings), zone_or_local(None)
        url = stack.enter_context(Server(app, port=port).in_background())
        with Expert.login(url, "admin", password) as admin:
            admin.add_user("clinician", password, "expert")
        expert = stack.enter_context(Expert.login(url, "clinician", password))
        scenario_id = clinic.admit(expert, clinic.LIVE, password, zone)
        stack.enter_context(wearer.switched_on())
        page = open_page(folder / "patient", SimulatedHardware(wearer), url, LOOPBACK, 0)
        backend, address = stack.enter_context(page)
        backend.on_answer = _print_answer
        with backend.updating():
            backend.login(url, clinic.LIVE.username, password)
            backend.choose(scenario_id)
            _enrol(backend.chosen)
            backend.go_live()
        stack.enter_context(wearer.following(ROUTINE))
        live_from_s = time.monotonic()
        clinic.fill(app.state.runtime, expert, scenario_id, password, zone)
        say(f"The console is at {url}; log in as clinician, with the password {password}")
        say(f"The patient's page is at {address}")
        if browser:
            webbrowser.open(f"{url}/#/token/{expert.client.token}")
        live_for_s = time.monotonic() - live_from_s
        wait_until_stopped(None if seconds is None else seconds - live_for_s)


def _enrol(program: PatientProgram) -> None:
    person = SimulatedPerson(placements=tuple(DEVICES))
    steps = clinic.enrolment_of(180)
    scans = person.observe(steps, datetime.now(UTC), period_s=20)
    enrolment.send(program.account, program.prescription, [person.record(steps)], scans)
    program.account.client.wait_for(program.start_training())


def _print_answer(answer: Answer) -> None:
    result = answer.recognition
    print(
        f"{answer.start.astimezone():%H:%M:%S}  {result.context_text:<8}"
        f"{result.activity_text:<10}{result.confidence or 0:4.0%}"
        f"  sensors: {', '.join(answer.sensors)}",
        flush=True,
    )
