"""Why a window was given one activity and not the next most likely."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.reports import Evidence
from wearabouts_messages.window import Floats
from wearabouts_models.activity.stream import ActivityStream
from wearabouts_models.features import FEATURES
from wearabouts_models.features.extraction import FeatureName
from wearabouts_models.features.signals import PLAIN_SIGNAL

_LEVEL = re.compile(r"mean|median|min|max|p\d+|rms")
_STRENGTH = re.compile(r"std|var|jerk|power|energy|peak$|range|mad|iqr|amplitude|spectrum_sum")


def views_of(stream: ActivityStream, values: Floats) -> dict[str, dict[str, float]]:
    """Return each member's probability of each activity, for one window's features."""
    model = stream.model
    return {
        member: dict(zip(model.activities, vote[0].round(4).tolist(), strict=True))
        for member, vote in zip(model.members, model.votes(values[None]), strict=True)
        if vote.any()
    }


def evidence_for(
    stream: ActivityStream, values: Floats, contexts: Floats, answer: str, runner_up: str
) -> list[Evidence]:
    """Return the features of one window that favour `answer` over `runner_up`, strongest first.

    `values` is (features,) and `contexts` is (contexts,). Each feature in turn is given the
    runner-up's usual value, to see how far the odds fall. That asks the model itself, so it holds
    for any network and any members.
    """
    model = stream.model
    ours, theirs = model.activities.index(answer), model.activities.index(runner_up)
    usual, other = stream.profile.means[ours], stream.profile.means[theirs]
    trials = np.tile(values, (len(values) + 1, 1))
    known = np.flatnonzero(~np.isnan(values))
    trials[known, known] = other[known]
    chances = model.predict_proba(trials, np.tile(contexts, (len(trials), 1))) + 1e-300
    odds = np.log(chances[:, ours] / chances[:, theirs])
    # A feature that only offsets another is no reason that a person could check.
    gains = (odds[-1] - odds[:-1]).clip(0) * (np.abs(values - usual) < np.abs(values - other))
    return [
        Evidence(
            feature=(name := model.features.names[column]),
            description=FEATURES[FeatureName.parse(name).feature].description,
            value=values[column],
            usual=usual[column],
            usual_for_runner_up=other[column],
            share=gains[column] / gains.sum(),
        )
        for column in np.argsort(-gains)
        if gains[column] > 0
    ]


def aspects_of(evidence: Iterable[Evidence]) -> dict[str, float]:
    """Return the features' shares, gathered under a few phrases that a clinician can picture."""
    shares: defaultdict[str, float] = defaultdict(float)
    for item in evidence:
        source, signal, feature = FeatureName.parse(item.feature)
        if signal == PLAIN_SIGNAL:
            words = f"the {source}"
        elif feature == "gravity" or (signal in AXES and _LEVEL.fullmatch(feature)):
            words = f"how the {source} was tilted"
        elif _STRENGTH.search(feature) or _LEVEL.fullmatch(feature):
            words = f"how much the {source} moved"
        else:
            words = f"the rhythm and shape at the {source}"
        shares[words.replace("_", " ")] += item.share
    return dict(shares)
