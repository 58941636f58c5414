"""From clips to a whole activity model: choose, fit, validate, weigh, and find what is needed."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.prescriptions import Confusion, SensorNeed
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import ActivityClip
from wearabouts_models.activity.classifiers.gaussian import GaussianClassifier
from wearabouts_models.activity.continuity import Continuity, anchor_among, stickiness_for
from wearabouts_models.activity.examples import Examples
from wearabouts_models.activity.fitting import Fitter
from wearabouts_models.activity.model import NETWORK, ActivityModel, features_for
from wearabouts_models.activity.orientation import Orientation
from wearabouts_models.activity.policy import sensor_policy
from wearabouts_models.activity.profile import Profile
from wearabouts_models.activity.sensor_selection import select_sensors
from wearabouts_models.activity.stream import ActivityStream
from wearabouts_models.activity.validation import Validation
from wearabouts_models.features import FeatureSet
from wearabouts_models.features.selection import select_features

LEAST_CHECKED_S = 20  # of each activity; with less, an accuracy would only flatter

Progress = Callable[[float, str], None]
T = TypeVar("T")


@dataclass(frozen=True)
class TrainedActivities:
    """The trained activity side of a recogniser, and what its summary says of it."""

    stream: ActivityStream
    channels: list[str]
    accuracy: float | None
    recorded_s: float  # of the clips on which the accuracy was measured
    confusions: list[Confusion]
    policy: dict[str, SensorNeed]
    notes: list[str]


def learn_activities(
    scenario: Scenario,
    activities: Sequence[str],
    clips: Sequence[tuple[int, ActivityClip]],
    prior: ActivityStream | None,
    progress: Progress,
) -> TrainedActivities:
    """Train, validate and weigh the activity model, on top of `prior` if there is one.

    Each clip comes with the number of its person.
    """
    recorded = [channel for _, clip in clips for channel in clip.channels]
    channels = list(dict.fromkeys([*recorded, *(prior.model.features.channels if prior else ())]))
    features = FeatureSet(features_for(scenario, channels))
    examples = Examples.of(_reporting(clips, progress), activities, features)
    kept = examples.balanced()
    examples = examples[kept]
    fitter = Fitter(scenario, activities, channels, features.names, prior.model if prior else None)
    notes = []

    progress(0.55, "checking on held-out data")
    if scenario.recognition.select_features and len(examples.classes):
        fitter = replace(fitter, choose=_feature_chooser(scenario, features.names))
    validation = Validation(fitter, examples)
    placements = placements_in(channels)
    if (rules := scenario.sensors).select and len(placements) > rules.keep:
        chosen = select_sensors(validation, placements, rules.select, rules.keep)
        notes.append(
            f"not used, as redundant: {', '.join(p for p in placements if p not in chosen)}"
        )
        fitter = replace(fitter, unwanted=frozenset(placements) - set(chosen))
        validation = Validation(fitter, examples)
    model = validation.weighed(fitter(examples))
    unused = [
        name for name in features.sources if name not in {*model.features.sources, *fitter.unwanted}
    ]
    if unused and not fitter.choose:
        notes.append(f"not used, as not recorded for every activity: {', '.join(unused)}")

    policy = {}
    if rules.save_battery and len(examples.classes):
        progress(0.85, "finding the sensors that each context needs")
        slowed = cache(
            lambda rate_hz: Examples.of(clips, activities, features, rate_hz).values[kept]
        )
        policy = sensor_policy(validation, placements_in(model.features.channels), slowed)
    stickiness = stickiness_for([clip.duration_s for _, clip in clips])
    if prior:  # a short enrolment says nothing of how long bouts last
        stickiness = (
            max(prior.continuity.stickiness, stickiness) if clips else prior.continuity.stickiness
        )
    stream = _stream(model, examples.with_columns(features.names, model.features.names), stickiness)
    accuracy, confusions = validation.verdict()
    seconds: Counter[str] = Counter()
    for _, clip in clips:
        seconds[name_key(clip.activity)] += round(clip.recorded_s)
    if min(seconds.values(), default=0) < LEAST_CHECKED_S:
        accuracy = None
    return TrainedActivities(stream, channels, accuracy, seconds.total(), confusions, policy, notes)


def _stream(model: ActivityModel, examples: Examples, stickiness: float) -> ActivityStream:
    leader = model.members[NETWORK].classifier
    assert isinstance(leader, GaussianClassifier)
    network, placements = leader.network, placements_in(model.features.channels)
    return ActivityStream(
        model,
        Profile.of(examples.values, examples.classes, network.means, network.variances),
        Continuity(model.activities, anchor_among(placements), stickiness),
        Orientation.fit(network, model.activities, model.features.names)
        if model.scenario.recognition.reorient
        else None,
    )


def _feature_chooser(
    scenario: Scenario, names: Sequence[str]
) -> Callable[[Examples, list[str]], list[str]]:
    """Features that a context's own network names are kept as well."""
    settings = scenario.recognition
    drawn = [c for c in scenario.contexts if c.network and c.network.features]
    named = {node.name.partition(".")[2] for c in drawn if c.network for node in c.network.features}

    def choose(examples: Examples, usable: list[str]) -> list[str]:
        values = examples.with_columns(names, usable).values
        chosen = select_features(
            values, examples.classes, settings.select_features or "", settings.most_features
        )
        return [
            name for i, name in enumerate(usable) if i in chosen or name.partition(".")[2] in named
        ]

    return choose


def _reporting(clips: Sequence[T], progress: Progress) -> Iterable[T]:
    for done, clip in enumerate(clips):
        progress(0.15 + 0.4 * done / len(clips), "learning the activities")
        yield clip
