"""A researcher's whole study in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.expert_client.test_console import log_in
from tests.server.test_whole_studies import LABELS, logger_file
from tests.support import rows_of

pytestmark = pytest.mark.slow


def test_from_a_folder_to_timelines_and_tables_and_deleting(clinic, browser, tmp_path):
    page, researcher, folder = browser.page, clinic.new_researcher(), tmp_path / "returned"
    logger_file(folder / "s01/waist.csv", "")
    logger_file(folder / "s01/thigh.csv", "", seed=1)
    logger_file(folder / "s2_ankle.csv", "")
    (folder / "s01/labels.csv").write_bytes(LABELS)
    (folder / "s00.csv").write_text("nothing here")
    log_in(browser, clinic, researcher.me().username)
    browser.press("Upload recordings")
    browser.fill(Study="trial")
    page.get_by_label("Or a folder").set_input_files(folder)
    person = page.get_by_role("listitem", name="s2_ankle.csv").get_by_label("Person")
    expect(person).to_have_value("s2")
    person.fill("<b>s02")
    browser.check("study-chosen")
    browser.press("Upload")
    browser.sees("3 of 4 files stored")
    expect(page.get_by_role("listitem", name="s00.csv").locator(".problem")).to_be_visible()
    browser.check("study-uploaded")
    browser.press("Go to the study")
    browser.sees("Joined with waist.csv")

    browser.press("Analyse all")
    browser.press("Run")
    browser.sees("2 of 3 recordings analysed with starter")
    browser.sees("The starter needs a sensor")
    with page.expect_download() as download:
        browser.press("By day (CSV)")
    assert [row["person"] for row in rows_of(download.value.path().read_text())] == ["s01"]
    page.get_by_role("button", name="Train", exact=True).click()
    page.get_by_role("dialog").get_by_role("button", name="Train").click()
    expect(page.get_by_role("row", name="cohort")).to_be_visible()
    browser.check("study-analysed")
    page.get_by_role("link", name="Timeline").first.click()
    expect(page.locator(".band span[title*=Walking]").first).to_be_visible()
    browser.check("study-timeline")
    browser.follow("Back to trial")

    for name in ("cohort", "<b>s02"):
        page.get_by_role("row", name=name).get_by_role("button", name="Delete").click()
        browser.press("Delete for good")
        expect(page.get_by_role("row", name=name)).to_have_count(0)
    browser.press("Discard")
    expect(page.get_by_text("Waiting uploads", exact=True)).to_have_count(0)
    browser.press("Delete study")
    browser.fill(Type="trial")
    browser.press("Delete for good")
    browser.sees("No studies yet")
    browser.sees("Your studies take 0.0 kB")
    for _ in range(4):  # each file is first asked after, in case it can be resumed
        browser.expect_refusal(404)
