"""The feature catalogue: from windows of any rate to named numbers."""

from wearabouts_models.features.extraction import FeatureSet, default_features
from wearabouts_models.features.feature import FEATURES, Feature, feature
from wearabouts_models.features.signals import FeatureSignals

__all__ = ["FEATURES", "Feature", "FeatureSet", "FeatureSignals", "default_features", "feature"]
