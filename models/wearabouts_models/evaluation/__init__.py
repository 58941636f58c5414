"""Measure a method on a study."""

from wearabouts_models.evaluation.metrics import Scores, score
from wearabouts_models.evaluation.protocols import Evaluation, Protocol, evaluate

__all__ = ["Evaluation", "Protocol", "Scores", "evaluate", "score"]
