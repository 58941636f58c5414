import json

import pytest

from tests.support import ROOT
from wearabouts_messages import InvalidInput, Scenario, TooLarge, read_scenario
from wearabouts_models import check_scenario

A, B, C = "waist.x.mean", "waist.y.mean", "waist.z.mean"


def with_network(**network):
    return {"contexts": [{"name": "home", "activities": ["sit", "walk"], "network": network}]}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda p: p.stem)
def test_examples_are_valid_and_survive_being_written_out(path, tmp_path):
    scenario = read_scenario(path)
    check_scenario(scenario)
    (tmp_path / "again.yaml").write_text(scenario.to_yaml())
    assert read_scenario(tmp_path / "again.yaml") == scenario


def test_short_and_long_forms_are_the_same():
    short = Scenario.parse({"name": "s", "contexts": {"home": ["sit"], 214: {"activities": ["a"]}}})
    listed = [{"name": "home", "activities": ["sit"]}, {"name": "214", "activities": ["a"]}]
    assert short == Scenario.parse({"name": "s", "contexts": listed})


def test_each_activity_is_enrolled_once():
    contexts = {"home": ["sit", "walk"], "gym": ["walk", "run"]}
    scenario = Scenario.parse({"name": "s", "contexts": contexts, "common_activities": ["stand"]})
    assert scenario.activities == ["sit", "walk", "stand", "run"]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"contexts": []}, "contexts: List should have at least 1"),
        ({"context": {"home": ["sit"]}}, "unknown field 'context'; did you mean 'contexts'"),
        ({"contexts": ["home", "Home"]}, "contexts: 'Home' is listed twice"),
        ({"contexts": {"home": ["sit", "sit"]}}, "contexts[0].activities: 'sit' is listed twice"),
        ({"contexts": {"a": ["Walk fast"], "b": ["walk_fast"]}}, "spell them alike"),
        ({"contexts": {"home": ["Fall"]}}, "a fall is an event"),
        ({"contexts": {"home": ["not worn"]}}, "a result of its own"),
        ({"contexts": {"unknown": ["sit"]}}, "contexts[0].name"),
        ({"contexts": {"ho\0me": ["sit"]}}, "control characters"),
        ({"contexts": ["home"], "members": ["wify_knn"]}, "members: unknown context member"),
        (
            with_network(features=[A, B, C], edges=[[A, B], [B, C], [C, A]]),
            f"contexts[0].network: the edges form a cycle, {A} -> {B} -> {C} -> {A}; remove one",
        ),
        (with_network(features=[A], edges=[[A, B]]), f"edges[0]: {B} is not in this network"),
        (with_network(features=[A, A]), f"{A} is listed twice"),
        (
            with_network(features=[A, "waist.x.meen"]),
            "context 'home', network.features[1]: unknown feature 'meen'; did you mean 'mean'?",
        ),
        (with_network(features=["waist.magnitud.std"]), "did you mean 'magnitude'"),
        (with_network(features=["std"]), "write placement.signal.feature"),
        (with_network(features=[{"name": A, "cuts": [2, 1]}]), "must rise"),
        (with_network(features=[{"name": A, "bins": 3, "prior": {"sit": [1, 2]}}]), "its 3 bins"),
        (with_network(priors={"walc": 2}), "did you mean 'walk'"),
        (with_network(kind="gaussian", bins=4), "set kind: discrete"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_fix(document, message):
    with pytest.raises(InvalidInput) as refusal:
        check_scenario(Scenario.parse({"name": "s"} | document))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "contexts:\r\n\tcafé: [sitting, no]\r\n",
        json.dumps({"contexts": {"café": ["sitting", "no"]}}, indent="\t", ensure_ascii=False),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "mine.txt").write_bytes(text.encode(encoding))
    expected = Scenario.parse({"name": "mine", "contexts": {"café": ["sitting", "no"]}})
    assert read_scenario(tmp_path / "mine.txt") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"contexts:\n  home: [a]\n  home: [b]\n", "line 3: 'home' is given twice"),
        (b'{"contexts": {"home": ["a"], "home": ["b"]}}', "'home' is given twice"),
        (b"contexts:\n  home: [a\n", "line 3: not valid YAML"),
        ("name: x\ncontexts: [кафе]\n".encode("cp1251"), "line 2: not UTF-8"),
        (b"name: !!python/object/apply:os.getcwd []", "not valid YAML"),
        (b"[" * 50_000, "nested too deeply"),
        (b"", "empty"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (tmp_path / "s.yaml").write_bytes(content)
    with pytest.raises(InvalidInput, match=message):
        read_scenario(tmp_path / "s.yaml")


def test_a_document_that_contains_itself_is_refused(tmp_path):
    (tmp_path / "s.yaml").write_text("contexts: &all [*all, *all]")
    with pytest.raises(TooLarge):
        read_scenario(tmp_path / "s.yaml")
