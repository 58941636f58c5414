"""The peak memory of `wearabouts evaluate`, beside evaluating the same study held whole.

Each of three people has one labelled HAPT run, repeated without labels for some hours. Name the
hours to change them. Linux only.
"""

import os
import subprocess
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.common import data_folder, print_markdown

RATE_HZ = 50
WHOLE = """
import pathlib, sys
from wearabouts_models.evaluation import Protocol, evaluate
from wearabouts_sensors.files.study import read_study
evaluate(read_study(pathlib.Path(sys.argv[1]))[0], Protocol.NEW_PERSON, test_people=["s03"])
"""


def write_study(folder: Path, hours: float) -> None:
    for person in ("s01", "s02", "s03"):
        run = pl.read_csv(data_folder("hapt") / person / "1.csv.gz")
        places = np.arange(round(hours * 3600 * RATE_HZ))
        long = run[places % len(run)].with_columns(
            time=places / RATE_HZ,
            activity=pl.when(pl.Series(places < len(run))).then("activity"),
        )
        (folder / person).mkdir()
        long.write_csv(folder / person / "1.csv", float_precision=3)


def peak_mb(*arguments: str) -> float:
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1000


def main() -> None:
    hours = float(sys.argv[1]) if len(sys.argv) > 1 else 48
    with tempfile.TemporaryDirectory() as folder:
        # A child starts with its parent's peak, so another process writes the files.
        writer = get_context("spawn").Process(target=write_study, args=(Path(folder), hours))
        writer.start()
        writer.join()
        whole_mb = peak_mb("-c", WHOLE, folder)
        command = ("evaluate", folder, "--protocol", "new-person", "--test", "s03")
        own_mb = peak_mb("-m", "wearabouts", *command)
    print_markdown(
        ("hours a person", "held whole, MB", "evaluate, MB", "ratio"),
        [(hours, whole_mb, own_mb, f"{own_mb / whole_mb:.2f}")],
    )


if __name__ == "__main__":
    main()
