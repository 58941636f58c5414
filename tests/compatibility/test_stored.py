"""What earlier versions stored must open whole. These fixtures are never changed."""

import json
import shutil

import httpx
import pytest

from tests.compatibility.store import FOLDER, plain
from tests.databases import database_url
from tests.support import NOON, PASSWORD
from wearabouts_enduser.outbox import Outbox
from wearabouts_messages import StudyClient, Window, read_scenario
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models import Recogniser, State
from wearabouts_server import Server, Settings, create_app
from wearabouts_server.operation.backup import restore

pytestmark = pytest.mark.parametrize("folder", sorted(FOLDER.iterdir()), ids=lambda path: path.name)


@pytest.fixture
def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def assert_holds(now, before, place="it"):
    """A later version may say more, but not less and nothing else."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(before, list):
        for index, pair in enumerate(zip(now, before, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert now == (pytest.approx(before, abs=1e-4) if isinstance(before, float) else before), (
            place
        )


def without_activity(answer):
    named = ("status", "reason", "activity", "confidence", "activity_probabilities")
    return {key: value for key, value in answer.items() if key not in named}


def assert_answers_as_it_did(model, window, state, before):
    """The stored model's own chances are as they were. The starter then rules some out."""
    (answer,), found, _ = model.assess(WindowBatch.of(window), state)
    own = dict(zip(model.summary.activities, found.chances[0].tolist(), strict=True))
    assert_holds(own, before["activity_probabilities"])
    assert_holds(plain(answer), without_activity(before))
    assert answer.activity == before["activity"]


def test_a_scenario_an_outbox_and_a_model_file(folder, expected, tmp_path):
    assert_holds(plain(read_scenario(folder / "scenario.yaml")), expected["scenario"])
    outbox = Outbox(shutil.copyfile(folder / "outbox.db", tmp_path / "outbox.db"))
    observation, window, *_ = items = [entry.item for entry in outbox.waiting()]
    assert_holds(list(map(plain, items)), expected["outbox"])
    model = Recogniser.load(folder / "file.model")
    assert_answers_as_it_did(
        model, window, model.observe(observation, State())[1], expected["answer"]
    )


def test_a_database(folder, expected, tmp_path):
    stored = expected["database"]
    with database_url() as url:
        settings = Settings(data_dir=tmp_path, database_url=url)
        restore(settings, folder / "backup.zip", print)
        with Server(create_app(settings), port=0).in_background() as address:
            client = StudyClient(address)
            for name, replies in stored["replies"].items():
                headers = {"Authorization": f"Bearer {client.login(name, PASSWORD).token}"}
                for path, before in replies.items():
                    assert_holds(httpx.get(address + path, headers=headers).json(), before, path)
            assert b"".join(client.feature_table("study", stored["recording"])).count(b"\n") == 5
            client.login(stored["patient"], PASSWORD)
            if folder.name == "schema-3":  # the first set's results had not been made into a day
                day = client.day(stored["patient"], NOON.date()).summary
                assert (day.gait, day.intensity, day.sleep, day.worn_min) == (None,) * 4
            scenario_id = stored["result"]["scenario_id"]
            result = client.send_window(scenario_id, Window.parse(stored["window"]))
            assert_holds(plain(result), without_activity(stored["result"]))
            # They lie on the floor, which was never taught and used to be called sitting. Only the
            # first set's model has too few features to show the starter the way up.
            assert result.activity == ("sitting" if folder.name == "schema-1" else None)
            assert client.report(stored["patient"], NOON.date(), NOON.date()).days[0].totals
