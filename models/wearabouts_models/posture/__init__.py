"""The starter: a model that ships with Wearabouts and names anyone's posture with no training."""

from wearabouts_models.posture.starter import Postures, Starter, StarterState

__all__ = ["Postures", "Starter", "StarterState"]
