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
        yield "steps", day.counted_steps
        yield "steps a minute, walking", day.cadence_spm
        yield "longest time immobile, minutes", round(day.longest_immobile_min, 1)
    yield from _outcomes(day)
    yield from day.events.items()
    yield "trips out", day.lifespace.trips
    yield "distance, m", day.lifespace.distance_m
    yield "farthest from home, m", day.lifespace.farthest_m
    for goal in day.goals:
        yield goal.goal, f"{goal.done:g}" + {True: ", met", False: ", missed", None: ""}[goal.met]


def _outcomes(day: DaySummary) -> Iterator[tuple[str, object]]:
    if day.enough_wear is False:
        yield "too little wear for means, hours", round((day.worn_min or 0) / 60, 1)
    if gait := day.gait:
        yield "typical speed, m/s", gait.typical_speed_mps
        yield "best speed, m/s", gait.best_speed_mps
        yield "stride length, m", gait.stride_length_m
        yield "step-time asymmetry, s", gait.asymmetry_s
        yield "stride regularity", gait.stride_regularity
        yield from ((f"walks of {length}", count) for length, count in gait.bouts.items() if count)
    yield "time to rise from a chair, s", day.rise_s
    if day.sedentary_bouts:
        yield "longest sedentary bout, minutes", round(day.sedentary_bouts.longest_min, 1)
    if day.intensity:
        yield "mean ENMO, mg", day.intensity.mean_enmo_mg
        yield from ((f"minutes {name}", m) for name, m in (day.intensity.minutes or {}).items())
        yield "cut-points", day.intensity.cut_points
    if day.sleep:
        yield "minutes asleep", day.sleep.asleep_min
        yield "wakings", day.sleep.wakings
        yield "sleep efficiency", day.sleep.efficiency
    for each in day.exercises or ():
        yield (
            f"repetitions in a set of {each.activity or 'unrecognised movement'}",
            len(each.durations_s),
        )
    yield from ((f"no {name}", reason) for name, reason in day.not_measured.items())
