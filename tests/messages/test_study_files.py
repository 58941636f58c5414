import pytest

from wearabouts_messages.study_files import plan_upload


@pytest.mark.parametrize(
    ("path", "person", "placement"),
    [
        ("s01/monday.cwa", "s01", None),
        ("s01/week2/Left Wrist.gt3x", "s01", "left_wrist"),
        ("thigh/s02.csv.gz", "s02", "thigh"),
        ("P_01_waist_day2.csv", "P_01", "waist"),
        ("P_02 (2024-03-01).gt3x", "P_02", None),
        ("Philip.csv", "Philip", None),
        ("s03_waist_thigh.csv", "s03", None),
        ("wrist.bin", "wrist", "wrist"),
    ],
)
def test_the_person_and_placement_in_a_name(path, person, placement):
    (proposed,) = plan_upload([path]).recordings
    assert (proposed.person, proposed.placement) == (person, placement)


def test_labels_go_only_to_a_recording_that_they_must_be_for():
    plan = plan_upload(
        [
            *("a/2.csv", "a/10.csv", "a/10.labels.csv", "a/diary.csv"),
            *("b/walk.csv", "b/Labels.xlsx", "b/Thumbs.db", "README.md", ".git/config"),
            *("c_thigh.cwa", "c_waist.cwa", "c_labels.csv"),
        ]
    )
    assert [(file.path, file.labels) for file in plan.recordings] == [
        ("a/2.csv", None),
        ("a/10.csv", "a/10.labels.csv"),
        ("b/walk.csv", "b/Labels.xlsx"),
        ("c_thigh.cwa", "c_labels.csv"),
        ("c_waist.cwa", None),
    ]
    assert "a/diary.csv" in plan.label_tables
    assert plan.ignored == [".git/config", "README.md", "b/Thumbs.db"]
