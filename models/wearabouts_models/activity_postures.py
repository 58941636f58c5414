"""What training shows the starter: each activity's postures, and which way up each sensor is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import AXES, placement_of, placements_in
from wearabouts_messages.postures import POSTURES, RESTING, Posture, postures_named
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import WINDOW_S, ActivityClip, Floats
from wearabouts_models.activity.stream import ActivityStream
from wearabouts_models.model_file import Data
from wearabouts_models.posture import Starter
from wearabouts_models.posture.body_frame import FORWARD, FRAME_COLUMNS, SITE, UP, WEIGHT, unit
from wearabouts_models.posture.evidence import BY_HAND, SPREAD_G, TOLD
from wearabouts_models.posture.postures import STILL_G, possible_in
from wearabouts_models.posture.sites import FIXED_SITES, Site, site_of

_LEAST_SHARE = 0.1  # of an activity's windows, for a posture to be one of its own
_RARELY = 0.02
_AGREEMENT = 0.9  # the length of the mean of ways up that are alike enough to be one
_TAUGHT_WEIGHT = 10.0  # as much as so many windows of walking
_BETWEEN_CLIPS_S = 10.0


class Shown(NamedTuple):
    """What the starter found in the training clips."""

    postures: dict[str, list[Posture]]  # by activity
    never_still: list[str]  # activities
    frames: dict[str, Floats]  # by placement

    @classmethod
    def from_data(cls, data: Data) -> "Shown":
        """Return what a model file holds of it."""
        frames = {
            name: np.array(own, float).reshape(FRAME_COLUMNS)
            for name, own in data["frames"].items()
        }
        return cls(dict(data["postures"]), list(data["never_still"]), frames)

    def over(self, prior: "Shown", activities: Sequence[str]) -> "Shown":
        """Return this, with the prior's findings for the activities and sensors that it lacks."""
        missing = {name_key(name): name for name in activities if name not in self.postures}
        taken = {
            name: missing[name_key(name)] for name in prior.postures if name_key(name) in missing
        }
        return Shown(
            {own: prior.postures[name] for name, own in taken.items()} | self.postures,
            [taken[name] for name in prior.never_still if name in taken] + self.never_still,
            prior.frames | self.frames,
        )


def shown_by(
    scenario: Scenario, stream: ActivityStream, people: Sequence[Sequence[ActivityClip]]
) -> Shown:
    """Return what each person's clips show of the model's activities and sensors."""
    activities = {name_key(name): name for name in stream.model.activities}
    rows: dict[str, list[Floats]] = {}
    frames: dict[str, list[Floats]] = {}
    only_up = _upright_frames(scenario, stream)
    for clips in people:
        if not (own := [clip for clip in clips if name_key(clip.activity) in activities]):
            continue
        batches = list(_batches(own))
        postures, first = Starter.shipped().read_whole(batches, only_up), 0
        for clip, batch in zip(own, batches, strict=True):
            part, first = postures.rows[first : first + len(batch)], first + len(batch)
            rows.setdefault(activities[name_key(clip.activity)], []).append(part)
        for placement, all_frames in postures.frames.items():
            if len(walked := all_frames[all_frames[:, WEIGHT] > 0]):
                frames.setdefault(placement, []).append(walked)
    joined = {name: np.concatenate(own) for name, own in rows.items()}
    heard = {name: own[own[:, TOLD] >= BY_HAND] for name, own in joined.items()}
    heard = {name: own for name, own in heard.items() if len(own)}
    common = {name: _common_frame(np.concatenate(own)) for name, own in frames.items()}
    never_still = [
        name for name, own in heard.items() if np.mean(own[:, SPREAD_G] < STILL_G) < _RARELY
    ]
    recorded = {name: _postures_in(own) for name, own in heard.items()}
    for name in never_still:
        # An exercise that the starter reads now one way and now another may be read any way.
        if len(recorded[name]) > 1 and not set(recorded[name]) <= set(RESTING):
            wider = recorded[name] if postures_named(name) else [*recorded[name], *POSTURES[3:]]
            recorded[name] = list(dict.fromkeys(wider))
    known = {name: frame for name, frame in (only_up | common).items() if frame is not None}
    return Shown(recorded, never_still, known)


def postures_for(
    scenario: Scenario, activity: str, recorded: Mapping[str, Sequence[str]]
) -> Sequence[Posture]:
    """Return an activity's postures: by the scenario, else by its recordings, else by its name.

    With none of those it may have any. Those of its name count beside those of its recordings,
    which are short, and which the starter may have misread.
    """
    if given := scenario.postures_given(activity):
        return given
    everyday = scenario.everyday_activities.get(activity)
    found = {*recorded.get(activity, ()), *([everyday] if everyday else postures_named(activity))}
    return [posture for posture in POSTURES if posture in found] or POSTURES


def shown_by_features(scenario: Scenario, stream: ActivityStream) -> Shown:
    """Return the frames alone, from its features, for a model that was stored without them."""
    frames, orientation = _upright_frames(scenario, stream), stream.orientation
    for index, placement in enumerate(orientation.placements if orientation else ()):
        site = site_of(placement)
        if orientation and site in (Site.TRUNK, Site.THIGH) and orientation.limits[index, 0] > 0:
            sites = [float(site is each) for each in FIXED_SITES]
            up, forward = orientation.taught[index]
            frames[placement] = _frame(up, forward, np.array(sites))
    return Shown({}, [], frames)


def _batches(clips: Sequence[ActivityClip]) -> Iterator[WindowBatch]:
    start_s = 0.0
    for clip in clips:
        count, channels = max(int(clip.duration_s / WINDOW_S), 1), {}
        for name, samples in clip.arrays().items():
            if placement_of(name):
                size = round(WINDOW_S * clip.rate_of(name))
                indices = np.arange(count * size).reshape(count, size)
                channels[name] = samples.take(indices, mode="clip")
        yield WindowBatch(start_s + WINDOW_S * np.arange(count), channels)
        start_s += clip.duration_s + _BETWEEN_CLIPS_S


def _postures_in(rows: Floats) -> list[Posture]:
    shares = possible_in(rows).mean(axis=0)
    return [name for name, share in zip(POSTURES, shares, strict=True) if share >= _LEAST_SHARE]


def _common_frame(frames: Floats) -> Floats | None:
    """There is none if the sensor was worn in several ways."""
    up, forward = (unit(frames[:, first : first + 3]).mean(axis=0) for first in (UP, FORWARD))
    sites = (frames[:, SITE:WEIGHT] / frames[:, [WEIGHT]]).mean(axis=0)
    return _frame(up, forward, sites) if np.linalg.norm(up) > _AGREEMENT else None


def _frame(up: Floats, forward: Floats, sites: Floats) -> Floats:
    return np.array([_TAUGHT_WEIGHT * value for value in (*up, *forward, *sites, 1, 0)])


def _upright_frames(scenario: Scenario, stream: ActivityStream) -> dict[str, Floats]:
    """Return up alone, for each trunk sensor, from the activities that are known to be upright."""
    features, frames = stream.model.features, {}
    upright = [
        index
        for index, name in enumerate(stream.model.activities)
        if set(postures_for(scenario, name, {})) <= {"sitting", "standing"}
    ]
    for placement in placements_in(features.channels):
        names = [f"{placement}.{axis}.gravity" for axis in AXES]
        if upright and site_of(placement) is Site.TRUNK and set(names) <= set(features.names):
            up = stream.profile.means[np.ix_(upright, list(map(features.names.index, names)))]
            if np.linalg.norm(up.mean(axis=0)) > _AGREEMENT:
                frames[placement] = np.append(up.mean(axis=0), np.zeros(FRAME_COLUMNS - 3))
    return frames
