"""The whole loop on one machine, with a simulated person and a temporary database."""

import secrets
import tempfile
import webbrowser
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from pydantic import SecretStr

from wearabouts_enduser import enrolment
from wearabouts_enduser.kit import SimulatedKit
from wearabouts_enduser.live.session import Answer
from wearabouts_enduser.station import Station
from wearabouts_enduser.web.app import open_page
from wearabouts_expert import Expert
from wearabouts_messages import Scenario
from wearabouts_messages.hosting import LOOPBACK
from wearabouts_messages.terminal import say, wait_until_stopped
from wearabouts_messages.zones import zone_or_local
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_sensors.emulation.wearer import Wearer
from wearabouts_server import Server, Settings, create_app

PATIENT = "simulated"
DEVICES = {"waist": "x6", "wrist": "polar"}
SCENARIO = Scenario.parse(
    {
        "name": "Home and park",
        "contexts": {
            "home": ["sitting", "eating", "standing", "walking"],
            "park": ["standing", "walking", "running"],
        },
    }
)
ENROLMENT = [
    Step("home", "sitting", 180),
    Step("home", "eating", 180),
    Step("home", "standing", 180),
    Step("park", "walking", 180),
    Step("park", "running", 180),
]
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
    say("Wearabouts demo. The patient and their Wi-Fi are simulated, and the sensors emulated.")
    password = secrets.token_urlsafe(9)
    wearer = Wearer(DEVICES, *ROUTINE[0][:2])
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wearabouts-demo-")))
        settings = Settings(data_dir=folder / "server", admin_password=SecretStr(password))
        url = stack.enter_context(Server(create_app(settings), port=port).in_background())
        scenario_id = _prescribe(url, password)
        stack.enter_context(wearer.switched_on())
        page = open_page(folder / "patient", SimulatedKit(wearer), url, LOOPBACK, 0)
        desk, address = stack.enter_context(page)
        desk.on_answer = _print_answer
        with desk.acting():
            desk.login(url, PATIENT, password)
            desk.choose(scenario_id)
            _enrol(desk.chosen)
            desk.go_live()
        stack.enter_context(wearer.following(ROUTINE))
        say(f"The server is at {url}; log in as clinician, with the password {password}")
        say(f"The patient's page is at {address}")
        if browser:
            webbrowser.open(address)
        wait_until_stopped(seconds)


def _prescribe(url: str, password: str) -> str:
    with Expert.login(url, "admin", password) as admin:
        admin.add_user("clinician", password, "expert")
    with Expert.login(url, "clinician", password) as expert:
        expert.add_patient(
            PATIENT, password, full_name="Simulated patient", zone=zone_or_local(None)
        )
        return expert.prescribe(PATIENT, SCENARIO).id


def _enrol(station: Station) -> None:
    person = SimulatedPerson(placements=tuple(DEVICES))
    scans = person.observe(ENROLMENT, datetime.now(UTC), period_s=20)
    enrolment.send(station.account, station.prescription, [person.record(ENROLMENT)], scans)
    station.account.client.wait_for(station.start_training())


def _print_answer(answer: Answer) -> None:
    result = answer.recognition
    print(
        f"{answer.start.astimezone():%H:%M:%S}  {result.context_text:<8}"
        f"{result.activity_text:<10}{result.confidence or 0:4.0%}"
        f"  sensors: {', '.join(answer.sensors)}",
        flush=True,
    )
