"""Install the committed tree in three ways, and time the demo's first result after each."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ROOT, print_markdown

DEMO_OPTIONS = ["--seconds", "30", "--no-browser"]


def _run(*command: str | Path, folder: Path) -> None:
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def _watch(command: list[str], folder: Path) -> tuple[float, int]:
    started_s = time.monotonic()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as demo:
        assert demo.stdout
        seen_s = [time.monotonic() - started_s for _ in demo.stdout]
    if demo.returncode or not seen_s:
        sys.exit(f"{command} failed")
    return seen_s[0], len(seen_s)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _run("git", "clone", "--quiet", ROOT, "clone", folder=folder)
        _run("make", "install", folder=folder / "clone")
        demo = ["make", "--silent", "demo", f"ARGS={' '.join(DEMO_OPTIONS)}"]
        rows.append(("make demo", *_watch(demo, folder / "clone")))

        _run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "./clone", folder=folder)
        sources = {"wheel": str(next(folder.glob("*.whl"))), "git": f"git+{ROOT.as_uri()}"}
        for name, source in sources.items():
            _run(sys.executable, "-m", "venv", name, folder=folder)
            _run(folder / name / "bin/pip", "install", "--quiet", source, folder=folder)
            demo = [str(folder / name / "bin/wearabouts"), "demo", *DEMO_OPTIONS]
            rows.append((name, *_watch(demo, folder / name)))
    print_markdown(("Installed by", "First result, s", "Results in 30 s"), rows)


if __name__ == "__main__":
    main()
