"""The feature catalogue: from windows of any rate to named numbers."""

from wearabouts_models.features.extraction import FeatureSet, default_features
from wearabouts_models.features.feature import FEATURES, Feature, feature
from wearabouts_models.features.signals import Signals

__all__ = ["FEATURES", "Feature", "FeatureSet", "Signals", "default_features", "feature"]
