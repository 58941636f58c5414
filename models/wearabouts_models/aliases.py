"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "context.strangeness": "context.novelty_detector",
    "events.following": "events.recordings",
    "fusion.standing": "fusion.performance",
    "upkeep": "adaptation",
    "upkeep.orientation": "activity.orientation",
    "upkeep.redundancy": "activity.sensor_selection",
    # `from wearabouts_models.upkeep import orientation` asks by the package's new name.
    "adaptation.orientation": "activity.orientation",
    "adaptation.redundancy": "activity.sensor_selection",
}

_NAMES = {
    "activity.examples": {"Rows": "RowMask"},
    "activity.fitted": {"Fitted": "FittedClassifier"},
    "activity.learning": {"Learnt": "TrainedActivities"},
    "activity.orientation": {"Turn": "SensorRotation"},
    "activity.stream": {"Carry": "ActivityState"},
    "adaptation.drift": {"DriftWatch": "DriftDetector"},
    "adaptation.retraining": {"Trial": "RetrainingResult"},
    "context.novelty_detector": {"Measure": "NoveltyMeasure", "Strangeness": "NoveltyDetector"},
    "events": {"Trail": "EventState"},
    "events.transitions": {"Bearing": "PostureState"},
    "events.watch": {"Trail": "EventState", "trunk_axes": "sensor_axes"},
    "features": {"Signals": "FeatureSignals"},
    "features.signals": {"Signals": "FeatureSignals"},
    "fusion": {"Standing": "MemberPerformance"},
    "fusion.performance": {"Standing": "MemberPerformance"},
    "measures": {"Sighting": "WindowResult"},
    "measures.day": {"Sighting": "WindowResult"},
    "measures.lifespace": {"Outing": "DayLifespace", "outing_of": "lifespace_of"},
}

keep_old_names(
    {f"wearabouts_models.{old}": f"wearabouts_models.{new}" for old, new in _MODULES.items()},
    {f"wearabouts_models.{module}": names for module, names in _NAMES.items()},
)
