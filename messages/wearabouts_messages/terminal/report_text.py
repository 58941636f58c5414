"""Days' summaries in a terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence

from wearabouts_messages.reports import Cover, DaySummary
from wearabouts_messages.terminal.output import print_table


def print_days(days: Sequence[DaySummary]) -> None:
    """Print a table with a row for each measure of each day."""
    rows = (
        (day.date, name, value)
        for day in days
        for name, value in _measures(day)
        if value is not None
    )
    print_table(("day", "measure", "value"), rows)


def _measures(day: DaySummary) -> Iterator[tuple[str, object]]:
    minutes: Counter[str] = Counter()
    for total in day.totals:
        if total.posture:
            other = "" if total.activity else ", in no activity"
            minutes.update({f"of {total.posture.replace('_', ' ')}{other}": total.minutes})
        elif total.activity:
            minutes.update({f"of {total.activity}": total.minutes})
        if total.context:
            minutes.update({f"at {total.context}": total.minutes})
    minutes.update(
        {c.replace("_", " "): m for c, m in day.cover_min.items() if c != Cover.RECOGNISED}
    )
    yield from ((f"minutes {name}", round(m, 1)) for name, m in minutes.items() if m >= 0.05)
    if day.was_measured:
        yield "sedentary minutes", day.sedentary_min and round(day.sedentary_min, 1)
        yield "steps", day.steps
        yield "steps a minute, walking", day.cadence_spm
        yield "longest time immobile, minutes", round(day.longest_immobile_min, 1)
    yield from day.events.items()
    yield "trips out", day.lifespace.trips
    yield "distance, m", day.lifespace.distance_m
    yield "farthest from home, m", day.lifespace.farthest_m
    for goal in day.goals:
        yield goal.goal, f"{goal.done:g}" + {True: ", met", False: ", missed", None: ""}[goal.met]
