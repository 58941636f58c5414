"""Progress towards goals, and adherence to them."""

from collections import Counter
from collections.abc import Iterable

from wearabouts_messages.base import name_key
from wearabouts_messages.plan import Goal
from wearabouts_messages.reports import Adherence, Cover, DaySummary, GoalProgress


def with_goals(day: DaySummary, goals: Iterable[Goal], *, over: bool) -> DaySummary:
    """Return the summary with its progress towards each goal that is due that day.

    `over` says that the day has ended, so that a goal not reached is missed.
    """
    due = {goal.text: goal for goal in goals if day.date is None or goal.is_due_on(day.date)}
    return day.model_copy(update={"goals": [_progress(day, g, over) for g in due.values()]})


def _progress(day: DaySummary, goal: Goal, over: bool) -> GoalProgress:
    def fits(wanted: str | None, name: str | None) -> bool:
        return wanted is None or name_key(wanted) == name_key(name or "")

    done = sum(
        total.steps if goal.steps else total.minutes
        for total in day.totals
        if fits(goal.activity, total.activity) and fits(goal.context, total.context)
    )
    passed = done > goal.target if goal.at_most else done >= goal.target
    decided = passed or (over and day.cover_min.get(Cover.RECOGNISED))
    return GoalProgress(
        goal=goal.text,
        done=round(done, 1),
        target=goal.target,
        unit="steps" if goal.steps else "minutes",
        at_most=goal.at_most,
        met=passed != goal.at_most if decided else None,
    )


def adherence_over(days: Iterable[DaySummary]) -> list[Adherence]:
    """Return for each goal the number of days on which it was met, missed and not measured."""
    counts: dict[str, Counter[bool | None]] = {}
    for progress in (progress for day in days for progress in day.goals):
        counts.setdefault(progress.goal, Counter())[progress.met] += 1
    return [
        Adherence(goal=goal, met_days=own[True], missed_days=own[False], unmeasured_days=own[None])
        for goal, own in counts.items()
    ]
