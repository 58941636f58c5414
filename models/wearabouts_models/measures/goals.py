"""Progress towards goals, and adherence to them."""

from collections import Counter
from collections.abc import Iterable

from wearabouts_messages.base import name_key
from wearabouts_messages.plan import Goal
from wearabouts_messages.postures import POSTURES, SITTING_OR_LYING, STEPPING
from wearabouts_messages.prescriptions import ModelSummary
from wearabouts_messages.reports import Adherence, DaySummary, GoalProgress
from wearabouts_messages.scenario import Scenario


def with_goals(day: DaySummary, goals: Iterable[Goal], *, over: bool) -> DaySummary:
    """Return the summary with its progress towards each goal that is due that day.

    `over` says that the day has ended, so that a goal not reached is missed.
    """
    due = {goal.text: goal for goal in goals if day.date is None or goal.is_due_on(day.date)}
    return day.model_copy(update={"goals": [_progress(day, g, over) for g in due.values()]})


def with_not_named(day: DaySummary, scenario: Scenario, model: ModelSummary | None) -> DaySummary:
    """Return the summary with what the model, and the starter beneath it, could not tell that day.

    With no `model` nothing has been taught.
    """
    untaught = model.left_out if model else [*scenario.activities, *scenario.context_names]
    told: set[str] = set(STEPPING)  # at the wrist, and while the way up is not known
    if day.sedentary_min is not None:
        told = set[str](POSTURES) - (
            {"lying"} if SITTING_OR_LYING in (day.posture_min or {}) else set()
        )
    named = {name for total in day.totals for name in (total.activity, total.context)}
    named |= {name for name, posture in scenario.everyday_activities.items() if posture in told}
    return day.model_copy(update={"not_named": [name for name in untaught if name not in named]})


def _progress(day: DaySummary, goal: Goal, over: bool) -> GoalProgress:
    def fits(wanted: str | None, name: str | None) -> bool:
        return wanted is None or name_key(wanted) == name_key(name or "")

    done = sum(
        total.steps if goal.steps else total.minutes
        for total in day.totals
        if fits(goal.activity, total.activity) and fits(goal.context, total.context)
    )
    passed = done > goal.target if goal.at_most else done >= goal.target
    wanted = [name for name in (goal.activity, goal.context) if name]
    untold = any(fits(name, other) for name in wanted for other in day.not_named)
    decided = passed or (over and day.was_measured and not untold)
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
