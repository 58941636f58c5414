"""The starter: a model that ships with Wearabouts and names anyone's posture with no training."""

from wearabouts_models.posture.postures import Postures
from wearabouts_models.posture.starter import Starter, StarterState

__all__ = ["Postures", "Starter", "StarterState"]
