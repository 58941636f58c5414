"""Two replicas and a worker under load, while everything that they rest on fails in turn.

The patients are simulated. Each sends every window to the other replica than the last, and sends
it again until it is acknowledged. One more goes through the patient's real outbox.
"""

import argparse
import signal
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from itertools import count, cycle, islice
from pathlib import Path
from typing import TypeVar

from benchmarks import cluster
from benchmarks.cluster import PASSWORD, Site, wait_for
from benchmarks.common import print_markdown
from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.outbox_sender import OutboxSender
from wearabouts_expert import Expert
from wearabouts_messages import (
    WINDOW_S,
    Client,
    Job,
    Result,
    Scenario,
    ServerUnavailable,
    StudyClient,
    Window,
    clips_of,
)
from wearabouts_messages.http.saved_login import SavedLogin
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.studies import ImportRequest
from wearabouts_messages.window import signal_fields
from wearabouts_models import Recogniser, State
from wearabouts_sensors import write_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

COMMANDS = {"migration": ["admin", "migrate"], "api": ["serve"], "worker": ["worker"]}
ACTIVITIES = ["sitting", "standing", "walking"]
SCENARIO = Scenario.parse({"name": "faults", "contexts": {"home": ACTIVITIES}})
START = datetime(2024, 5, 6, tzinfo=UTC)

T = TypeVar("T")


def insisting(call: Callable[[], T]) -> T:
    def tried() -> list[T]:
        with suppress(ServerUnavailable):
            return [call()]
        return []

    return wait_for(tried, "an answer")[0]


class Patient(threading.Thread):
    def __init__(self, name: str, urls: Sequence[str], expert: Expert, taught_s: float) -> None:
        super().__init__(name=name, daemon=True)
        expert.add_patient(name, PASSWORD)
        self.scenario_id = expert.prescribe(name, SCENARIO).id
        self.client = Client(urls[0])
        self.login = self.client.login(name, PASSWORD)
        self._replicas = cycle(Client(url, self.client.token, timeout_s=5) for url in urls)
        person = SimulatedPerson(seed=len(name))
        for clip in clips_of(person.record([Step("home", a, taught_s) for a in ACTIVITIES])):
            self.client.add_clip(self.scenario_id, clip)
        self.client.wait_for(self.client.start_training(self.scenario_id))
        (self._batch,) = windows_of(person.record([Step("home", a, 14) for a in ACTIVITIES * 2]))
        self.sent: list[Window] = []
        self.stopping = threading.Event()
        self.deliver: Callable[[Window], object] = self._insist

    def run(self) -> None:
        for index in count():
            fields = signal_fields(self._batch.row(index % len(self._batch)), WINDOW_S)
            start = START + timedelta(seconds=WINDOW_S * index)
            self.deliver(window := Window(id=str(index), start=start, **fields))
            self.sent.append(window)
            if self.stopping.wait(0.05):
                return

    def _insist(self, window: Window) -> Result:
        return insisting(lambda: next(self._replicas).send_window(self.scenario_id, window))

    def check(self) -> Counter[str]:
        """Against what one process that never failed would have answered."""
        stored = list(self.client.results(self.name))
        model, state = Recogniser.from_bytes(self.client.model_file(self.scenario_id)), State()
        times, by_id = Counter(r.id for r in stored), {r.id: r for r in stored}
        found = Counter({"windows acknowledged": len(self.sent)})
        for window in self.sent:
            answer, state = model.recognise(window, state)
            got = by_id.get(window.id)
            same = got and got.activity_probabilities == answer.activity_probabilities
            found.update(lost=not got, doubled=times[window.id] > 1, answered_otherwise=not same)
        return found


def run(
    folder: Path, patients: int, away_s: float, commands: Mapping[str, Sequence[str]] = COMMANDS
) -> dict[str, int]:
    with ExitStack() as stack:
        database, server_url = stack.enter_context(cluster.postgresql())
        broker, redis_url = stack.enter_context(cluster.redis(folder))
        disk = stack.enter_context(cluster.small_disk(32))
        settings = {"database_url": f"{server_url}postgres", "redis_url": redis_url}
        settings |= {"data_dir": str(disk), "job_lease_s": "4", "log_level": "info"}
        site = stack.enter_context(Site(folder, settings))
        site.run(*commands["migration"]).check_returncode()
        (first, url), (second, other_url) = (site.replica(commands["api"]) for _ in range(2))
        worker = site.worker(commands["worker"])
        for process in site.processes:
            process.wait_until_up()

        admin = Expert.login(url, "admin", PASSWORD)
        admin.add_user("expert", PASSWORD, "expert")
        admin.add_user("researcher", PASSWORD, "researcher")
        expert = Expert.login(other_url, "expert", PASSWORD)
        people = [
            Patient(f"secret-name-{n}", (url, other_url), expert, 20 if n else 400)
            for n in range(patients)
        ]
        login = SavedLogin(server=url, token=people[-1].login.token, user=people[-1].login.user)
        sender = stack.enter_context(OutboxSender(PatientAccount(login, folder), lambda _: None))
        people[-1].deliver = lambda window: sender.post(people[-1].scenario_id, window)
        heard: list[Result] = []
        stream = StudyClient(other_url, expert.client.token).subscribe(people[0].name, after=0)
        for person in people:
            person.start()
            stack.callback(person.stopping.set)
        heard.append(next(stream))

        def under_way() -> Job:
            job = insisting(lambda: people[0].client.start_training(people[0].scenario_id))
            wait_for(
                lambda: insisting(lambda: expert.client.job(job.id)).state != "queued", "a job"
            )
            return job

        jobs = []
        for process in (first, second, worker, database, broker):
            jobs.append(under_way())
            process.stop(signal.SIGQUIT if process is database else signal.SIGKILL)  # a crash
            if process is broker:
                jobs.append(people[1].client.start_training(people[1].scenario_id))
            time.sleep(away_s)
            process.start()
            process.wait_until_up()
        researcher = Expert.login(url, "researcher", PASSWORD).client
        found = Counter(dict(_fill_the_disk(researcher, disk, folder)))
        for job in jobs:
            wait_for(lambda job=job: insisting(lambda: expert.client.job(job.id)).ended, "a job")  # type: ignore[misc]
        found.update(f"jobs {expert.client.job(job.id).state}" for job in jobs)

        for person in people:
            person.stopping.set()
            person.join()
        insisting(sender.drain)
        for person in people:
            found.update(person.check())
        heard += islice(stream, len(people[0].sent) - 1)
        found["subscriber's holes and repeats"] = sum(
            result.id != window.id for result, window in zip(heard, people[0].sent, strict=True)
        )
        found["reports changed by a restore"] = _restore(site, folder, expert, people)
        found["unclean stops"] = sum(p.stop() not in (0, -signal.SIGTERM) for p in site.processes)
        logs = "".join(process.log.read_text() for process in site.processes)
        secrets = ["secret-name", PASSWORD, *ACTIVITIES, *(p.login.token for p in people)]
        found["secrets in the logs"] = sum(secret in logs for secret in secrets)
        found["replies of 500"] = logs.count('"status": 500')
        found["replies of 503"] = logs.count('"status": 503')
    return dict(found)


def _fill_the_disk(client: StudyClient, disk: Path, folder: Path) -> Iterator[tuple[str, int]]:
    """An import that cannot be stored must say so, and work once there is room."""
    with (file := folder / "recording.csv").open("w") as output:
        write_recording(SimulatedPerson().record([Step("home", "walking", 60)]), output)
    path, request = "/studies/faults/uploads/first", ImportRequest(person="a")
    insisting(lambda: client._send("PUT", path, file.read_bytes()))
    with cluster.filled(disk):
        try:
            client._send("PUT", f"{path}2", file.read_bytes())
        except ServerUnavailable:
            yield "uploads refused for a full disk", 1
        job = client._call(Job, "POST", f"{path}/import", request)
        wait_for(lambda: client.job(job.id).ended, "the import")
        yield "jobs failed for a full disk", int("No space left" in client.job(job.id).message)
    client.wait_for(client._call(Job, "POST", f"{path}/import", request))


def _restore(site: Site, folder: Path, expert: Expert, people: Sequence[Patient]) -> int:
    site.run("admin", "backup", folder / "backup.zip").check_returncode()
    with cluster.postgresql() as (_, server_url):
        settings = {"database_url": f"{server_url}postgres", "data_dir": folder / "restored"}
        (logs := folder / "restored-logs").mkdir()
        with Site(logs, settings) as restored:
            restored.run("admin", "restore", folder / "backup.zip").check_returncode()
            server, url = restored.replica()
            server.wait_until_up()
            clients, day = (expert.client, StudyClient(url, expert.client.token)), START.date()
            reports = ([c.report(person.name, day, day) for c in clients] for person in people)
            return sum(before != after or not before.days[0].steps for before, after in reports)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=12)
    parser.add_argument("--away-s", type=float, default=5, help="How long each part is down.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        print_markdown(("", "Count"), run(Path(name), options.patients, options.away_s).items())


if __name__ == "__main__":
    main()
