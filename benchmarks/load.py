"""Live load, on SQLite and on PostgreSQL. The load shares the machine with both.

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
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import signal_fields
from wearabouts_models import Recogniser, train
from wearabouts_sensors.files.study import read_study
from wearabouts_server import Settings
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.accounts.tables import TokenRow, UserRow
from wearabouts_server.database import Sessions, now, sessions_for
from wearabouts_server.operation.backup import opened
from wearabouts_server.reports.tables import PatientCheckRow
from wearabouts_server.results.tables import ResultRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training.tables import ModelRow

ACTIVITIES = ["sitting", "standing", "lying", "walking", "upstairs", "downstairs"]
SCENARIO = Scenario.parse({"name": "load", "contexts": {"home": ACTIVITIES}})
_SIZE_SQL = {
    "sqlite": "SELECT sum(pgsize) FROM dbstat WHERE name GLOB '*{}*'",
    "postgresql": "SELECT pg_total_relation_size('{}')",
}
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

    async def send(self, ports: Sequence[int]) -> int:
        """Always to the same replica, as a proxy that hashes the address would."""
        port = ports[self.number % len(ports)]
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
            session.add(PatientCheckRow(patient_id=user.id, check_due=due))
            senders.append(Sender(number, person))
    return senders


async def flat_out(senders: Sequence[Sender], ports: Sequence[int], seconds: float) -> Counter[int]:
    """The statuses of the replies."""
    statuses, until_s = Counter[int](), time.perf_counter() + seconds

    async def go(sender: Sender) -> None:
        while time.perf_counter() < until_s:
            status = await sender.send(ports)
            statuses[status] += 1
        sender.hang_up()

    await asyncio.gather(*map(go, senders))
    return statuses


async def paced(senders: Sequence[Sender], ports: Sequence[int], rounds: int) -> np.ndarray:
    """(rounds, senders) of seconds, counted from when each window was due, and infinite for one
    that was refused. So a slow server cannot hide by slowing the load."""
    waits_s, start_s = np.zeros((rounds, len(senders))), time.perf_counter() + 1

    async def go(column: int, phase_s: float) -> None:
        for row in range(rounds):
            due_s = start_s + phase_s + row * WINDOW_S
            await asyncio.sleep(due_s - time.perf_counter())
            stored = await senders[column].send(ports) == 200
            waits_s[row, column] = time.perf_counter() - due_s if stored else np.inf
        senders[column].hang_up()

    phases_s = np.random.default_rng(0).uniform(0, WINDOW_S, len(senders))
    await asyncio.gather(*map(go, count(), phases_s.tolist()))
    return waits_s


def processor_s(process_ids: Sequence[int]) -> float:
    states = (Path(f"/proc/{n}/stat").read_text().rpartition(")")[2].split() for n in process_ids)
    return sum(int(fields[11]) + int(fields[12]) for fields in states) / 100


def stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / 100


class Run:
    """One database with its replicas. Each method gives rows of the table."""

    def __init__(
        self, senders: list[Sender], servers: Sequence[tuple[cluster.Process, str]]
    ) -> None:
        self._senders, self.acknowledged = senders, 0
        self._ids = [server.wait_until_up().popen.pid for server, _ in servers]
        self._ports = [int(url.rpartition(":")[2]) for _, url in servers]

    def cold_start(self) -> Iterator[tuple[str, str]]:
        waits_s = uvloop.run(paced(self._senders, self._ports, 10))
        self.acknowledged += int(np.isfinite(waits_s).sum())
        refusing = np.flatnonzero(np.isinf(waits_s).any(axis=1))
        yield (
            "Seconds of 503s after a cold start, up to 40",
            f"{4 * (refusing.max(initial=-1) + 1)}",
        )

    def steady(self, rounds: int) -> Iterator[tuple[str, str]]:
        before_s, stolen_before_s = processor_s(self._ids), stolen_s()
        waits_ms = 1000 * uvloop.run(paced(self._senders, self._ports, rounds))
        self.acknowledged += int(np.isfinite(waits_ms).sum())
        shown = np.quantile(waits_ms, [0.5, 0.99, 1], method="higher")
        name = f"{len(self._senders):,} patients: median / p99 / worst, ms"
        yield name, " / ".join(f"{ms:.0f}" for ms in shown)
        stolen = (stolen_s() - stolen_before_s) / (WINDOW_S * rounds)
        yield "Cores taken meanwhile by this virtual machine's host", f"{stolen:.2f}"
        used_ms = 1000 * (processor_s(self._ids) - before_s) / waits_ms.size
        yield "Replicas' processor time for a window, ms", f"{used_ms:.2f}"
        yield "Replicas' peak memory, MB", f"{sum(map(peak_mb, self._ids)):.0f}"

    def against(self, bare_port: int, person: Person) -> Iterator[tuple[str, str]]:
        """One replica against one bare process, by turns."""
        for at_once in (1, 32):
            ours = self._senders[:: len(self._ports)][:at_once], self._ports
            bare = [Sender(number, person) for number in range(at_once)], [bare_port]
            stored, spent_s = [0, 0], [0.0, 0.0]
            for side, (senders, ports) in [*enumerate((ours, bare))] * 3:
                started_s = time.perf_counter()
                stored[side] += uvloop.run(flat_out(senders, ports, 3))[200]
                spent_s[side] += time.perf_counter() - started_s
            self.acknowledged += stored[0]
            rates = np.divide(stored, spent_s)
            name = f"Windows a second, {at_once} at a time: ours / bare"
            yield name, f"{rates[0]:.0f} / {rates[1]:.0f} ({rates[0] / rates[1]:.0%})"

    def overload(self) -> Iterator[tuple[str, str]]:
        statuses = uvloop.run(flat_out(self._senders, self._ports, 5))
        self.acknowledged += statuses[200]
        yield "All patients flat out: replies by status", str(dict(sorted(statuses.items())))


def measure(
    folder: Path, url: str, replicas: int, cohort: Sequence[Person], options: argparse.Namespace
) -> Iterator[tuple[str, str]]:
    database_url = Settings(data_dir=folder, database_url=url).database_url
    settings = {"data_dir": folder, "database_url": url, "requests_per_s": 10_000}
    with opened(database_url) as engine, cluster.Site(folder, settings) as site:
        senders = enrol(sessions_for(engine), cohort, options.patients)
        command = [sys.executable, "-m", "benchmarks.bare_route", database_url]
        is_up = cluster.answers(f"http://127.0.0.1:{(bare_port := cluster.free_port())}/docs")
        bare = site.enter_context(
            cluster.Process([*command, bare_port], folder / "bare.log", is_up)
        )
        run = Run(senders, [site.replica() for _ in range(replicas)])
        bare.wait_until_up()
        yield from run.cold_start()
        yield from run.steady(options.rounds)
        yield from run.against(bare_port, cohort[0])
        yield from run.overload()
        with engine.connect() as connection:
            rows = connection.scalar(select(func.count()).select_from(ResultRow)) or 0
            yield "Stored less acknowledged", str(rows - run.acknowledged)
            size = _SIZE_SQL[engine.dialect.name]
            sizes = (
                connection.exec_driver_sql(size.format(t)).scalar_one()
                for t in ("results", "windows")
            )
            yield (
                "Disk for a result / for its signal, kB",
                " / ".join(f"{s / rows / 1e3:.1f}" for s in sizes),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    setups = ["sqlite:1", "postgresql:1", "postgresql:2"]
    parser.add_argument("setups", nargs="*", default=setups, help="Each is database:replicas.")
    parser.add_argument("--patients", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=15, help="Of 4 s each.")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    cohort, columns = list(people()), []
    gc.disable()  # or the load's own pauses would count against the server
    for database, replicas in (setup.split(":") for setup in options.setups):
        with ExitStack() as stack:
            folder, url = Path(stack.enter_context(tempfile.TemporaryDirectory())), ""
            if database == "postgresql":
                url = f"{stack.enter_context(cluster.postgresql())[1]}postgres"
            columns.append(dict(measure(folder, url, int(replicas), cohort, options)))
    print_markdown(("", *options.setups), ([n, *(c[n] for c in columns)] for n in columns[0]))


if __name__ == "__main__":
    main()
