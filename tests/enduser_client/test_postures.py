"""The patient's program with no training, and what a posture must not give away."""

import pytest

from tests.home import PLAN, Home, taught_patient
from wearabouts_enduser import switches
from wearabouts_messages import Scenario


def postures_shown(home):
    return list(dict.fromkeys(answer.recognition.posture for answer in home.answers))


def test_it_answers_offline_and_remembers_the_way_up_over_a_restart(clinic, tmp_path):
    with Home(clinic, clinic.new_patient(PLAN), tmp_path) as home:
        assert all(task.optional for task in home.program.tasks)
        home.network.down = True
        home.do("standing", 8)
        home.do("walking", 24)
        home.do("lying", 1)
        home.end_program()
        home.answers.clear()
        home.start_program()
        home.wait(14)
        assert {(a.recognition.activity, a.local) for a in home.answers} == {("lying", True)}
        home.network.down = False
        home.deliver()
    assert home.patient.results[-1].activity == "lying"


@pytest.mark.parametrize("results_only", [False, True])
def test_someone_who_cannot_walk_sits_upright(clinic, tmp_path, results_only):
    home = Home(clinic, clinic.new_patient(PLAN), tmp_path)
    home.account.prefer(results_only=results_only)
    with home:
        home.do("sitting", 10)
        home.program.live.sit_upright()
        home.wait(14)
        home.do("lying", 12)
        home.deliver()
    assert postures_shown(home) == ["at_rest", "sitting", "lying"]
    assert [r.posture for r in home.patient.results] == [
        a.recognition.posture for a in home.answers
    ]


@pytest.mark.parametrize("name", ["lying", "sleeping", "Liegen"])
def test_no_posture_gives_away_an_activity_that_is_off_and_untaught(clinic, tmp_path, name):
    plan = Scenario.parse({"name": "s", "contexts": {"kitchen": ["walking", name]}})
    home = Home(clinic, clinic.new_patient(plan), tmp_path)
    switches.set_switch(home.terminal, plan, name, on=False)
    with home:
        home.do("walking", 24)
        home.do("lying", 20)
        home.do("walking", 12)
        home.deliver()
    sent = str([each.body for each in home.sent])
    assert "walking" in sent
    assert not [word for word in ("lying", "_lie", "lie_", "channels") if word in sent]


def test_a_hidden_activity_stays_hidden_where_the_place_does_not_monitor_it(clinic, tmp_path):
    patient = taught_patient(clinic)
    contexts = {"kitchen": ["walking", "standing"], "bedroom": ["lying"], "garden": ["walking"]}
    edited = clinic.expert.prescribe(
        patient.name, Scenario.parse({"name": PLAN.name, "contexts": contexts})
    )
    clinic.expert.wait_for(edited.job)
    home = Home(clinic, patient, tmp_path)
    home.switch("lying", on=False)
    with home:
        home.do("walking", 12)
        home.do("lying", 20)
        home.do("walking", 8)
        home.deliver()
    assert {result.posture for result in patient.results} >= {"walking"}
    assert "lying" not in {result.posture for result in patient.results}
    assert "private" in {result.reason for result in patient.results}
