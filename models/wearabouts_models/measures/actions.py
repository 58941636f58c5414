"""Composite actions: bouts that follow each other (Uslu, Altun and Baydere)."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from wearabouts_messages.base import name_key
from wearabouts_messages.plan import Action
from wearabouts_messages.postures import SITTING_OR_LYING
from wearabouts_messages.recording import Span
from wearabouts_messages.reports import Cover
from wearabouts_messages.scenario import Scenario
from wearabouts_models.activity.postures import GAIT, LIE, SIT, STAND, posture_of
from wearabouts_models.events.watch import Finding
from wearabouts_models.measures.stretches import Stretch, bouts_of, changed, extend

# These go by posture, so that they suit any names for sitting, walking and lying.
_DEFAULTS = (
    Action(name="walk_after_sit", sequence=[SIT, GAIT]),
    Action(name="sit_after_lie", sequence=[LIE, SIT]),
)
_FLICKER_S = 4.5  # one stray window does not end a bout
_RISE_DELAY_S = 8.0  # the rise itself may be taken for the start of the walk
_SEATED_S = 16.0  # on the seated side of a change


def actions_in(
    timeline: Sequence[Stretch], findings: Sequence[Finding], scenario: Scenario | None
) -> list[Finding]:
    """Return the scenario's composite actions in a timeline, or else the default ones.

    Each is timed by the start of its last part.
    """
    actions, names = (scenario.actions, scenario.activities) if scenario else (None, [])
    if actions is None and any(stretch.posture for stretch in timeline):
        timeline, names = list(map(_named_by_posture, timeline)), ["sitting"]
    sitting = next((name for name in names if posture_of(name) == SIT), None)
    bouts = list(bouts_of(_in_hindsight(timeline, findings, sitting) if sitting else timeline))
    key = posture_of if actions is None else name_key
    wanted = _DEFAULTS if actions is None else actions
    return sorted(found for action in wanted for found in _occurrences(bouts, action, key))


def _named_by_posture(stretch: Stretch) -> Stretch:
    name = "sitting" if stretch.posture == SITTING_OR_LYING else stretch.posture
    return stretch._replace(cover=Cover.RECOGNISED, activity=name) if name else stretch


def _in_hindsight(
    timeline: Sequence[Stretch], findings: Sequence[Finding], sitting: str
) -> Iterator[Stretch]:
    """Sitting and standing look alike, but a change of posture tells which it was."""
    changes = sorted((f.time_s, f.kind.split("_to_")) for f in findings if "_to_" in f.kind)
    times_s = [-math.inf, *(time_s for time_s, _ in changes), math.inf]
    seated = [
        Stretch(max(before_s, at_s - _SEATED_S), at_s, SIT)
        if postures[0] == SIT
        else Stretch(at_s, min(after_s, at_s + _SEATED_S), SIT)
        for before_s, (at_s, postures), after_s in zip(times_s, changes, times_s[2:], strict=False)
        if SIT in postures
    ]
    rises_s = [time_s for time_s, postures in changes if postures == [SIT, STAND]]
    rest: list[Stretch] = []
    for stretch in changed(timeline, extend([], seated), partial(_seated, sitting)):
        if posture_of(stretch.activity or "") in (SIT, STAND) and not stretch.corrected:
            rest.append(stretch)
            continue
        if rest and stretch.steps:  # steps are counted by a sensor that would have felt a rise
            since = bisect(rises_s, rest[0].start_s)
            if since == bisect(rises_s, stretch.start_s + _RISE_DELAY_S):
                rest = [part for part in rest if posture_of(part.activity or "") != SIT]
        yield from (*rest, stretch)
        rest = []
    yield from rest


def _seated(sitting: str, stretch: Stretch) -> Stretch:
    mistaken = posture_of(stretch.activity or "") == STAND and not stretch.corrected
    return stretch._replace(activity=sitting) if mistaken else stretch


def _occurrences(
    bouts: Sequence[Span], action: Action, key: Callable[[str], str | None]
) -> Iterator[Finding]:
    sequence = list(map(name_key, action.sequence))
    parts: list[Span] = []
    for bout in bouts:
        if (label := key(bout.label)) and label in sequence:
            if parts and parts[-1].label == label and bout.start_s - parts[-1].end_s <= _FLICKER_S:
                parts[-1] = parts[-1]._replace(end_s=bout.end_s)
            else:
                parts.append(bout._replace(label=label))
    chain: list[Span] = []
    for part in (part for part in parts if part.end_s - part.start_s >= action.least_s - 0.5):
        if chain and part.start_s - chain[-1].end_s > action.within_s:
            chain = []
        if chain and chain[-1].label == part.label:
            part = part._replace(start_s=chain.pop().start_s)
        chain = [*chain, part][-len(sequence) :]
        if [link.label for link in chain] == sequence and chain[-1].end_s == part.end_s:
            durations = " then ".join(f"{link.end_s - link.start_s:.0f} s" for link in chain)
            yield Finding(part.start_s, action.name, durations[:80])
            chain = chain[-1:]
