"""From an empty server to a printed report of a logger's file, in a real browser."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.clinic import open_clinic
from tests.expert_client.test_console import log_in
from tests.support import PASSWORD

pytestmark = pytest.mark.slow


def test_a_logger_comes_back_in_the_post(browser, cli, tmp_path):
    (folder := tmp_path / "loggers").mkdir()
    cli("sample", file := folder / "three.cwa", "--days", 3, "--rate", 12.5)
    page, zone = browser.page, "Europe/Berlin"
    with open_clinic(tmp_path / "data") as clinic:
        log_in(browser, clinic, "admin")
        browser.press("Add account")
        browser.fill(**{"Full name": "Ada", "Username": "ada", "First password": PASSWORD})
        browser.press("Add")
        browser.sees("ada")
        browser.press("Log out")
        log_in(browser, clinic, "ada")
        browser.press("Add patient")
        browser.fill(**{"Full name": "Pat", "Username": "pat", "Time zone": zone})
        browser.press("Add and invite")
        browser.sees("Give them this link")
        browser.press("Close")
        browser.follow("Pat")
        browser.fill(**{"Height in cm": "170"})
        browser.press("Save details")
        browser.follow("Or upload a logger's file")
        browser.press("Upload a file")
        page.locator("input[type=file]").set_input_files(file)
        browser.press("Upload and preview")
        expect(page.get_by_label("Zone of its clock")).to_have_value(zone)
        browser.expect_refusal(404)  # it asked how much had arrived, and nothing had
        worn_from = page.get_by_label("Worn from").input_value()
        assert "07:50" < worn_from[-5:] < "08:10"  # it was in the post until eight
        browser.check("logger-preview")
        browser.press("Add to their days")
        expect(page.get_by_text("3 days, waist")).to_be_visible(timeout=240_000)
        browser.check("logger-files")
        browser.follow("See the report")
        browser.sees("Measured on 3 of 7 days")
        expect(page.locator(".chart .main-svg").first).to_be_visible()
        browser.check("logger-report")
        assert page.pdf(format="A4").count(b"/Type /Page\n") == 1

        expert = clinic.login("ada")
        (uploaded,) = expert.logger_files("pat")
        table = expert.day_table("pat", uploaded.days[0], uploaded.days[-1]).decode()
        options = ("--zone", zone, "--height", 1.7)
        cli("report", folder, "--output", tmp_path / "pages", *options)
        with (tmp_path / "pages/days.csv").open(encoding="utf-8-sig") as reported:
            pairs = zip(csv.DictReader(io.StringIO(table)), csv.DictReader(reported), strict=True)
            for here, there in pairs:
                assert here == {name: there[name] for name in here}
                assert int(here["steps"]) > 1000

        page.goto(f"{clinic.url}/#/patient/pat/day/{uploaded.days[1]}")
        browser.sees("From a file")
        browser.check("logger-day")
        browser.follow("Files")
        browser.press("Take back…")
        browser.press("Take it back")
        browser.sees("No file has been uploaded")
        page.goto("about:blank")
