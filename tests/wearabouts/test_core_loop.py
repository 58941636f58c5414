"""Real processes and real recordings, from prescription to result."""

import json

import pytest

from tests.support import rows_of, save_observations
from wearabouts_sensors import read_observations, read_recording

SCENARIO = """
name: Two rooms
contexts:
  room1: [sitting, standing, lying, walking]
  room3: [standing, walking, upstairs, downstairs]
"""


def answers(text):
    return [(row["context"], row["activity"], row["confidence"]) for row in rows_of(text)]


@pytest.mark.slow
def test_prescribe_train_and_stream(cli, data):
    first_run, second_run = data / "hapt/s01/1.csv.gz", data / "hapt/s01/2.csv.gz"
    survey = data / "wifi/uci-office/train.jsonl.gz"
    later = read_observations(data / "wifi/uci-office/test.jsonl.gz")
    walk = [s for room in ("room1", "room3") for s in [s for s in later if s.context == room][:48]]
    scans = save_observations(cli.folder / "scans.jsonl", walk)
    (cli.folder / "rooms.yaml").write_text(SCENARIO)

    def go_live(start):
        replay = ("--replay", second_run, "--observations", scans, "--speed", "inf")
        return cli("patient", "live", *replay, "--start", start)

    with cli.server() as url:
        cli("expert", "login", "admin", "--server", url)
        cli("expert", "add-user", "ada")
        cli("expert", "login", "ada", "--server", url)
        cli("expert", "add-patient", "pat")
        cli("expert", "prescribe", "pat", "rooms.yaml")
        cli("patient", "login", "pat", "--server", url)
        cli("patient", "choose", "Two rooms")
        untrained = cli.run("patient", "live", "--seconds", 0.1, "--replay", second_run)
        assert (untrained.returncode, "no model yet" in untrained.stderr) == (0, True)
        cli("patient", "train", first_run, survey)
        live = go_live("2024-05-06T10:00")
    with cli.server(port=url.rpartition(":")[2]):
        assert cli("expert", "results", "pat") == live
        after_restart = go_live("2024-05-07T10:00")
        stored = [
            json.loads(line) for line in cli("expert", "results", "pat", "--json").splitlines()
        ]
        cli("expert", "model", "pat", "Two rooms", "served.model")

    cli("train", "own.model", first_run, survey, "--scenario", "rooms.yaml")
    offline = answers(
        cli("classify", "own.model", second_run, "--observations", scans, "--no-look-ahead")
    )
    assert answers(live) == offline
    # The way up is remembered by then, so the confidences can differ until the first walk.
    assert [row[:2] for row in answers(after_restart)] == [row[:2] for row in offline]
    assert answers(after_restart)[60:] == offline[60:]
    in_room1 = ("classify", "--context", "room1")
    assert cli(*in_room1, "served.model", second_run) == cli(*in_room1, "own.model", second_run)
    assert (len(stored), {result["model_version"] for result in stored}) == (2 * 96, {1})

    contexts = [context for context, _, _ in offline]
    assert contexts[:47].count("room1") >= 45
    assert contexts[48:].count("room3") >= 45
    right = [
        offline[index][1] == span.label
        for span in read_recording(second_run).activities
        for index in range(len(offline))
        if span.start_s <= 4 * index <= span.end_s - 4 and "_to_" not in span.label
    ]
    assert len(right) == 46
    assert sum(right) >= 42
