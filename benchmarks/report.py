"""A 90-day report on 1.9 million windows, against one query that only adds them up."""

import argparse
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import func, insert, select

from benchmarks.common import print_markdown
from wearabouts_expert import Expert
from wearabouts_messages import Scenario
from wearabouts_messages.utilities.zones import day_span_s
from wearabouts_server import Server, Settings, create_app
from wearabouts_server.database import from_seconds
from wearabouts_server.results.tables import ResultRow
from wearabouts_server.scenarios.tables import ScenarioRow

DAYS, FIRST, ZONE = 90, date(2024, 2, 1), "Europe/Berlin"
ACTIVITIES = ["sitting", "standing", "lying", "walking", "upstairs", "downstairs"]
CONTEXTS = ["home", "park", "shop", "bus"]
SCENARIO = {
    "name": "benchmark",
    "contexts": dict.fromkeys(CONTEXTS, ACTIVITIES),
    "goals": [{"activity": "walking", "context": "home", "minutes": 20}, {"steps": 5000}],
}


def results_of(day: date, scenario: ScenarioRow) -> Iterator[dict[str, Any]]:
    """Simulated, and choppier than life: a new activity every minute, a new place every ten."""
    random, starts_s = np.random.default_rng(day.toordinal()), np.arange(*day_span_s(day, ZONE), 4)
    doing, where = (np.cumsum(random.random(len(starts_s)) < 1 / n) for n in (15, 150))
    for start_s, bout, stay in zip(starts_s.tolist(), doing.tolist(), where.tolist(), strict=True):
        activity = ACTIVITIES[bout * 7919 % 11 % len(ACTIVITIES)]
        yield {
            "patient_id": scenario.patient_id,
            "scenario_id": scenario.id,
            "client_id": f"{start_s:.0f}",
            "digest": b"",
            "model_version": 1,
            "start": from_seconds(start_s),
            "end": from_seconds(start_s + 4),
            "zone": ZONE,
            "status": "recognised",
            "context": CONTEXTS[stay % len(CONTEXTS)],
            "activity": activity,
            "steps": 7.0 * (activity == "walking"),
            "detail": {"confidence": 0.9, "activity_probabilities": dict.fromkeys(ACTIVITIES, 0.1)},
        }


def milliseconds(work: Callable[[], object], times: int = 1) -> float:
    def once() -> float:
        started_s = time.perf_counter()
        work()
        return 1000 * (time.perf_counter() - started_s)

    return float(np.median([once() for _ in range(times)]))


def measure(settings: Settings, password: str) -> Iterator[list[object]]:
    app = create_app(settings)
    with Server(app, port=0).in_background() as url, app.state.runtime.sessions() as session:
        Expert.login(url, "admin", password).add_user("expert", password, "expert")
        expert = Expert.login(url, "expert", password)
        expert.add_patient("patient", password, zone=ZONE)
        scenario = session.get_one(
            ScenarioRow, expert.prescribe("patient", Scenario.parse(SCENARIO)).id
        )
        days = [FIRST + timedelta(days=n) for n in range(DAYS)]

        def store(rows: list[dict[str, Any]]) -> None:
            session.connection().execute(insert(ResultRow), rows)
            session.commit()

        def report() -> None:
            expert.client.report("patient", days[0], days[-1])

        for day in days[:-1]:
            store(list(results_of(day, scenario)))
            expert.client.report("patient", day, day)  # as the patient's checks would have
        last = list(results_of(days[-1], scenario))
        store(last[:100] + last[101:-225])
        report()
        adding = select(func.count(), func.sum(ResultRow.steps)).group_by(ResultRow.activity)
        plain_ms = milliseconds(lambda: session.execute(adding).all(), 3)
        store(last[-225:])
        timings = {"The report, with 15 minutes of new windows": milliseconds(report)}
        timings["The report again"] = milliseconds(report, 9)
        store([last[100]])
        timings["The report, after a late window"] = milliseconds(report)
        timings["One day's timeline"] = milliseconds(
            lambda: expert.client.day("patient", days[5]), 5
        )
        count = session.scalar(select(func.count()).select_from(ResultRow))
        yield [f"One query over the {count:,} windows", plain_ms, 1.0]
        yield from ([name, ms, plain_ms / ms] for name, ms in timings.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="", help="The URL of an empty PostgreSQL database.")
    with tempfile.TemporaryDirectory() as folder:
        password, url = secrets.token_urlsafe(), parser.parse_args().database
        settings = Settings.load(
            data_dir=Path(folder), admin_password=password, database_url=url, check_period_s=1e6
        )
        print_markdown(("", "ms", "Times as fast"), measure(settings, password))


if __name__ == "__main__":
    main()
