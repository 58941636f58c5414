"""From a scenario and a person's labelled data to a recogniser."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import InvalidInput, TooLittleData
from wearabouts_messages.observation import Observation
from wearabouts_messages.postures import POSTURES
from wearabouts_messages.prescriptions import ModelSummary, TrainingState
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import ActivityClip
from wearabouts_models.activity import CLASSIFIERS
from wearabouts_models.activity.learning import Progress, learn_activities
from wearabouts_models.activity_postures import Shown, postures_for, shown_by
from wearabouts_models.context import MEMBERS
from wearabouts_models.context.committee import Committee
from wearabouts_models.context.novelty_detector import MEASURES
from wearabouts_models.features.extraction import FeatureName
from wearabouts_models.fusion import RULES
from wearabouts_models.labels import ANYWHERE
from wearabouts_models.posture.sites import postures_told_by
from wearabouts_models.recogniser import Recogniser

LEAST_ACTIVITY_S = 8.0
LEAST_OBSERVATIONS = 3


def check_scenario(scenario: Scenario) -> None:
    """Refuse features and members that do not exist. A `Scenario` checks all else itself."""
    try:
        place = "members"
        for name in scenario.members or ():
            MEMBERS[name]
        place = "fusion"
        RULES[scenario.fusion]
        place = "recognition"
        RULES[scenario.recognition.fusion]
        for name in scenario.recognition.classifiers:
            CLASSIFIERS[name]
        place = "novelty"
        if scenario.novelty != "off":
            MEASURES[scenario.novelty]
        for context in scenario.contexts:
            for index, node in enumerate(context.network.features if context.network else ()):
                place = f"context {context.name!r}, network.features[{index}]"
                FeatureName.parse(node.name)
    except InvalidInput as error:
        raise InvalidInput(f"{place}: {error}") from None


def training_state(
    scenario: Scenario,
    seconds: Mapping[str, float],
    observations: Mapping[str, int],
    in_prior: Iterable[str] = (),
    placements: Sequence[str] = (),
) -> TrainingState:
    """Return what training data there is and what is lacking.

    `seconds` by activity and `observations` by context are keyed by `name_key`. The activities
    `in_prior` need no data. `placements` are those of the sensors, if they are known.
    """
    by_activity = {name: round(seconds.get(name_key(name), 0), 1) for name in scenario.activities}
    by_context = {name: observations.get(name_key(name), 0) for name in scenario.context_names}
    must_detect = len(by_context) > 1 or scenario.members or scenario.when_no_context == "pause"
    known = set(map(name_key, in_prior))
    needed = [
        n for n, s in by_activity.items() if s < LEAST_ACTIVITY_S and name_key(n) not in known
    ]
    told, everyday = (
        postures_told_by(placements) if placements else POSTURES,
        scenario.everyday_activities,
    )
    return TrainingState(
        activity_seconds=by_activity,
        context_observations=by_context,
        activities_needed=needed,
        by_starter=[name for name in needed if everyday.get(name) in told],
        contexts_needed=[
            name for name, count in by_context.items() if must_detect and count < LEAST_OBSERVATIONS
        ],
    )


def require_enough(state: TrainingState, *, partial: bool = False) -> None:
    """Raise `TooLittleData`, saying what to record, if any activity or context lacks data.

    What the starter names need not be recorded, so long as there is something else to learn. With
    `partial`, refuse only if nothing at all could be learnt.
    """
    learnable = len(state.activities_needed) < len(state.activity_seconds) or any(
        count >= LEAST_OBSERVATIONS for count in state.context_observations.values()
    )
    if partial and learnable:
        return
    lacks = []
    if names := state.activities_asked_for if learnable else state.activities_needed:
        have = ", ".join(f"{name} ({state.activity_seconds[name]:g} s)" for name in names)
        lacks.append(f"record at least {LEAST_ACTIVITY_S:g} s of {have}")
    if names := state.contexts_needed:
        have = ", ".join(f"{name} ({state.context_observations[name]})" for name in names)
        lacks.append(f"collect at least {LEAST_OBSERVATIONS} observations in {have}")
    if lacks:
        raise TooLittleData(f"too little training data: {'; and '.join(lacks)}")


def state_of(
    scenario: Scenario,
    clips: Iterable[ActivityClip],
    observations: Iterable[Observation],
    prior: Recogniser | None = None,
) -> TrainingState:
    """Return what these clips and observations hold for the scenario, and what they lack."""
    seconds: dict[str, float] = defaultdict(float)
    channels = list(prior.summary.channels if prior else ())
    for clip in clips:
        seconds[name_key(clip.activity)] += clip.recorded_s
        channels += clip.channels
    counts = Counter(name_key(item.context) for item in observations if item.context)
    in_prior = prior.summary.activities if prior else ()
    return training_state(scenario, seconds, counts, in_prior, placements_in(channels))


def train(
    scenario: Scenario,
    clips: Sequence[ActivityClip] | Mapping[str, Sequence[ActivityClip]] = (),
    observations: Sequence[Observation] = (),
    *,
    prior: Recogniser | None = None,
    partial: bool = False,
    progress: Progress = lambda share, message: None,
) -> Recogniser:
    """Learn from the clips and labelled observations that the scenario names; ignore the rest.

    Give several people's clips by person, so that the model is checked on people it has not seen.
    A `prior` is a model of other people, which the clips update; with one they may be absent.
    With `partial`, what has too little data is left out instead of refused.
    """
    prior = as_prior(prior) if prior else None
    check_scenario(scenario)
    people = list(clips.values()) if isinstance(clips, Mapping) else [clips]
    state = state_of(scenario, (clip for own in people for clip in own), observations, prior)
    require_enough(state, partial=partial)
    progress(0.05, "learning the contexts")
    contexts = [n for n, count in state.context_observations.items() if count >= LEAST_OBSERVATIONS]
    committee = _committee(scenario, contexts, observations)
    notes = [
        f"{name} does not vote: it has no data, could not be tested yet, or did not help"
        for name in scenario.members or ()
        if name not in committee.members
    ]

    activities = [name for name in scenario.activities if name not in state.activities_needed]
    keys = set(map(name_key, activities))
    used = [
        (i, clip) for i, own in enumerate(people) for clip in own if name_key(clip.activity) in keys
    ]
    trained, shown = None, Shown({}, [], {})
    if activities:
        trained = learn_activities(
            scenario, activities, used, prior.stream if prior else None, progress
        )
        shown = shown_by(scenario, trained.stream, people)
        shown = shown.over(prior.shown, activities) if prior else shown
    elif not committee.members:
        raise TooLittleData("there is nothing to learn: no activity, and no data for any member")

    postures = {name: postures_for(scenario, name, shown.postures) for name in activities}
    notes += [
        f"{name} was not recorded, so some of it may be taken for {', '.join(alike)}"
        for name in state.by_starter
        if (alike := _sharing(scenario, name, postures))
    ]
    summary = ModelSummary(
        activities=activities,
        contexts=contexts if committee.members else [],
        channels=trained.channels if trained else [],
        left_out=state.activities_needed + state.contexts_needed,
        by_starter=state.by_starter,
        postures={name: list(own) for name, own in postures.items()},
        member_weights=committee.weights,
        held_out_accuracy=trained.accuracy if trained else None,
        recorded_s=trained.recorded_s if trained else None,
        confusions=trained.confusions if trained else [],
        notes=notes + (trained.notes if trained else []),
        sensor_policy=trained.policy if trained else {},
    )
    return Recogniser(scenario, summary, committee, trained.stream if trained else None, shown)


def _sharing(scenario: Scenario, everyday: str, taught: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the taught activities that only training could tell from an everyday one."""
    known = scenario.everyday_activities
    return [name for name, own in taught.items() if known[everyday] in own and name not in known]


def as_prior(model: Recogniser) -> Recogniser:
    """Return the part of a model that others can use.

    It has no contexts, and so no one's Wi-Fi or places.
    """
    if not model.stream:
        raise InvalidInput("the prior knows only contexts, which cannot be shared")
    contexts = {ANYWHERE: model.summary.activities}
    scenario = Scenario.parse({"name": "prior", "contexts": contexts})
    stream = replace(model.stream, model=replace(model.stream.model, scenario=scenario, own={}))
    blank: dict[str, object] = {"contexts": [], "member_weights": {}, "sensor_policy": {}}
    summary = model.summary.model_copy(update=blank)
    return Recogniser(scenario, summary, _committee(scenario, [], []), stream, model.shown)


def _committee(
    scenario: Scenario, trained: list[str], observations: Sequence[Observation]
) -> Committee:
    indices = {name_key(name): scenario.context_names.index(name) for name in trained}
    labelled = [item for item in observations if name_key(item.context or "") in indices]
    # However the uploads were interleaved, the same data gives the same model.
    labelled.sort(key=lambda item: indices[name_key(item.context or "")])
    classes = np.array([indices[name_key(item.context or "")] for item in labelled], dtype=np.intp)
    return Committee.fit(scenario, labelled, classes)
