"""The patient's switches hold at once, whoever sets them, and for what was held when they were."""

import pytest

from tests.home import PLAN, Home, taught_patient
from wearabouts_enduser import switches
from wearabouts_messages import InvalidInput


@pytest.fixture
def home(clinic, tmp_path):
    return Home(clinic, taught_patient(clinic), tmp_path)


def signals_sent_s(home):
    """When each window and observation that left the computer was made."""
    return [
        home.seconds_of(sent.body.get("start") or sent.body["time"])
        for sent in home.sent
        if sent.kind in ("windows", "observations")
    ]


@pytest.mark.parametrize("place", ["bedroom", "a place of another plan"])
def test_a_place_that_was_never_taught_hides_all_the_time(clinic, tmp_path, place):
    home = Home(clinic, taught_patient(clinic, places=("kitchen", "garden")), tmp_path)
    home.account.prefer(private_contexts=[place])
    home.place = "bedroom"
    with home:
        home.wait(30)
        home.program.stop()
        home.deliver()
    assert signals_sent_s(home) == []
    assert {result.reason for result in home.patient.results} == {"private"}
    (switch,) = (s for s in switches.switches(home.account, PLAN) if not s.on)
    told = switches.consequence_of(switch, home.patient.prescription)
    assert "all of your time is private" in told
    home.switch(place, on=True)
    assert home.account.preferences.private_contexts == []


def test_an_activity_that_was_never_taught_keeps_the_signal_at_home(clinic, tmp_path):
    home = Home(clinic, taught_patient(clinic, activities=("standing", "walking")), tmp_path)
    home.switch("lying", on=False)
    with home:
        home.do("walking", 14)
        home.deliver()
    assert signals_sent_s(home) == []
    assert "walking" in {result.activity for result in home.patient.results}


def test_a_running_program_obeys_another_programs_switch_and_keeps_it(home):
    with home:
        home.wait(20)
        home.switch("kitchen", on=False)
        home.wait(20)
        home.account.prefer(live=True)
        home.deliver()
    assert 10 < max(signals_sent_s(home)) < 20
    assert home.patient.account(home.folder).preferences.private_contexts == ["kitchen"]


def test_a_running_program_stops_and_starts_using_a_source(home):
    with home:
        for on in (True, False, True):
            home.switch("wifi", on=on)
            home.wait(20)
        home.deliver()
    scans_s = [home.seconds_of(sent.body["time"]) for sent in home.sent if "wifi" in sent.body]
    assert {seconds // 20.1 for seconds in scans_s} == {0, 2}


@pytest.mark.parametrize("place_off", [False, True])
def test_leaving_results_only_sends_nothing_that_it_withheld(home, place_off):
    home.switch("bedroom", on=not place_off)  # then windows are held for a while too
    home.account.prefer(results_only=True)
    with home:
        home.wait(29)
        home.account.prefer(results_only=False)
        home.wait(20)
        home.deliver()
    assert min(signals_sent_s(home)) >= 29


def test_switching_a_place_on_does_not_release_the_time_that_was_in_doubt(home):
    home.switch("bedroom", on=False)
    with home:
        home.wait(20)
        home.has_wifi, home.place = False, "bedroom"
        home.wait(40)
        home.switch("bedroom", on=True)
        home.has_wifi = True
        home.wait(20)
        home.deliver()
    assert [seconds for seconds in signals_sent_s(home) if 20 < seconds < 60] == []


def test_a_long_time_without_a_look_is_private_though_both_ends_are_not(home):
    home.switch("bedroom", on=False)
    with home:
        home.wait(10)
        home.has_wifi, home.place = False, "bedroom"
        home.wait(260)
        home.has_wifi, home.place = True, "kitchen"
        home.wait(20)
        home.deliver()
    assert [seconds for seconds in signals_sent_s(home) if 10 < seconds < 266] == []


def test_damaged_preferences_are_not_taken_for_the_defaults(home):
    home.switch("bedroom", on=False)
    (home.account.folder / "preferences.json").write_text('{"private_contexts": ["bed')
    with pytest.raises(InvalidInput, match="make your choices again"):
        home.account.prefer(live=True)


def test_the_command_asks_about_falls_and_says_what_each_switch_does(home, cli):
    home.patient.account(cli.folder / "home/patient")
    told = cli.run("patient", "privacy", "--off", "Bedroom", "--off", "lying").stderr
    assert "may your clinic be told the time" in told
    assert "not told of a fall at bedroom" in told
    assert "still told the time, even while lying is off" in told
    told = cli.run("patient", "privacy", "--falls-in", "bedroom").stderr
    assert "told the time and nothing else" in told
    assert "may your clinic" not in told
