"""On an empty server, in a real browser: add a patient, prescribe, and see right answers."""

import math
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.clinic import open_clinic
from tests.expert_client.test_console import log_in
from tests.support import PASSWORD
from wearabouts_enduser.hardware import ReplayedHardware, SimulatedHardware
from wearabouts_enduser.web.app import open_page
from wearabouts_messages import CareClient, Recording
from wearabouts_messages.channels import axes_of
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.wearer import Wearer

pytestmark = pytest.mark.slow

# Sitting is left out: at the chest it is mostly taken for standing, as docs/starter.md says.
ORDER = ("walking", "standing", "lying_on_back", "lying_on_right_side", "running")
EACH_S = 40


def torso_in_order(recording):
    """Some of each bout, with the 10 s between them that the recording has."""
    (torso,) = (track for track in recording.tracks if track.channels == axes_of("torso"))
    starts_s, joined = {span.label: span.start_s for span in recording.activities}, None
    for index, label in enumerate(ORDER):
        part = torso.between(starts_s[label], starts_s[label] + EACH_S)
        part.times_s[:] += index * (EACH_S + 10) - starts_s[label]
        joined = joined.followed_by(part) if joined else part
    return Recording((joined,))


def open_plan(browser, address, username):
    browser.page.goto(address)
    browser.page.get_by_label("Username").fill(username)
    browser.page.get_by_label("Password").fill(PASSWORD)
    browser.press("Log in")
    browser.sees("Choose your plan")
    browser.page.get_by_role("button").first.click()


def test_a_replayed_torso_gives_right_answers_with_no_training(browser, data, tmp_path):
    page, recording = browser.page, torso_in_order(read_recording(data / "dsads/s01/1.csv.gz"))
    with open_clinic(tmp_path / "server") as clinic:
        log_in(browser, clinic, "expert")
        browser.press("Add patient")
        browser.fill(**{"Full name": "Ann Lee", "Username": "ann", "Time zone": "UTC"})
        browser.press("Add and invite")
        link = page.get_by_label("Give them this link").input_value()
        CareClient(clinic.url).accept_invitation(link.rpartition("/")[2], PASSWORD)
        browser.press("Close")
        browser.follow("Ann Lee")
        browser.follow("Prescribe a scenario")
        page.get_by_role("button", name="Home and out").click()
        browser.press("Prescribe…")
        browser.press("Prescribe")
        browser.sees("Not needed")
        browser.check("plan-untrained")
        console = page.url.rpartition("/")[0]

        start = datetime.now(UTC) - timedelta(seconds=len(ORDER) * (EACH_S + 10))
        hardware = ReplayedHardware(recording, speed=math.inf, start=start)
        with open_page(tmp_path / "home", hardware, clinic.url, "127.0.0.1", 0) as (
            backend,
            address,
        ):
            open_plan(browser, address, "ann")
            browser.sees("show it your upstairs and downstairs")
            browser.check("patient-home-untrained")
            browser.press("Start")
            browser.sees("Right now")
            with backend.updating():  # the page would play it in real time
                while backend.chosen.live:
                    backend.chosen.step(1)
                backend.chosen.sender.drain()
            page.goto(f"{console}/live")

        results = [result for result in clinic.expert.results("ann") if result.posture]
        truths = [
            ORDER[int((r.start - start).total_seconds() + 2) // (EACH_S + 10)] for r in results
        ]
        right = [
            t.startswith(r.activity or r.posture) for t, r in zip(truths, results, strict=True)
        ]
        assert sum(right) / len(right) > 0.9
        browser.sees("Place not known")
        browser.check("live-untrained")
        page.goto(f"{console}/day/{start.date()}")
        for name in ("Walking", "Standing", "Lying"):
            expect(page.get_by_role("rowheader", name=name, exact=True)).to_be_visible()
        browser.check("day-untrained")
        page.goto("about:blank")  # before the server stops


def test_the_page_asks_for_the_way_up_until_the_patient_has_sat_upright(browser, clinic, tmp_path):
    patient, wearer = clinic.new_patient(), Wearer({"waist": "x6"}, "home", "sitting")
    hardware = SimulatedHardware(wearer)
    with (
        wearer.switched_on(),
        open_page(tmp_path, hardware, clinic.url, "127.0.0.1", 0) as (_, address),
    ):
        open_plan(browser, address, patient.name)
        browser.press("Training")
        browser.sees("None of your activities needs training")
        browser.check("patient-training-optional")
        browser.press("Back")
        browser.press("Start")
        browser.sees("At rest")
        browser.check("patient-at-rest")
        browser.press("I am sitting upright")
        browser.sees("keep still")
        expect(browser.page.locator(".huge")).to_have_text("Sitting")
        expect(browser.page.get_by_role("button", name="I am sitting upright")).to_have_count(0)
        browser.page.goto("about:blank")
