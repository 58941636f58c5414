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
    done = _done(day, goal)
    passed = done is not None and (done > goal.target if goal.at_most else done >= goal.target)
    wanted = [name for name in (goal.activity, goal.context) if name]
    untold = done is None or any(_fits(name, other) for name in wanted for other in day.not_named)
    # A speed may still fall, where a count can only rise.
    decided = (passed and goal.measure != "speed_mps") or (over and day.was_measured and not untold)
    return GoalProgress(
        goal=goal.text,
        done=round(done or 0, 2 if goal.measure == "speed_mps" else 1),
        target=goal.target,
        unit=goal.unit,
        at_most=goal.at_most,
        met=passed != goal.at_most if decided else None,
        measured=done is not None or not day.was_measured,
    )


def _done(day: DaySummary, goal: Goal) -> float | None:
    """Return how much of a goal was done, or None if that could not be measured."""
    if goal.measure:
        return {
            "active_min": day.intensity.active_min if day.intensity else None,
            "sedentary_min": day.sedentary_min,
            "asleep_min": day.sleep.asleep_min if day.sleep else None,
            "speed_mps": day.gait.typical_speed_mps if day.gait else None,
            "rises": None if day.sedentary_min is None else day.events.get("sit_to_stand", 0),
        }[goal.measure]
    if goal.repetitions:
        sets = [len(s.durations_s) for s in day.exercises or () if _fits(goal.activity, s.activity)]
        done = sum(count >= goal.repetitions for count in sets) if goal.sets else sum(sets)
        return None if day.exercises is None else done
    if goal.steps and "steps" in day.not_measured:
        return None
    return sum(
        total.steps if goal.steps else total.minutes
        for total in day.totals
        if _fits(goal.activity, total.activity) and _fits(goal.context, total.context)
    )


def _fits(wanted: str | None, name: str | None) -> bool:
    return wanted is None or name_key(wanted) == name_key(name or "")


def adherence_over(days: Iterable[DaySummary]) -> list[Adherence]:
    """Return for each goal the number of days on which it was met, missed and not measured."""
    counts: dict[str, Counter[bool | None]] = {}
    for progress in (progress for day in days for progress in day.goals):
        counts.setdefault(progress.goal, Counter())[progress.met] += 1
    return [
        Adherence(goal=goal, met_days=own[True], missed_days=own[False], unmeasured_days=own[None])
        for goal, own in counts.items()
    ]
