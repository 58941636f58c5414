"""What a therapist measures: gait, steps, repetitions, intensity and sleep. None needs training."""

from wearabouts_models.outcomes.blocks import rows_in
from wearabouts_models.outcomes.measure import MEASURES, Measure, Run

__all__ = ["MEASURES", "Measure", "Run", "rows_in"]
