"""A fall reaches the clinic within 10 s, whatever else is going on, unless the patient said no."""

import threading

import pytest

from tests.home import PLAN, Home, taught_patient
from tests.support import eventually, window_of
from wearabouts_messages import Scenario

BARE = "Possible fall"


@pytest.fixture
def home(clinic, tmp_path):
    return Home(clinic, taught_patient(clinic), tmp_path)


def alerted(home, impact_s):
    """The alert's message. No simulated time passes after 10 s from the impact."""
    home.wait(impact_s + 10 - home.now_s)
    ((time_s, message),) = eventually(home.fall_alerts, 10)
    assert time_s == pytest.approx(impact_s, abs=1)
    return message


def unwatched(home):
    """Why, as the clinician reads it. It must be what the patient's program shows."""
    home.deliver()
    reason = home.clinic.expert.fall_watch(home.patient.name).reason
    assert reason == home.program.live.falls_unwatched
    return reason


def test_a_fall_alerts_once_with_its_place_and_is_counted_once(home):
    with home:
        assert alerted(home, home.fall()).startswith("Possible fall at kitchen (impact")
        home.wait(20)
        assert unwatched(home) is None
    assert len(home.fall_alerts()) == 1
    days = home.clinic.expert.report(home.patient.name).days
    assert sum(day.events.get("fall", 0) for day in days) == 1


def test_an_activitys_switch_lets_a_bare_fall_through(home):
    home.account.prefer(private_activities=["lying"])  # as an earlier version stored it
    with home:
        assert alerted(home, home.fall()) == BARE
        home.wait(30)
        home.do("standing", 20)
        assert unwatched(home) is None
    assert len(home.fall_alerts()) == 1
    assert [list(sent.body) for sent in home.sent if sent.kind == "falls"] == [["time"]]
    assert "lying" not in {result.activity for result in home.patient.results}
    days = home.clinic.expert.report(home.patient.name).days
    assert sum(day.events.get("fall", 0) for day in days) == 1


@pytest.mark.parametrize(("place", "has_wifi"), [("bedroom", True), ("kitchen", False)])
def test_a_places_switch_sends_a_bare_fall_only_once_the_patient_agrees(home, place, has_wifi):
    home.account.prefer(private_contexts=["bedroom"])
    home.place, home.has_wifi = place, has_wifi
    with home:
        home.fall()
        home.wait(130)
        assert "private" in unwatched(home)
        assert home.fall_alerts() == []
        (status,) = (
            s for s in home.clinic.expert.overview() if s.patient.username == home.patient.name
        )
        assert "Falls not watched" in status.attention

        home.allow_bare_falls("bedroom")
        home.do("standing", 10)
        assert unwatched(home) is None
        assert alerted(home, home.fall()) == BARE
    assert {sent.kind for sent in home.sent} == {"falls", "fall-watch", "results"}
    assert {result.reason for result in home.patient.results} == {"private"}


def test_a_fall_elsewhere_alerts_though_a_place_is_off(home):
    home.switch("bedroom", on=False)
    with home:
        assert alerted(home, home.fall()) == BARE


@pytest.mark.parametrize("results_only", [False, True])
def test_a_fall_that_breaks_the_link(home, results_only):
    home.account.prefer(results_only=results_only)
    with home:
        home.wait(2)
        impact_s = home.fall()
        home.wait(1.5)
        home.sensor.disconnect(600)
        alerted(home, impact_s)
        home.wait(90)
        assert unwatched(home) == "the trunk sensor is not heard"
    assert len(home.fall_alerts()) == 1


def test_a_fall_goes_ahead_of_a_backlog_and_of_a_request_that_hangs(home):
    released = threading.Event()
    home.network.fault = lambda sent: sent.kind == "windows" and not released.wait(30)
    with home:
        for index in range(30):
            home.program.sender.post(home.patient.scenario_id, window_of("sitting", 4 * index))
        try:
            alerted(home, home.fall())
            assert home.patient.results == []
        finally:
            released.set()


def test_a_fall_in_an_outage_survives_a_restart(home):
    with home:
        home.network.down = True
        impact_s = home.fall()
        home.wait(10)
    home.network.down = False
    with home:
        alerted(home, impact_s)


def test_falls_are_watched_before_any_training(clinic, tmp_path):
    with Home(clinic, clinic.new_patient(PLAN), tmp_path) as home:
        alerted(home, home.fall())
        home.deliver()
    assert {result.model_version for result in home.patient.results} == {0}


def test_a_fall_alerts_after_its_scenario_was_replaced(home):
    with home:
        home.clinic.expert.remove_scenario(home.patient.scenario_id)
        other = Scenario.parse(PLAN.model_dump() | {"name": "Later"})
        home.clinic.expert.prescribe(home.patient.name, other)
        alerted(home, home.fall())


def test_a_fall_just_before_a_pause_alerts_and_the_pause_is_shown(home):
    with home:
        impact_s = home.fall()
        home.wait(2)
        home.program.live.set_paused(True)
        alerted(home, impact_s)
        assert unwatched(home) == "paused by the patient"
    assert home.clinic.expert.fall_watch(home.patient.name).reason == "the program was stopped"
