"""A week at 100 Hz, from a file to a timeline, beside Polars reading the same file.

The week is one HAPT run, doubled in rate and repeated. Name the days to run less. Linux only.
"""

import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import NewUser, StudyClient
from wearabouts_sensors import read_recording

COMMAND = [sys.executable, "-m", "wearabouts"]
RATE_HZ = 100
START_S = 1_700_000_000


def write_days(path: Path, source: Path, days: float) -> int:
    (track,) = read_recording(source).tracks
    grid_s = np.arange(track.times_s[0], track.times_s[-1], 1 / RATE_HZ)
    values = np.array([np.interp(grid_s, track.times_s, axis) for axis in track.values.T])
    rows = round(days * 86400 * RATE_HZ)
    with path.open("wb") as file:
        for first in range(0, rows, 1_000_000):
            places = np.arange(first, min(first + 1_000_000, rows))
            axes = dict(zip(track.channels, values[:, places % len(grid_s)], strict=True))
            frame = pl.DataFrame({"time": START_S + places / RATE_HZ, **axes})
            frame.write_csv(file, include_header=not first, float_precision=3)
        os.fsync(file.fileno())
    return rows


def peak_mb(process_id: int) -> float:
    """Of a process and its children together."""
    folder = Path(f"/proc/{process_id}")
    own_kb = int((folder / "status").read_text().split("VmHWM:")[1].split()[0])
    children = (int(n) for path in folder.glob("task/*/children") for n in path.read_text().split())
    return own_kb / 1000 + sum(map(peak_mb, children))


def by_polars(file: Path) -> float:
    code = "import polars, sys, timeit\n"
    code += "print(timeit.timeit(lambda: polars.read_csv(sys.argv[1]), number=1))"
    return float(subprocess.check_output([sys.executable, "-c", code, file]))


def by_command(model: Path, file: Path) -> tuple[float, float]:
    started_s = time.perf_counter()
    process = subprocess.Popen([*COMMAND, "classify", model, file], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started_s, usage.ru_maxrss / 1000


def by_upload(source: Path, file: Path) -> tuple[float, float]:
    password = secrets.token_urlsafe()
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", "--data-dir", file.with_name("server")],
        env=os.environ | {"WEARABOUTS_ADMIN_PASSWORD": password},
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            assert server.stderr
            client = StudyClient(server.stderr.readline().split()[-1])
            client.login("admin", password)
            client.add_user(
                NewUser.parse({"username": "r", "password": password, "role": "researcher"})
            )
            client.login("r", password)
            client.wait_for(client.upload("week", "taught", source))
            client.wait_for(client.train_model("week", "model"))
            marks_s = [time.perf_counter()]
            job = client.upload("week", "worn", file)
            marks_s.append(time.perf_counter())
            client.wait_for(job)
            marks_s.append(time.perf_counter())
            client.wait_for(client.classify("week", job.id, "model"))
            assert sum(map(len, client.timeline("week", job.id)))
            marks_s.append(time.perf_counter())
            print(
                "Seconds to send, import and classify:", *np.diff(marks_s).round(1), file=sys.stderr
            )
            return marks_s[-1] - marks_s[0], peak_mb(server.pid)
        finally:
            server.terminate()


def measure(days: float) -> Iterator[list[object]]:
    source = min((data_folder("hapt") / "s01").iterdir())
    with tempfile.TemporaryDirectory() as name:
        model, file = Path(name) / "model", Path(name) / "week.csv"
        subprocess.run([*COMMAND, "train", model, source], check=True, capture_output=True)
        rows = write_days(file, source, days)
        polars_s = by_polars(file)
        ways = {"Command": by_command(model, file), "Upload": by_upload(source, file)}
        for way, (seconds, memory_mb) in ways.items():
            yield [days, rows, way, polars_s, seconds, seconds / polars_s, memory_mb]


if __name__ == "__main__":
    lengths = [float(days) for days in sys.argv[1:]] or [1, 7]
    columns = ("Days", "Rows", "Way", "Polars, s", "Ours, s", "Ratio", "Peak MB")
    print_markdown(columns, [row for days in lengths for row in measure(days)])
