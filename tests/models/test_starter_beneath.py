"""The starter runs under every scenario. `benchmarks.untaught` has the figures for all of HAPT."""

import json
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from tests.support import ROOT, rows_of, save_recording
from wearabouts_messages import InvalidInput, Recording, Scenario, Status, clips_of, read_scenario
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models import Recogniser, State, model_file, scenario_from_labels, train
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_models.events import moments_of
from wearabouts_models.measures import logs_by_day, summaries_of
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

GAITS, REST = ["walking", "upstairs", "downstairs"], ["sitting", "standing", "lying"]
GERMAN = {"walking": "gehen", "upstairs": "hinauf", "downstairs": "hinab"}
GERMAN |= {"sitting": "sitzen", "standing": "stehen", "lying": "liegen"}
DISCRETE = {"features": ["waist.magnitude.std", "waist.magnitude.peak", "waist.x.mean"], "bins": 5}


@pytest.fixture(scope="module")
def runs(data):
    return [read_recording(data / f"hapt/s15/{run}.csv.gz") for run in (1, 2)]


def home(activities, network=None, **more):
    contexts = {"home": {"activities": list(activities), "network": network}}
    return Scenario.parse(
        {"name": "s", "contexts": contexts, "sensors": {"save_battery": False}} | more
    )


def clips_in(recording, names):
    return [
        clip.model_copy(update={"activity": names[clip.activity]})
        for clip in clips_of(recording)
        if clip.activity in names
    ]


def answers_during(truths, model, recording):
    return [a for start_s, a in model.classify(recording) if truth_at(recording, start_s) in truths]


def day_of(model, recording):
    logs = logs_by_day(moments_of(recording, model), None)
    return summaries_of(logs, model.scenario, model.summary)[0]


def as_released(model):
    """Its file as the first release wrote it, with nothing that the starter saw in training."""
    data = model_file.unpack(model.to_bytes())
    del data["recorded"], data["newer_fields"], data["format"]
    return Recogniser.from_bytes(model_file.pack(data))


@cache
def simulated(*steps, seed=4, placement="waist"):
    person = SimulatedPerson(seed, (placement,))
    return person.record([Step("", activity, seconds) for activity, seconds in steps])


@pytest.mark.parametrize("network", [None, DISCRETE], ids=["default", "discrete"])
@pytest.mark.parametrize("language", ["English", "German", "stored"])
@pytest.mark.parametrize("untaught", [REST, ["lying"]], ids=["rest", "lying"])
def test_what_was_not_taught_is_not_given_a_taught_name(runs, untaught, language, network):
    names = {n: GERMAN[n] if language == "German" else n for n in GERMAN if n not in untaught}
    model = train(home(names.values(), network), clips_in(runs[0], names))
    model = as_released(model) if language == "stored" else model
    if language == "stored" and network:  # its few features do not show the way up, but a file does
        model = model.after_reading(runs[1])
    answers = answers_during(untaught, model, runs[1])
    assert np.mean([answer.activity is not None for answer in answers]) <= 0.05
    assert np.mean([answer.posture in untaught for answer in answers]) > 0.9
    assert all(answer.activity for answer in answers_during(GAITS, model, runs[1]))


def test_rest_under_our_own_stroke_scenario_is_no_exercise_and_meets_no_goal():
    scenario = read_scenario(ROOT / "examples/stroke-at-home.yaml")
    lessons = simulated(("cycling", 40), ("walking", 40), ("running", 40))
    names = dict(zip(("cycling", "walking", "running"), scenario.activities, strict=True))
    model = train(scenario, clips_in(lessons, names), partial=True)
    day = day_of(model, simulated(("sitting", 1200), seed=5))
    assert [(t.activity, t.posture, t.minutes) for t in day.totals] == [(None, "sitting", 20)]
    assert [(goal.done, goal.met) for goal in day.goals] == [(0, False), (0, False)]
    assert day.sedentary_min == 20


def test_renaming_every_activity_changes_no_measure(runs):
    english, german = (
        day_of(train(home(names.values()), clips_in(runs[0], names)), runs[1])
        for names in ({name: name for name in GERMAN}, GERMAN)
    )
    assert english.steps == german.steps > 200
    assert german.sedentary_min == pytest.approx(english.sedentary_min, abs=0.2)
    assert german.events["sit_to_stand"] == english.events["sit_to_stand"] == 1


def test_a_thigh_gives_steps_rises_and_sedentary_time(data):
    recording = read_recording(data / "lendt/s03/2.csv.gz")
    model = Recogniser.untrained(home(["sitting", "walking"])).after_reading(recording)
    day, labelled_min = day_of(model, recording), Counter()
    for span in recording.activities:
        labelled_min[span.label] += (span.end_s - span.start_s) / 60
    labels = [span.label in ("sitting", "lying") for span in recording.activities]
    rises = sum(sat and not sits for sat, sits in pairwise(labels))
    assert day.events["sit_to_stand"] == rises > 0
    assert day.sedentary_min == pytest.approx(
        labelled_min["sitting"] + labelled_min["lying"], abs=1
    )
    assert (
        80
        < day.steps / (labelled_min["walking"] + labelled_min["stairs"] + labelled_min["running"])
        < 150
    )
    assert "sitting_or_lying" in day.posture_min


def test_the_scenario_says_an_activitys_postures_before_its_recordings_do():
    lessons = clips_in(
        simulated(("sitting", 40), ("walking", 40)), {"sitting": "rest", "walking": "go"}
    )
    lying = simulated(("lying", 12), seed=5)

    def named(**more):
        model = train(
            home(["rest", "go"], recognition={"unknown_threshold": None}, **more), lessons
        )
        model = Recogniser.from_bytes(model.to_bytes())
        return "lying" in model.summary.postures["rest"], {
            a.activity for _, a in model.classify(lying)
        }

    assert named() == (False, {None})
    assert named(postures={"Rest": ["sitting", "lying"]}) == (True, {"rest"})


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"postures": {"rowing": ["sitting"]}}, "postures: there is no 'rowing'"),
        ({"postures": {"rest": ["kneeling"]}}, "'lying', 'sitting'"),
        ({"postures": {"rest": []}}, "at least 1"),
        ({"postures": {"rest": "lying"}, "everyday": {"rest": "sitting"}}, "has no other"),
    ],
)
def test_mistakes_in_postures_are_named(fields, problem):
    with pytest.raises(InvalidInput, match=problem):
        home(["rest"], **fields)


def test_an_everyday_activity_that_was_skipped_is_named_by_the_starter(runs):
    stairs = {name: name for name in GAITS[1:]}
    model = train(home([*GAITS, "Liegen"], everyday={"Liegen": "lying"}), clips_in(runs[0], stairs))
    assert model.summary.by_starter == ["walking", "Liegen"]
    assert "walking was not recorded, so some of it may be taken for" in model.summary.notes[0]
    for truth, name in (("lying", "Liegen"), ("walking", "walking")):
        assert np.mean([a.activity == name for a in answers_during([truth], model, runs[1])]) > 0.7


def test_with_no_training_there_is_no_context_and_no_pause_and_no_goal_is_missed_unseen():
    goals = [
        {"activity": "rowing", "minutes": 5},
        {"context": "home", "minutes": 5},
        {"steps": 900},
    ]
    model = Recogniser.untrained(home(["walking", "rowing"], when_no_context="pause", goals=goals))
    recording = simulated(("sitting", 8), ("walking", 20), ("lying", 8))
    said = [(a.context, a.activity, a.posture) for _, a in model.classify(recording)]
    assert list(dict.fromkeys(said)) == [
        (None, None, "at_rest"),
        (None, "walking", "walking"),
        (None, None, "lying"),
    ]
    assert [goal.met for goal in day_of(model, recording).goals] == [None, None, False]


def test_a_trained_wrist_names_its_activities_and_guesses_no_posture():
    lessons = simulated(("eating", 40), ("standing", 40), placement="wrist")
    model = train(home(["eating", "standing"]), list(clips_of(lessons)))
    said = {(a.activity, a.posture) for _, a in model.classify(lessons)}
    assert said == {("eating", "moving"), ("standing", "at_rest")}


def test_someone_who_never_walked_in_training_has_its_way_up():
    model = train(home(["sitting"]), list(clips_of(simulated(("sitting", 40)))))
    said = [
        (a.activity, a.posture) for _, a in model.classify(simulated(("sitting", 8), ("lying", 8)))
    ]
    assert said == [("sitting", "sitting")] * 2 + [(None, "lying")] * 2


def test_sitting_upright_in_a_file_shows_the_way_up(cli):
    steps = [Step("", "lying", 12), Step("", "sitting", 12), Step("", "lying", 12)]
    file = save_recording(cli.folder / "a.csv", steps)

    def postures(*options):
        return [row["activity"] for row in rows_of(cli("classify", "starter", file, *options))]

    assert set(postures()) == {"at_rest"}
    assert postures("--upright-at", 12) == ["lying"] * 3 + ["sitting"] * 3 + ["lying"] * 3
    assert "must leave 10 s" in cli.refusal("classify", "starter", file, "--upright-at", 30)


def test_the_state_is_the_same_however_windows_are_batched_or_stored(runs):
    model, (batch,) = Recogniser.untrained(home(REST)), windows_of(runs[0])
    state, singly = State(), []
    for row in range(len(batch)):
        said, state = model.recognise_batch(batch[row : row + 1], state)
        state, singly = State.model_validate_json(state.model_dump_json()), singly + said
    assert [a.posture for a in singly] == [
        a.posture for a in model.recognise_batch(batch, State())[0]
    ]


def test_a_sensor_on_a_table_is_not_listened_to_while_another_is_worn():
    person = SimulatedPerson(1, ("waist", "wrist"), 10)
    lessons = person.record([Step("", name, 40) for name in ("lying", "walking")])
    model = train(home(["lying", "walking"]), list(clips_of(lessons)))
    lain, worn = (person.record([Step("", name, 3640)]).tracks for name in ("lying", "walking"))
    table = replace(lain[0], values=lain[0].values * 0 + [0, 0, 1])
    assert list(model.classify(Recording((table, worn[1]))))[-1].recognition.activity == "walking"
    assert list(model.classify(Recording((table,))))[-1].recognition.status is Status.NOT_WORN


@pytest.fixture(scope="module")
def cohort_file(data, tmp_path_factory):
    recordings = [read_recording(data / f"hapt/s0{person}/1.csv.gz") for person in range(1, 7)]
    clips = {str(index): list(clips_of(own)) for index, own in enumerate(recordings)}
    path = tmp_path_factory.mktemp("cohort") / "cohort.model"
    as_released(train(scenario_from_labels(recordings), clips)).save(path)
    return path


@pytest.mark.parametrize("way", ["--look-ahead", "--no-look-ahead"])
@pytest.mark.parametrize("name", ["on-a-table-nudged", "on-a-table-over-midnight"])
def test_the_reported_tables_are_not_worn_to_a_stored_model(cli, data, cohort_file, name, way):
    days = json.loads(
        cli("measures", cohort_file, data.parent / f"reported/{name}.csv.gz", "--json", way)
    )
    assert sum(day["cover_min"]["not_worn"] for day in days) == 100
    assert {(day["posture_min"], day["longest_immobile_min"]) for day in days} == {(None, 0)}


def test_the_other_reported_files_are_right_to_a_stored_model(cli, data, cohort_file):
    def day_in(name):
        return json.loads(cli("measures", cohort_file, data.parent / "reported" / name, "--json"))[
            0
        ]

    day = day_in("upside-down.csv.gz")
    minutes = {total["activity"]: total["minutes"] for total in day["totals"]}
    assert minutes["lying"] == pytest.approx(0.7, abs=0.1)
    assert sum(count for kind, count in day["events"].items() if "_to_" in kind) == 6
    assert day_in("idle-sleep.gt3x")["longest_immobile_min"] >= 12.8
    at_wrist = day_in("header-says-wrist.gt3x")
    assert "fall" not in at_wrist["events"]
    assert {total["activity"] for total in at_wrist["totals"]} <= {None, "walking"}


def test_a_model_of_an_unnamed_sensor_takes_one_that_a_header_names():
    steps = [Step("home", "walking", 40), Step("home", "running", 40)]
    recording = SimulatedPerson(placements=("wrist",)).record(steps)
    unnamed = recording.worn_at("sensor")
    model = train(scenario_from_labels([unnamed]), list(clips_of(unnamed)))
    assert list(model.classify(recording)) == list(model.classify(unnamed))
    assert {answer.activity for _, answer in model.classify(recording)} >= {"walking", "running"}
