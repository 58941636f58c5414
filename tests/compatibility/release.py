"""The last release, taken from git, and its programs as processes that see none of today's code."""

import io
import os
import site
import subprocess
import sys
import tarfile
import tomllib

import pytest

from tests.support import ROOT, Cli

COMMIT = "d42ceab"

# Runs a module or a script, and then fails if any of our modules came from outside the release.
_LAUNCHER = """
import os, runpy, sys

release, target = os.environ["PYTHONPATH"].split(os.pathsep)[0], sys.argv.pop(1)
try:
    (runpy.run_path if target.endswith(".py") else runpy.run_module)(target, run_name="__main__")
finally:
    files = [m.__file__ for name, m in list(sys.modules.items()) if name.startswith("wearabouts")]
    assert files and all(file.startswith(release + os.sep) for file in files), files
"""


def install(folder):
    """Lay out the release's packages as its wheel would, with no registry. Return their folder."""
    git = ["git", "-C", ROOT]
    try:
        subprocess.run([*git, "cat-file", "-e", COMMIT], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this needs git, and a clone that holds the commit {COMMIT}")
    source, packages = folder / "source", folder / "packages"
    with tarfile.open(
        fileobj=io.BytesIO(subprocess.check_output([*git, "archive", COMMIT]))
    ) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        tar.extractall(source)
    project = tomllib.loads((source / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    packages.mkdir()
    places = {path: path.rpartition("/")[2] for path in wheel["packages"]}
    for path, place in (places | wheel.get("force-include", {})).items():
        (source / path).rename(packages / place)
    return packages


class ReleasedCli(Cli):
    """Runs the release's command, with today's versions of the libraries that it depends on."""

    # With -S no `.pth` file is read, and those are what lead to this checkout.
    _PYTHON = (sys.executable, "-S", "-c", _LAUNCHER)
    command = (*_PYTHON, "wearabouts")

    def __init__(self, folder, packages):
        super().__init__(folder)
        self.env["PYTHONPATH"] = os.pathsep.join([str(packages), *site.getsitepackages()])

    def script(self, path, *arguments):
        """Run a Python program against the release's packages, and return what it prints."""
        command = [*self._PYTHON, path, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True, timeout=200
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
