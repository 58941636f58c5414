"""Two people, or two tabs, edit one scenario."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support import PASSWORD, SCENARIO
from wearabouts_expert import Expert
from wearabouts_messages import Conflict


def described(text):
    return SCENARIO.model_copy(update={"description": text})


def test_a_stale_edit_is_refused_and_one_with_no_version_is_not(clinic):
    patient, expert = clinic.new_patient(), Expert(clinic.expert)
    for _ in range(2):  # sending it again is no conflict
        assert expert.prescribe(patient.name, described("first"), based_on=1).version == 2
    for stale in (0, 1):
        with pytest.raises(Conflict, match="now at version 2"):
            expert.prescribe(patient.name, described("second"), based_on=stale)
    assert patient.prescription.scenario.description == "first"
    assert expert.prescribe(patient.name, described("second")).version == 3

    expert.remove_scenario(patient.name, SCENARIO.name)
    with pytest.raises(Conflict, match="no longer prescribed"):
        expert.prescribe(patient.name, described("third"), based_on=3)
    assert expert.prescribe(patient.name, described("third"), based_on=0).version == 4


def test_of_edits_at_the_same_moment_one_is_taken(clinic):
    path = f"/v1/patients/{clinic.new_patient().name}/scenarios?based_on=1"

    def edit(text):
        content = described(text).model_dump_json()
        return clinic.request(clinic.expert, "POST", path, content=content).status_code

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(edit, "abcd")) == [201, 409, 409, 409]


def test_the_console_keeps_a_stale_draft_and_replaces_only_when_told_to(clinic, browser):
    expert, page = clinic.new_expert(), browser.page
    patient = clinic.new_patient(expert=expert)
    page.goto(f"{clinic.url}/#/author/{patient.name}/{patient.scenario_id}")
    browser.fill(Username=expert.me().username, Password=PASSWORD)
    browser.press("Log in")
    browser.fill(**{"What it is for": "Mine"})
    page.keyboard.press("Tab")
    expert.prescribe(patient.name, described("Theirs"))

    browser.press("Prescribe…")
    browser.press("Prescribe")
    browser.sees("was changed while you were editing")
    browser.expect_refusal(409)
    browser.sees("since you began: the description")
    browser.check("editor-stale")
    assert patient.prescription.scenario.description == "Theirs"
    page.reload()
    browser.sees("was changed while you were editing")
    expect(page.get_by_label("What it is for")).to_have_value("Mine")

    expert.remove_scenario(patient.scenario_id)
    browser.press("Replace version 2 with my draft…")
    browser.press("Prescribe")
    browser.press("Prescribe it again…")
    browser.expect_refusal(409)
    browser.expect_refusal(404)
    browser.press("Prescribe")
    browser.sees("Prescribed to 1 patient")
    assert (patient.prescription.version, patient.prescription.scenario.description) == (3, "Mine")
