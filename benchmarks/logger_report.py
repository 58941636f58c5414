"""`wearabouts report` on simulated `.cwa` files: its time beside `inspect`'s, and its peak memory.

`inspect` reads and checks the whole file. Name other cases as DAYS@HZ, such as 70@100. Linux only.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import print_markdown

CASES = ("7@100", "7@12.5", "70@12.5")


def cost_of(*arguments: object) -> tuple[float, float]:
    """Return a command's seconds of processor time, and its peak memory in MB."""
    command = [sys.executable, "-m", "wearabouts", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def row_for(case: str) -> list[object]:
    days, rate_hz = case.split("@")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "sample.cwa"
        cost_of("sample", file, "--days", days, "--rate", rate_hz)
        reading_s, _ = cost_of("inspect", file)
        report_s, peak_mb = cost_of("report", file, "--output", file.with_suffix(".html"))
    return [days, rate_hz, reading_s, report_s, report_s / reading_s, round(peak_mb)]


if __name__ == "__main__":
    columns = ["Days", "Hz", "inspect, s", "report, s", "Ratio", "Peak memory, MB"]
    print_markdown(columns, map(row_for, sys.argv[1:] or CASES))
