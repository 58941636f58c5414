from contextlib import closing
from datetime import UTC, datetime

import httpx
import pytest
from playwright.sync_api import expect

from tests.support import PASSWORD, SCENARIO, said, window_of
from wearabouts_enduser.hardware import SimulatedHardware
from wearabouts_enduser.outbox import Outbox
from wearabouts_enduser.web.app import open_page
from wearabouts_messages import Goal, Scenario
from wearabouts_models.adaptation.drift import DriftDetector
from wearabouts_sensors.emulation.wearer import Wearer

PLAN = Scenario.parse(
    {
        "name": "Recovery <b>plan</b>",
        "description": "Your first weeks at home.",
        "contexts": {"home": ["sitting", "walking", "climbing_stairs"], "garden": ["walking"]},
    }
)


@pytest.fixture
def wearer():
    wearer = Wearer({"waist": "x6", "chest": "bioharness"}, "home", "sitting")
    wearer.emulators["chest"].battery_percent = 12
    with wearer.switched_on():
        yield wearer


@pytest.mark.slow
def test_from_login_through_training_to_live_results(browser, clinic, wearer, tmp_path):
    patient, page = clinic.new_patient(PLAN), browser.page
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (
        backend,
        address,
    ):
        page.goto(address)
        page.get_by_label("Username").fill(patient.name)
        page.get_by_label("Password").fill("not the password")
        page.keyboard.press("Enter")
        browser.sees("The username or password is wrong")
        browser.expect_refusal(401)
        browser.check("patient-login")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        browser.sees("Choose your plan")
        browser.check("patient-plans")
        backend.account.prefer(training_seconds=10, visit_seconds=3)
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_have_text(PLAN.name)

        browser.press("Training")
        browser.press("Skip: climbing stairs")
        browser.sees("Skipped")
        browser.page.wait_for_selector("body:not(.busy)")
        browser.press("Record: sitting")
        browser.sees("Get ready")
        browser.check("patient-countdown")
        browser.sees("Done")
        browser.check("patient-training")
        wearer.activity = "walking"
        browser.press("Record: walking")
        browser.sees("Keep going")
        browser.check("patient-recording")
        assert len(page.locator("polyline").first.get_attribute("points").split()) > 50
        browser.press("I am here now: home")
        browser.sees("Move about")
        browser.check("patient-visit")
        browser.press("Finish training")
        browser.sees("Not learnt yet: climbing stairs, garden")
        browser.check("patient-verdict")

        browser.press("Start")
        expect(page.locator(".huge")).to_have_text("Walking")
        wearer.activity = "sitting"
        expect(page.locator(".huge")).to_have_text("Sitting")
        browser.sees("Battery 12%: charge it")
        browser.check("patient-live")
        browser.press("Pause")
        browser.causes(lambda: not wearer.emulators["waist"].streaming)
        browser.check("patient-paused")
        browser.press("Stop")
        browser.check("patient-home")
        browser.press("Privacy")
        page.get_by_label("Send results only").check()
        browser.causes(lambda: backend.account.preferences.results_only)
        page.get_by_label("Walking").uncheck()
        browser.causes(lambda: backend.account.preferences.private_activities == ["walking"])
        browser.check("patient-privacy")
        browser.press("Back")

        browser.press("Label a recording")
        page.get_by_role("button", name="Walking 0:00").click()
        expect(page.get_by_role("button", pressed=True)).to_contain_text("Walking0:01")
        browser.check("patient-labels")
    assert {"walking", "sitting"} <= {result.activity for result in patient.results}


@pytest.mark.slow
def test_drift_prompts_a_refresher_that_is_tried_before_it_is_kept(
    browser, clinic, wearer, tmp_path, monkeypatch
):
    monkeypatch.setattr(DriftDetector, "drifted", ["waist"])
    monkeypatch.setattr("wearabouts_enduser.program.REFRESHER_S", 13)
    patient, page = clinic.new_patient(trained=True), browser.page
    patient.account(tmp_path).prefer(scenario_id=patient.scenario_id, live=True)
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (_, address):
        page.goto(address)
        browser.sees("You seem to move differently now")
        browser.check("patient-drift")
        browser.press("Do it now")
        browser.sees("Each takes under a minute")
        browser.check("patient-refresher")
        browser.press("Record: sitting")
        browser.sees("Get ready")
        browser.press("Finish")
        browser.sees("The new model was right 100% of the time")
        browser.check("patient-refreshed")
    assert len(patient.client.models(patient.scenario_id)) == 2


@pytest.mark.slow
def test_the_patient_is_asked_about_falls_and_both_sides_see_when_they_are_not_watched(
    browser, clinic, wearer, tmp_path
):
    expert, page = clinic.new_expert(), browser.page
    patient = clinic.new_patient(trained=True, expert=expert)
    earlier = {"private_contexts": ["home"], "private_activities": ["running"]}
    account = patient.account(tmp_path)
    account.prefer(scenario_id=patient.scenario_id, live=True, **earlier)
    with closing(Outbox(account.folder / "outbox.db")) as outbox:
        outbox.put(patient.scenario_id, window_of("sitting"))
        outbox.set_aside(outbox.waiting()[0], "this scenario was removed")
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (_, address):
        page.goto(address)
        browser.sees("Falls are not watched. You are in a place that you switched off.")
        browser.sees("Home is switched off. If you fall there")
        browser.check("patient-falls-unwatched")
        browser.press("Try sending it again")
        browser.causes(lambda: "sitting" in [result.activity for result in patient.results])

        page.goto(clinic.url)
        browser.fill(Username=expert.me().username, Password=PASSWORD)
        page.keyboard.press("Enter")
        browser.sees("The time is private")
        browser.photograph("console-falls-unwatched")
        browser.follow(patient.name)
        browser.sees("The time is private.")
        browser.photograph("console-patient-falls-unwatched")

        page.goto(address)
        browser.press("Privacy")
        browser.sees("still told the time, even while running is off")
        browser.check("patient-falls-question")
        browser.press("Yes, tell them")
        expect(page.get_by_label("Tell of a fall at home")).to_be_checked()
        browser.causes(lambda: expert.fall_watch(patient.name).watched)
        page.get_by_label("Park").uncheck()
        browser.sees("Park is switched off. If you fall there")
        # The second is unticked while the first is still on its way.
        for label in page.get_by_label("Sitting"), page.get_by_label("Standing"):
            label.evaluate("box => window.boxes = [...(window.boxes ?? []), box]")
        page.evaluate("() => boxes.forEach((box) => box.click())")
        browser.causes(lambda: len(account.preferences.private_activities) == 3)
        page.goto("about:blank")


def test_only_the_holder_of_the_key_drives_the_page(clinic, wearer, tmp_path):
    patient = clinic.new_patient()
    patient.account(tmp_path)
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (
        backend,
        address,
    ):
        url, key = address.split("#key=")
        with httpx.Client(base_url=url, headers={"Origin": "http://elsewhere.example"}) as site:
            assert site.get("api/state").status_code == 403
            assert site.post("api/logout", headers={"X-Page-Key": "guess"}).status_code == 403
            preflight = site.options(
                "api/logout", headers={"Access-Control-Request-Method": "POST"}
            )
            assert "access-control-allow-origin" not in preflight.headers
            assert "frame-ancestors 'none'" in site.get("").headers["content-security-policy"]
            assert key not in site.get("").text
        state = httpx.get(f"{url}api/state", headers={"X-Page-Key": key}).json()
        assert state["user"]["username"] == backend.account.user.username == patient.name


def test_live_mode_carries_on_after_the_program_restarts(clinic, wearer, tmp_path):
    patient = clinic.new_patient(trained=True)
    patient.account(tmp_path).prefer(scenario_id=patient.scenario_id, live=True)
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (backend, _):
        assert backend.shown["live"]["paused"] is False
        assert "the sensors at chest" in backend.shown["notices"][0]


@pytest.mark.slow
def test_the_page_shows_todays_progress(browser, clinic, wearer, tmp_path):
    goals = [Goal(activity="walking", minutes=20), Goal(steps=100)]
    patient = clinic.new_patient(SCENARIO.model_copy(update={"goals": goals}), trained=True)
    patient.say(said(datetime.now(UTC), 2, "walking", steps=210))
    patient.account(tmp_path).choose(patient.scenario_id)
    with open_page(tmp_path, SimulatedHardware(wearer), clinic.url, "127.0.0.1", 0) as (_, address):
        browser.page.goto(address)
        browser.sees("20 minutes of walking a day")
        browser.sees("Done!")
        browser.check("progress")
        browser.page.goto("about:blank")
