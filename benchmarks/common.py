"""Where the data is, and how figures are printed."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parent.parent


def data_folder(name: str) -> Path:
    folder = Path(os.environ.get("WEARABOUTS_TEST_DATA") or ROOT.parent / "shared" / "data") / name
    if not folder.is_dir():
        sys.exit(f"no data at {folder}; set WEARABOUTS_TEST_DATA to the folder that holds {name}")
    return folder


def output_file(name: str) -> Path:
    folder = ROOT / "benchmarks" / "output"
    folder.mkdir(exist_ok=True)
    return folder / name


def print_markdown(
    columns: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 1
) -> None:
    print(f"| {' | '.join(columns)} |")
    print("|---" * len(columns) + "|")
    for row in rows:
        cells = (f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
