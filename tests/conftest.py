import os
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings

from tests.browser import find_chromium, open_browser
from tests.clinic import open_clinic
from tests.support import ROOT, Cli
from wearabouts_server.accounts import service as accounts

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
def cli(tmp_path):
    return Cli(tmp_path)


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
