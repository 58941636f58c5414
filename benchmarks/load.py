"""Live load on one server, on SQLite and on PostgreSQL. The load shares the machine with both.

Each patient has a stored model of their own, copied from one of twenty trained on HAPT, and sends
that person's real windows over a connection of their own.
"""

import argparse
import asyncio
import gc
import re
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import uvloop
from pydantic_core import to_json
from sqlalchemy import func, select

from benchmarks import cluster
from benchmarks.common import data_folder, print_markdown
from benchmarks.week import peak_mb
from wearabouts_messages import WINDOW_S, Scenario, clips_of
from wearabouts_messages.window import signal_fields
from wearabouts_messages.windowing import windows_of
from wearabouts_models import Recogniser, train
from wearabouts_sensors.files.study import read_study
from wearabouts_server import Settings
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.accounts.tables import TokenRow, UserRow
from wearabouts_server.database import Sessions, now, sessions_for
from wearabouts_server.live.tables import ResultRow
from wearabouts_server.operation.backup import opened
from wearabouts_server.reports.tables import WatchRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training.tables import ModelRow

ACTIVITIES = ["sitting", "standing", "lying", "walking", "upstairs", "downstairs"]
SCENARIO = Scenario.parse({"name": "load", "contexts": {"home": ACTIVITIES}})
_START = datetime.now(UTC)


class Person(NamedTuple):
    model: Recogniser
    content: bytes
    lean: bytes
    signals: list[bytes]  # each window's JSON, less its opening brace


class Sender:
    """Plain HTTP by hand, since a real client would use the processor that we are measuring."""

    def __init__(self, number: int, person: Person) -> None:
        self.number, self._signals, self._sent = number, person.signals, count()
        self._link: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def send(self, port: int) -> int:
        reader, writer = self._link = self._link or await asyncio.open_connection("127.0.0.1", port)
        start = _START + timedelta(seconds=WINDOW_S * (index := next(self._sent)))
        body = f'{{"id":"{index}","start":"{start.isoformat()}",'.encode()
        body += self._signals[(self.number + index) % len(self._signals)]
        head = (
            f"POST /v1/scenarios/s{self.number}/windows HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer t{self.number}\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\n\r\n"
        )
        writer.write(head.encode() + body)
        reply = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", reply)[0]))
        return int(reply[9:12])

    def hang_up(self) -> None:
        if self._link:
            self._link[1].close()
        self._link = None


def people() -> Iterator[Person]:
    for taught, worn in read_study(data_folder("hapt"))[0].values():
        model = train(SCENARIO, list(clips_of(taught)))
        rows = (batch.row(row) for batch in windows_of(worn) for row in range(len(batch)))
        lean = Recogniser.for_answering(model.to_bytes).to_bytes()
        yield Person(
            model, model.to_bytes(), lean, [to_json(signal_fields(r, WINDOW_S))[1:] for r in rows]
        )


def enrol(sessions: Sessions, cohort: Sequence[Person], patients: int) -> list[Sender]:
    """Straight into the tables: hashing two thousand passwords is not what is measured."""
    senders = []
    with sessions.begin() as session:
        for number in range(patients):
            person, scenario_id = cohort[number % len(cohort)], f"s{number}"
            user = UserRow(username=f"p{number}", role="patient", password_hash="", zone="UTC")
            session.add(user)
            session.flush()
            own = {"patient_id": user.id, "name_key": "load", "version": 1, "model_version": 1}
            session.add(ScenarioRow(id=scenario_id, **own))
            session.flush()
            first = {"scenario_id": scenario_id, "version": 1}
            stored = {"summary": person.model.summary.model_dump(), "content": person.content}
            expires = now() + timedelta(days=1)
            session.add(
                ScenarioVersionRow(**first, document=SCENARIO.model_dump(), author_id=user.id)
            )
            session.add(
                ModelRow(**first, **stored, lean=person.lean, scenario_version=1, data_read=now())
            )
            session.add(TokenRow(digest=digest_of(f"t{number}"), user_id=user.id, expires=expires))
            due = now() + timedelta(seconds=1350 * number / patients)  # as in a server long running
            session.add(WatchRow(patient_id=user.id, check_due=due))
            senders.append(Sender(number, person))
    return senders


async def flat_out(senders: Sequence[Sender], port: int, seconds: float) -> Counter[int]:
    """The statuses of the replies."""
    statuses, until_s = Counter[int](), time.perf_counter() + seconds

    async def go(sender: Sender) -> None:
        while time.perf_counter() < until_s:
            status = await sender.send(port)
            statuses[status] += 1
        sender.hang_up()

    await asyncio.gather(*map(go, senders))
    return statuses


async def paced(senders: Sequence[Sender], port: int, rounds: int) -> np.ndarray:
    """(rounds, senders) of seconds, counted from when each window was due, and infinite for one
    that was refused. So a slow server cannot hide by slowing the load."""
    waits_s, start_s = np.zeros((rounds, len(senders))), time.perf_counter() + 1

    async def go(column: int, phase_s: float) -> None:
        for row in range(rounds):
            due_s = start_s + phase_s + row * WINDOW_S
            await asyncio.sleep(due_s - time.perf_counter())
            stored = await senders[column].send(port) == 200
            waits_s[row, column] = time.perf_counter() - due_s if stored else np.inf
        senders[column].hang_up()

    phases_s = np.random.default_rng(0).uniform(0, WINDOW_S, len(senders))
    await asyncio.gather(*map(go, count(), phases_s.tolist()))
    return waits_s


def processor_s(process_id: int) -> float:
    fields = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / 100


def stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / 100


def measure(
    folder: Path, url: str | None, cohort: Sequence[Person], options: argparse.Namespace
) -> dict[str, str]:
    settings, found = Settings.load(data_dir=folder, database_url=url), {}
    with opened(settings.database_url) as engine, cluster.Site(folder, {}) as site:
        senders = enrol(sessions_for(engine), cohort, options.patients)
        site.env |= {"WEARABOUTS_DATA_DIR": str(folder), "WEARABOUTS_DATABASE_URL": url or ""}
        site.env["WEARABOUTS_REQUESTS_PER_S"] = "10000"
        server, address = site.replica()
        port, bare_port = int(address.rpartition(":")[2]), cluster.free_port()
        command = [sys.executable, "-m", "benchmarks.bare_route", settings.database_url, bare_port]
        is_up = cluster.answers(f"http://127.0.0.1:{bare_port}/openapi.json")
        site.enter_context(cluster.Process(command, folder / "bare.log", is_up)).wait_until_up()
        server.wait_until_up()

        cold_s = uvloop.run(paced(senders, port, 8))
        refusing = np.flatnonzero(np.isinf(cold_s).any(axis=1))
        found["Seconds of refusals after a cold start"] = f"{4 * (refusing.max(initial=-1) + 1)}"
        before_s, stolen_before_s = processor_s(server.popen.pid), stolen_s()
        waits_ms = 1000 * uvloop.run(paced(senders, port, options.rounds))
        used_ms = 1000 * (processor_s(server.popen.pid) - before_s) / waits_ms.size
        stolen = (stolen_s() - stolen_before_s) / (WINDOW_S * options.rounds)
        found["Cores taken meanwhile by the host of this virtual machine"] = f"{stolen:.2f}"
        shown = np.quantile(waits_ms, [0.5, 0.99, 1], method="higher")
        found[f"{options.patients:,} patients: median / p99 / worst, ms"] = " / ".join(
            f"{ms:.0f}" for ms in shown
        )
        found["The server's processor time for a window, ms"] = f"{used_ms:.2f}"
        found["The server's peak memory, MB"] = f"{peak_mb(server.popen.pid):.0f}"
        acknowledged = np.isfinite(cold_s).sum() + np.isfinite(waits_ms).sum()

        for at_once in (1, 32):
            rates = {port: 0.0, bare_port: 0.0}
            for target in [port, bare_port] * 3:
                some = (
                    senders[:at_once]
                    if target == port
                    else [Sender(n, cohort[0]) for n in range(at_once)]
                )
                started_s = time.perf_counter()
                stored = uvloop.run(flat_out(some, target, 4))[200]
                rates[target] += stored / (time.perf_counter() - started_s) / 3
                acknowledged += stored * (target == port)
            ours, bare = rates.values()
            found[f"Windows a second, {at_once} at a time: ours / bare"] = (
                f"{ours:.0f} / {bare:.0f} ({ours / bare:.0%})"
            )

        statuses = uvloop.run(flat_out(senders, port, 6))
        found["All patients flat out: replies by status"] = str(dict(sorted(statuses.items())))
        with engine.connect() as connection:
            rows = connection.scalar(select(func.count()).select_from(ResultRow)) or 0
            found["Stored less acknowledged"] = str(rows - acknowledged - statuses[200])
            sizes = "SELECT pg_total_relation_size('results') + pg_total_relation_size('windows')"
            if not url:
                sizes = "SELECT sum(pgsize) FROM dbstat WHERE name GLOB '*results*'"
                sizes += " OR name GLOB '*windows*'"
            found["Disk for a window, kB"] = (
                f"{connection.exec_driver_sql(sizes).scalar_one() / rows / 1000:.1f}"
            )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["sqlite", "postgresql"])
    parser.add_argument("--patients", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=30, help="Of 4 s each.")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    cohort, columns = list(people()), []
    gc.disable()  # or the load's own pauses would count against the server
    for database in options.databases:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            url = (
                None
                if database == "sqlite"
                else f"{stack.enter_context(cluster.postgresql())[1]}postgres"
            )
            columns.append(measure(folder, url, cohort, options))
    print_markdown(
        ("", *options.databases), ([name, *(c[name] for c in columns)] for name in columns[0])
    )


if __name__ == "__main__":
    main()
