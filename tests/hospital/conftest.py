import pytest

from wearabouts_server import runtime
from wearabouts_server.jobs.pool import Pool


@pytest.fixture(autouse=True)
def spawned_workers(monkeypatch):
    """Here a server's workers start as they do in production, and not as forks."""
    monkeypatch.setattr(runtime, "Pool", Pool)
