"""Retrain on a short labelled stretch, and keep the new model only if it is no worse."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.window import WINDOW_S, ActivityClip
from wearabouts_models.activity.examples import Examples
from wearabouts_models.recogniser import Recogniser

REFRESHER_S = 40.0  # of each activity
_ONE_OCCASION = timedelta(hours=12)


class RetrainingResult(NamedTuple):
    """The retrained model if it is no worse, and both models' held-out recall from 0 to 1."""

    model: Recogniser | None  # None if the present one is better
    present_accuracy: float
    new_accuracy: float


def retrain(
    present: Recogniser,
    earlier: Sequence[ActivityClip],
    refreshers: Sequence[ActivityClip],
    train: Callable[[list[ActivityClip]], Recogniser],
) -> RetrainingResult:
    """Train on the earlier clips and the refreshers, and compare that with the present model.

    The last third of each activity's refreshers is held out to judge both models on.
    """
    heads, tails = _held_out(refreshers)
    old, new = _accuracy(present, tails), _accuracy(train([*earlier, *heads]), tails)
    return RetrainingResult(train([*earlier, *refreshers]) if new >= old else None, old, new)


def latest_refreshers_only(clips: Sequence[ActivityClip]) -> list[ActivityClip]:
    """Return the clips, with only each activity's latest refreshers still marked as such.

    Last month's refresher is old data too, once there is a newer one.
    """
    newest = {name_key(c.activity): c.start for c in clips if c.refresher and c.start}
    return [
        clip.model_copy(update={"refresher": False})
        if clip.refresher
        and clip.start
        and newest[name_key(clip.activity)] - clip.start > _ONE_OCCASION
        else clip
        for clip in clips
    ]


def _held_out(clips: Sequence[ActivityClip]) -> tuple[list[ActivityClip], list[ActivityClip]]:
    heads, tails = [], []
    for activity in dict.fromkeys(name_key(clip.activity) for clip in clips):
        own = [clip for clip in clips if name_key(clip.activity) == activity]
        left_s = sum(clip.duration_s for clip in own) * 2 / 3
        for clip in own:
            cut_s = min(max(left_s, 0), clip.duration_s)
            left_s -= clip.duration_s
            if cut_s >= WINDOW_S:
                heads.append(clip.part(0, cut_s))
            if clip.duration_s - cut_s >= WINDOW_S:
                tails.append(clip.part(cut_s, clip.duration_s))
    return heads, tails


def _accuracy(recogniser: Recogniser, clips: Sequence[ActivityClip]) -> float:
    """Mean recall. An activity that the model lacks is always wrong."""
    if not (model := recogniser.activity_model):
        return 0.0
    examples = Examples.of([(0, clip) for clip in clips], model.activities, model.features)
    if not len(examples.classes):
        return 0.0
    right = model.fused(model.votes(examples.values)).argmax(axis=1) == examples.classes
    recalls = [right[examples.classes == index].mean() for index in np.unique(examples.classes)]
    return float(np.sum(recalls) / len({name_key(clip.activity) for clip in clips}))
