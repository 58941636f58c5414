import gc
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings

from tests.browser import find_chromium, open_browser
from tests.clinic import open_clinic
from tests.forks import fork_server
from tests.support import ROOT, Cli, ForkedCli
from wearabouts_messages.http import client
from wearabouts_server import runtime
from wearabouts_server.accounts import service as accounts
from wearabouts_server.jobs import pool

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The tests hash thousands of passwords. Servers that they start as commands use the real cost.
accounts._hasher = PasswordHasher(time_cost=1, memory_cost=64, parallelism=1)
client._JOB_POLL_S = 0.1  # they wait for hundreds of short jobs


class ForkedPool(pool.Pool):
    """The workers of servers inside the tests. Servers that are commands start their own."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._context = fork_server()  # now, since no request may wait for it to start

    def _new_executor(self):
        workers, level = self._settings.training_workers, self._settings.log_level
        return ProcessPoolExecutor(workers, self._context, pool._become_worker, (level,))


runtime.Pool = ForkedPool


def pytest_addoption(parser):
    parser.addoption(
        "--fresh-commands",
        action="store_true",
        help="start a new interpreter for each command, so that it must do its own imports",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "commands: given to each test that uses the `cli` fixture")


def pytest_itemcollected(item):
    if "cli" in item.fixturenames:
        item.add_marker("commands")


def pytest_collection_finish():
    """What is imported by now stays, so the garbage collector need not look through it again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WEARABOUTS_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipping is not allowed here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("WEARABOUTS_TEST_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no real data at {folder}; set WEARABOUTS_TEST_DATA to its folder")
    return folder


@pytest.fixture
def cli(tmp_path, pytestconfig):
    return (Cli if pytestconfig.getoption("fresh_commands") else ForkedCli)(tmp_path)


@pytest.fixture(scope="session")
def clinic(tmp_path_factory):
    """One running server. Tests keep apart by making patients of their own."""
    with open_clinic(tmp_path_factory.mktemp("clinic")) as running:
        yield running


@pytest.fixture
def browser():
    """A page in the system's Chromium. Console errors and outside requests fail the test."""
    if not (chromium := find_chromium()):
        pytest.skip("no Chromium on the PATH; install it, or set WEARABOUTS_CHROMIUM")
    with open_browser(chromium) as watched:
        yield watched
