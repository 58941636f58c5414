import pytest

from tests.compatibility import release


@pytest.fixture(scope="session")
def released_packages(tmp_path_factory):
    return release.install(tmp_path_factory.mktemp("release"))
