"""The console in a real browser. Any console error or outside request fails a test."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.clinic import Patient
from tests.server.test_access_points import patient_with_a_replaced_access_point
from tests.support import (
    ENROLMENT,
    PASSWORD,
    enrolment,
    fall_recording,
    said,
    save_recording,
    scan_in,
    windows_in,
)
from wearabouts_messages import CareClient, Invitee
from wearabouts_messages.observation import Fix

pytestmark = pytest.mark.slow

NAME = "<img src=x> O'Hara"
RUNNING = "<b>running</b>"


def log_in(browser, clinic, username):
    browser.page.goto(clinic.url)
    browser.fill(Username=username, Password=PASSWORD)
    browser.press("Log in")


def draw_a_network(browser):
    page = browser.page
    home = page.get_by_role("group", name="home", exact=True)
    home.get_by_role("button", name="Draw a network").click()
    first, second = "waist.magnitude.std", "waist.x.gravity"
    for feature, name in (("Std", first), ("Gravity", second)):
        home.get_by_role("combobox", name="Feature").select_option(label=feature)
        browser.press("Add feature")
        expect(page.get_by_role("button", name=name, exact=True)).to_be_visible()
    for parent, child in ((second, first), (first, second)):
        browser.press("Link to…")
        browser.sees("Now choose the feature")
        browser.press(child)
        browser.sees(f"{parent} → {child}")
    browser.sees("the edges form a cycle")
    browser.check("editor")
    browser.press(f"Unlink {second} from {first}")
    browser.sees("No mistakes")
    browser.fill(**{"Prior counts by bin: sitting": "3, 1"})
    browser.sees("has a prior, so give it bins or cuts too")
    browser.fill(**{"Or cut at": "0.95"})


def test_from_a_new_patient_to_a_printed_report(clinic, browser):
    expert, page = clinic.new_expert(), browser.page
    log_in(browser, clinic, expert.me().username)
    browser.sees("No patients yet")
    browser.check("patients-empty")
    browser.press("Add patient")
    browser.fill(**{"Full name": NAME, "Username": "ohara", "Time zone": "UTC"})
    browser.press("Add and invite")
    link = page.get_by_label("Give them this link").input_value()
    browser.press("Close")
    client = CareClient(clinic.url)
    client.accept_invitation(link.rpartition("/")[2], PASSWORD)

    browser.follow(NAME)
    browser.follow("Prescribe a scenario")
    page.get_by_role("button", name="Home and out").click()
    for activity, place in (
        ("lying", "home"),
        ("upstairs", "outdoors"),
        ("downstairs", "outdoors"),
    ):
        browser.press(f"Remove {activity} from {place}")
        expect(page.get_by_role("button", name=f"Remove {activity} from")).to_have_count(0)
    page.get_by_role("group", name="outdoors").get_by_label("Place").fill("park")
    page.keyboard.press("Tab")
    browser.fill(**{"Add to park": RUNNING})
    browser.press("Add it to park")
    draw_a_network(browser)
    page.get_by_text("More: the postures of each activity").click()
    page.get_by_role("group", name=RUNNING, exact=True).get_by_role(
        "checkbox", name="Running"
    ).check()
    browser.check("editor-postures")
    browser.press("Add goal")
    browser.sees("No mistakes. 2 places, 1 recording to make, 1 goal")
    browser.press("Prescribe…")
    browser.press("Prescribe")
    browser.sees("Live; some training is needed")
    (prescription,) = expert.scenarios("ohara")
    assert prescription.scenario.postures == {RUNNING: ["running"]}
    network = prescription.scenario.contexts[0].network
    assert network.edges == [("waist.magnitude.std", "waist.x.gravity")]
    assert (network.features[1].cuts, network.features[1].prior) == ([0.95], {"sitting": [3, 1]})

    patient, (clips, scans) = Patient("ohara", client, prescription.id), enrolment()
    patient.upload([*clips[:3], clips[3].model_copy(update={"activity": RUNNING})], scans)
    browser.press("Train now")
    browser.sees("Expected accuracy")
    browser.sees("of training. Daily life is harder.")
    browser.check("plan")

    browser.follow("Live")
    browser.sees("Waiting for the patient")
    start = datetime.now(UTC) - timedelta(seconds=20)
    patient.observe(scan_in("home").model_copy(update={"time": start}))
    first, *rest = windows_in(fall_recording(), start)
    patient.send(first)
    expect(page.locator(".now")).to_have_text("WalkingHome")
    browser.press("Why?")
    browser.sees("What made it walking")
    expect(page.locator("dialog .main-svg").first).to_be_visible()
    browser.photograph("why")
    browser.press("Close")
    for window in rest:
        patient.send(window)
    expect(page.locator("#alarm")).to_contain_text(f"{NAME} Possible fall at home")
    browser.check("live")
    browser.press("Acknowledge")
    browser.fill(**{"What was done": "<i>Rang</i>"})
    page.locator("dialog").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#alarm")).to_be_empty()

    earlier = (start - timedelta(days=2)).replace(hour=10, minute=0, second=0, microsecond=0)
    patient.say(
        said(earlier, 25, "walking", steps=2500), said(earlier + timedelta(hours=1), 9, RUNNING)
    )
    for minute in range(3):
        fields = {"time": earlier + timedelta(hours=3, minutes=minute)}
        fix = Fix(latitude=52 + minute / 500, longitude=13)
        patient.observe(scan_in("park").model_copy(update=fields | {"gps": fix}))
    page.goto(f"{clinic.url}/#/patient/ohara/day/{earlier.date()}")
    browser.press("Correct")
    page.get_by_label("They were really").select_option("walking")
    browser.fill(To="11:04:00")
    browser.press("Save correction")
    browser.sees("29 of 20 minutes")
    browser.check("day")
    browser.follow("Trends")
    expect(page.locator(".chart").last.locator(".point").first).to_be_visible()
    browser.check("trends")

    page.goto(f"{clinic.url}/#/patient/ohara/report/{datetime.now(UTC).date()}")
    browser.sees("<i>Rang</i>")
    browser.sees(RUNNING)
    browser.check("report")
    page.evaluate("() => { window.print = () => (window.printed = true); }")
    browser.press("Print")
    assert page.evaluate("window.printed")
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1


def test_a_researcher_uploads_inspects_and_evaluates(clinic, browser, tmp_path):
    page = browser.page
    log_in(browser, clinic, clinic.new_researcher().me().username)
    browser.press("Upload recordings")
    browser.fill(Study="pilot")
    files = [save_recording(tmp_path / f"a_day{seed}.csv", ENROLMENT, seed=seed) for seed in (1, 2)]
    page.locator("input[type=file][multiple]").set_input_files(files)
    browser.press("Upload")
    page.get_by_role("button", name="Quality").first.click()
    browser.sees("6,000 at 50 Hz")
    browser.press("Close")
    browser.press("Evaluate")
    page.get_by_label("Protocol").select_option("personal")
    browser.press("Run")
    browser.sees("By person: a 100.0")
    browser.check("study")
    for _ in files:  # each is first asked after, in case it can be resumed
        browser.expect_refusal(404)


def test_an_invited_patient_chooses_a_password_and_an_admin_erases_them(clinic, browser):
    page, invitation = browser.page, clinic.expert.invite(Invitee(username="brief.stay"))
    page.goto(f"{clinic.url}/#/welcome/{invitation.code}")
    browser.fill(Password=PASSWORD)
    browser.press("Save password")
    page.get_by_label("Help other patients").check()
    browser.sees("Thank you")
    with page.expect_download() as download:
        browser.press("Download all data")
    assert download.value.path().read_bytes()[:2] == b"PK"
    browser.check("account")
    browser.press("Log out")

    log_in(browser, clinic, "admin")
    page.get_by_role("row", name="brief.stay").get_by_role("button", name="Erase").click()
    browser.fill(Type="brief.stay")
    browser.press("Erase for good")
    browser.sees("brief.stay is erased")
    browser.follow("Audit log")
    browser.sees("Give consent")
    browser.check("audit")


def test_a_replaced_access_point_is_shown(clinic, browser):
    patient = patient_with_a_replaced_access_point(clinic)
    log_in(browser, clinic, "expert")
    browser.sees("Access point gone")
    browser.follow(patient.name)
    browser.sees("strongest in kitchen")
    browser.sees("1 new Wi-Fi access point can be heard")
    browser.check("access-points")
