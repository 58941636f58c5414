"""From features to activities."""

from wearabouts_models.activity.classifier import CLASSIFIERS, ActivityClassifier, Problem

__all__ = ["CLASSIFIERS", "ActivityClassifier", "Problem"]
