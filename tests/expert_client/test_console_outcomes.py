"""Outcomes in the console, for a trunk sensor, a wrist sensor and no data, in a real browser."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.expert_client.test_console import log_in
from tests.server.test_outcomes import PLAN, arm_raises, send_measured, shifted
from tests.support import rows_of, windows_in
from wearabouts_messages import Scenario
from wearabouts_sensors import read_recording

pytestmark = pytest.mark.slow

MIDNIGHT = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
DAYS_AGO = (12, 11, 3, 2)


def patient_with(clinic, browser, **fields):
    expert = clinic.new_expert()
    scenario = Scenario.parse(PLAN.model_dump() | fields)
    patient = clinic.new_patient(scenario, zone="UTC", expert=expert)
    log_in(browser, clinic, expert.me().username)
    browser.sees(patient.name)
    return patient


def views(clinic, browser, patient, name):
    """Yield each view's name while it is open, and check it afterwards."""
    day = (MIDNIGHT - timedelta(days=DAYS_AGO[-1])).date()
    for view, address in (("day", f"day/{day}"), ("trends", "trends"), ("report", "report")):
        browser.page.goto(f"{clinic.url}/#/patient/{patient.name}/{address}")
        # The last view stays until this one is drawn, and may have the same words.
        expect(browser.page.locator(".tabs [aria-current]")).to_have_text(view.title())
        yield view
        for chart in browser.page.locator(".chart").all():
            expect(chart.locator(".main-svg").first).to_be_visible()
        browser.check(f"{name}-{view}")


def test_a_trunk_sensor(clinic, browser, data):
    goals = [{"measure": "speed_mps", "amount": 0.5}, {"steps": 1000}]
    patient, page = patient_with(clinic, browser, goals=goals, least_wear_h=0.25), browser.page
    for person, days in zip((1, 2, 3, 4, 5), (*DAYS_AGO, 5), strict=True):
        (file,) = (data / f"har70/s0{person}").glob("*.csv.gz")
        windows = list(windows_in(read_recording(file), MIDNIGHT - timedelta(days, hours=-10)))
        for window in windows[: 30 if days == 5 else 300]:
            waist = {name: own for name, own in window.channels.items() if "waist" in name}
            patient.send(window.model_copy(update={"channels": waist}))
    page.goto(f"{clinic.url}/#/patient/{patient.name}/plan")
    browser.fill(**{"Height in cm": "168", "Birth date": "1946-02-03", "Record number": "<b>7"})
    browser.press("Save details")
    browser.sees("worked out again")
    shown = {
        "day": "Typical speed",
        "trends": "1 day with too little wear is left out",
        "report": "born 1946-02-03, record <b>7",
    }
    for view in views(clinic, browser, patient, "trunk"):
        browser.sees(shown[view])
        browser.sees("Not measured: sleep")
        expect(page.get_by_text("Asleep")).to_have_count(0)
        if view == "trends":
            browser.sees("First week (dashed)")
            with page.expect_download() as download:
                browser.press("Download the days (CSV)")
            rows = rows_of(download.value.path().read_text())
            assert sum(bool(row["typical_speed_mps"]) for row in rows) >= len(DAYS_AGO)
    browser.sees("Since the first week")
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1


def test_a_wrist_sensor(clinic, browser, data):
    contexts, goals = {"home": ["walking", "raises"]}, [{"measure": "asleep_min", "amount": 330}]
    fields = {"contexts": contexts, "counted": ["raises"], "goals": goals, "least_wear_h": 4}
    patient = patient_with(clinic, browser, **fields)
    for person, days in zip((2, 3, 8, 9), DAYS_AGO, strict=True):
        night = read_recording(data / f"ichi_sleep/s0{person}/1.csv.gz")
        send_measured(patient, shifted(night, MIDNIGHT - timedelta(days, hours=2)))
    for window in windows_in(arm_raises(10, 8), MIDNIGHT - timedelta(DAYS_AGO[-1], hours=-15)):
        patient.send(window)
    for view in views(clinic, browser, patient, "wrist"):
        browser.sees("Asleep")
        browser.sees("Not measured: gait")
        for absent in ("Walking speed", "Possible falls"):
            expect(browser.page.get_by_text(absent)).to_have_count(0)
        if view == "day":
            browser.sees("Lying still while awake often reads as sleep.")
            browser.sees("2 sets of other repeated movement")
            browser.sees("the wrist misses short walks")


def test_no_data_is_not_shown_as_zero(clinic, browser):
    patient = patient_with(clinic, browser, goals=[{"steps": 1000}])
    for view in views(clinic, browser, patient, "no-data"):
        browser.sees("Nothing was received" if view == "day" else "Nothing was measured")
        expect(browser.page.locator(".tiles")).to_have_count(0)


def test_prescribing_three_sets_of_ten(clinic, browser):
    patient, page = patient_with(clinic, browser), browser.page
    page.goto(f"{clinic.url}/#/patient/{patient.name}/plan")
    browser.follow("Edit")
    browser.fill(**{"Add to home": "squats"})
    browser.press("Add it to home")
    page.get_by_role("group", name="Count the repetitions of").get_by_label("Squats").check()
    browser.press("Add goal")
    page.get_by_label("Unit").select_option("sets")
    page.get_by_role("combobox", name="Of", exact=True).select_option("squats")
    browser.sees("No mistakes")
    browser.check("editor-sets")
    browser.press("Prescribe…")
    browser.press("Prescribe")
    browser.causes(lambda: patient.prescription.scenario.goals)
    assert patient.prescription.scenario.goals[0].text == "3 sets of 10 repetitions of squats a day"
