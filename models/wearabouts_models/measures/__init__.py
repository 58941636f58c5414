"""From answers to what a clinician reads: bouts, actions, lifespace, goals and a day's summary."""

from wearabouts_models.measures.day import DayLog, WindowResult
from wearabouts_models.measures.goals import adherence_over, with_goals
from wearabouts_models.measures.outcomes import Wearer
from wearabouts_models.measures.recordings import logs_by_day, summaries_of

__all__ = [
    "DayLog",
    "Wearer",
    "WindowResult",
    "adherence_over",
    "logs_by_day",
    "summaries_of",
    "with_goals",
]
