"""Measure and compare methods on a study."""

from wearabouts_models.evaluation.comparison import Difference, compare
from wearabouts_models.evaluation.metrics import Scores, score
from wearabouts_models.evaluation.protocols import Evaluation, Protocol, evaluate
from wearabouts_models.evaluation.report import html_report

__all__ = [
    "Difference",
    "Evaluation",
    "Protocol",
    "Scores",
    "compare",
    "evaluate",
    "html_report",
    "score",
]
