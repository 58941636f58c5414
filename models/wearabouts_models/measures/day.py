"""One day's answers, folded into little enough to keep, and the summary made from that."""

import json
import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, NamedTuple, Self

from wearabouts_messages.measured import MeasuredBlock
from wearabouts_messages.outcomes import SedentaryBouts
from wearabouts_messages.postures import (
    AT_REST,
    MOVING,
    RESTING,
    SEDENTARY,
    SITTING_OR_LYING,
    STEPPING,
    postures_named,
)
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.reports import Bouts, Cover, DaySummary, Total
from wearabouts_messages.result import FALL, Status
from wearabouts_messages.scenario import LEAST_WEAR_H, Scenario
from wearabouts_models.events.falls import ONE_FALL_S
from wearabouts_models.events.watch import Finding
from wearabouts_models.measures.actions import actions_in
from wearabouts_models.measures.lifespace import DayLifespace, Position, lifespace_of
from wearabouts_models.measures.measured_rows import MONITORED, DayRows, with_counted_steps
from wearabouts_models.measures.outcomes import Outcomes, Wearer
from wearabouts_models.measures.stretches import Stretch, bouts_of, changed, extend, filled
from wearabouts_models.posture.wear import NOT_WORN_S

_MOST_UNTOLD_SHARE = 0.5  # of the time at rest, for sedentary time to be given
_SHORTEST_SPELL_S = 30.0
_COVERS = {status.value: status.value for status in Status} | {"no_data": Cover.SENSOR_LOST.value}
_HALF_DAY_S = 12 * 3600.0
_SEDENTARY_BOUT_S, _LONG_SEDENTARY_BOUT_S = 60.0, 1800.0
FROM_SIGNAL = ""  # the origin of a block that was measured where the day is kept


class WindowResult(NamedTuple):
    """A result, as far as the measures need it."""

    start_s: float
    end_s: float
    status: str
    context: str | None
    activity: str | None
    reason: str | None
    steps: float
    still_s: float
    inert_s: float
    findings: Sequence[Finding]
    posture: str | None = None  # as `Recognition.posture_text` gives it


class Amendment(NamedTuple):
    """An expert's correction. What is None stays as it was."""

    start_s: float
    end_s: float
    context: str | None
    activity: str | None
    postures: Sequence[str] = ()  # those in which the activity can occur; by default its name's


@dataclass
class DayLog:
    """One day's results, folded into stretches, with its events and positions.

    Times are in seconds: Unix time, or the clock of a recording that has no dates.
    """

    start_s: float
    end_s: float
    seen_until_s: float = 0.0  # the start of the latest result
    measured: list[Stretch] = field(default_factory=list)
    excused: list[Stretch] = field(default_factory=list)  # a late window overrules these
    still: list[Stretch] = field(default_factory=list)
    not_worn: list[Stretch] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    track: list[Position] = field(default_factory=list)
    blocks: dict[tuple[float, str], MeasuredBlock] = field(default_factory=dict)  # by start, origin

    def add(self, sightings: Iterable[WindowResult]) -> None:
        """Fold results into the day.

        They must come in the order of their starts. What lies outside the day is left out.
        """
        measured, excused, still, not_worn = (list[Stretch]() for _ in range(4))
        for result in sightings:
            if result.inert_s >= NOT_WORN_S:  # it may reach back into this day from the next
                from_s = result.end_s - result.inert_s
                if from_s < self.end_s and result.end_s > self.start_s:
                    not_worn.append(Stretch(from_s, result.end_s, Cover.NOT_WORN))
            self.seen_until_s = result.start_s
            if result.findings:
                self.add_findings(result.findings)
            if result.end_s <= max(self.start_s, result.start_s) or result.start_s >= self.end_s:
                continue
            stretch = Stretch(
                result.start_s,
                result.end_s,
                cover=_COVERS[result.status],
                context=result.context,
                activity=result.activity,
                reason=result.reason,
                steps=result.steps,
                stepping_s=result.end_s - result.start_s if result.steps > 0 else 0.0,
                posture=result.posture,
            )
            if stretch.cover in MONITORED:
                measured.append(stretch)
            else:
                excused.append(stretch)
            if result.still_s >= _SHORTEST_SPELL_S:
                still.append(Stretch(result.end_s - result.still_s, result.end_s, "still"))
        for own, new in zip(self._timelines, (measured, excused, still, not_worn), strict=True):
            extend(own, (stretch.between(self.start_s, self.end_s) for stretch in new))

    def without_results(self) -> "DayLog":
        """Return a log to which the day's results can be added again, with all else kept."""
        return DayLog(
            self.start_s, self.end_s, findings=self.findings, track=self.track, blocks=self.blocks
        )

    def add_findings(self, findings: Iterable[Finding]) -> None:
        """Add those of this day that are new. One fall may be reported at slightly other times."""
        for new in findings:
            within_s = ONE_FALL_S if new.kind == FALL else 0
            if self.start_s <= new.time_s < self.end_s and not any(
                known.kind == new.kind and abs(known.time_s - new.time_s) <= within_s
                for known in self.findings
            ):
                self.findings.append(new)

    def add_positions(self, positions: Iterable[Position]) -> None:
        """Add the positions that fall in this day. They may come in any order."""
        own = (p for p in positions if self.start_s <= p.time_s < self.end_s)
        self.track = sorted({p.time_s: p for p in sorted([*self.track, *own])}.values())

    def add_block(self, block: MeasuredBlock, origin: str = FROM_SIGNAL) -> None:
        """Keep a block in place of any with its start and origin, unless that had more signal.

        So a late window does not undo a block whose other signals are no longer kept.
        """
        known = self.blocks.get((block.start_s, origin))
        if known is None or block.heard_s >= known.heard_s:
            self.blocks[block.start_s, origin] = block

    def timeline(self, amendments: Iterable[Amendment] = ()) -> list[Stretch]:
        """Return the whole day, end to end, with a reason for every gap."""
        measured = with_counted_steps(self.measured, DayRows(self.blocks.values()))
        timeline = filled(self.not_worn, filled(measured, self.excused))
        for amendment in amendments:
            timeline = changed(timeline, [amendment], partial(_amended, amendment))
        if timeline and timeline[0].start_s - self.start_s <= GAP_S:
            timeline[0] = timeline[0]._replace(start_s=self.start_s)
        return filled(timeline, [Stretch(self.start_s, self.end_s, Cover.OFFLINE)])

    def events(self, timeline: Sequence[Stretch], scenario: Scenario | None) -> list[Finding]:
        """Return the day's findings and composite actions, in time order."""
        actions = actions_in(timeline, self.findings, scenario)
        return sorted([*self.findings, *actions], key=lambda finding: finding.time_s)

    def summary(
        self,
        day: date | None,
        timeline: Sequence[Stretch],
        scenario: Scenario | None,
        wearer: Wearer | None = None,
        before: "DayLog | None" = None,
    ) -> tuple[DaySummary, DayLifespace]:
        """Return the day's measures and its lifespace, from what `timeline` gave.

        The log of the day `before` has the evening of this day's night.
        """
        cover_s: defaultdict[str, float] = defaultdict(float)
        posture_s: defaultdict[str, float] = defaultdict(float)
        parts: defaultdict[tuple[str | None, ...], list[Stretch]] = defaultdict(list)
        for stretch in timeline:
            cover_s[stretch.cover] += stretch.duration_s
            if stretch.posture:
                posture_s[stretch.posture] += stretch.duration_s
            # `sitting` alone would hide that a thigh cannot tell it from lying.
            unclear = (stretch.activity, stretch.posture) == ("sitting", SITTING_OR_LYING)
            shown = stretch.posture if unclear or not stretch.activity else None
            if stretch.context or stretch.activity or shown:
                parts[stretch.context, stretch.activity, shown].append(stretch)
        bouts_s: defaultdict[str, list[float]] = defaultdict(list)
        for bout in bouts_of(timeline):
            bouts_s[bout.label].append(bout.end_s - bout.start_s)
        walks = [s for s in timeline if s.stepping_s and _is_level_walking(s)]
        walking_s = sum(s.stepping_s for s in walks)
        unworn = [s for s in timeline if s.cover == Cover.NOT_WORN]
        immobile_s = (s.duration_s for s in filled(unworn, self.still) if s.cover == "still")
        day_lifespace = lifespace_of(self.track, timeline, _rooms_of(scenario))
        worn_s = sum(cover_s.get(cover, 0) for cover in MONITORED)
        sedentary_min = _sedentary_min(posture_s)
        outcomes = self._outcomes(day, timeline, scenario, wearer or Wearer(), before)
        if posture_s and sedentary_min is None:
            outcomes["not_measured"] = outcomes.get("not_measured", {}) | {
                "sedentary time": "it needs a sensor on the trunk or the thigh, and its way up"
            }
        summary = DaySummary(
            date=day,
            minutes=_minutes(self.end_s - self.start_s),
            cover_min={Cover(cover): _minutes(seconds) for cover, seconds in cover_s.items()},
            totals=[
                Total(
                    context=context,
                    activity=activity,
                    minutes=_minutes(sum(s.duration_s for s in own)),
                    steps=round(sum(s.steps for s in own)),
                    posture=posture,
                )
                for (context, activity, posture), own in parts.items()
            ],
            posture_min={name: _minutes(seconds) for name, seconds in posture_s.items()} or None,
            sedentary_min=sedentary_min,
            sedentary_bouts=None if sedentary_min is None else _sedentary_bouts(timeline),
            worn_min=_minutes(worn_s),
            enough_wear=worn_s >= 3600 * (scenario.least_wear_h if scenario else LEAST_WEAR_H),
            **outcomes,
            bouts={
                activity: Bouts(count=len(own), longest_min=_minutes(max(own)))
                for activity, own in bouts_s.items()
            },
            steps=round(sum(stretch.steps for stretch in timeline)),
            cadence_spm=round(60 * sum(s.steps for s in walks) / walking_s, 1) if walks else None,
            longest_immobile_min=_minutes(max(immobile_s, default=0)),
            events=Counter(finding.kind for finding in self.events(timeline, scenario)),
            lifespace=day_lifespace.lifespace,
        )
        return summary, day_lifespace

    def _outcomes(
        self,
        day: date | None,
        timeline: Sequence[Stretch],
        scenario: Scenario | None,
        wearer: Wearer,
        before: "DayLog | None",
    ) -> dict[str, Any]:
        if not (self.blocks and any(stretch.cover in MONITORED for stretch in timeline)):
            return {}
        outcomes = Outcomes(DayRows(self.blocks.values()), timeline)
        outcomes.add_gait(wearer.height_m)
        outcomes.add_intensity(wearer.age_years)
        outcomes.add_exercises(scenario)
        outcomes.add_rises(self.findings)
        evening = Outcomes(DayRows(before.blocks.values()), before.timeline()) if before else None
        reach_s = _HALF_DAY_S if day else math.inf
        outcomes.add_sleep(self.start_s - reach_s, self.start_s + reach_s, evening)
        return outcomes.fields | {"not_measured": outcomes.not_measured}

    @property
    def has_sleep(self) -> bool:
        """Whether sleep was measured in it, so that it bears on the day after."""
        return any(rows.measure == "sleep" for own in self.blocks.values() for rows in own.found)

    @property
    def _timelines(self) -> tuple[list[Stretch], ...]:
        return self.measured, self.excused, self.still, self.not_worn

    def to_bytes(self) -> bytes:
        """Return the stored form, which is compressed JSON."""
        fields = [
            self.start_s,
            self.end_s,
            self.seen_until_s,
            *self._timelines,
            self.findings,
            self.track,
            [(origin, block.model_dump()) for (_, origin), block in self.blocks.items()],
        ]
        return zlib.compress(json.dumps(fields).encode(), 1)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Return the log that `to_bytes` stored."""
        fields = json.loads(zlib.decompress(content))
        start_s, end_s, seen_until_s, *timelines, findings, track = fields[:9]
        log = cls(start_s, end_s, seen_until_s)
        for own, rows in zip(log._timelines, timelines, strict=True):
            own += (Stretch(*row) for row in rows)  # older rows have no posture
        log.findings += map(Finding._make, findings)
        log.track += map(Position._make, track)
        for origin, block in fields[9] if fields[9:] else ():  # the first release has none
            log.add_block(MeasuredBlock.model_validate(block), origin)
        return log


def _amended(amendment: Amendment, stretch: Stretch) -> Stretch:
    """Time that the patient kept private, or that was never measured, cannot be corrected."""
    if stretch.cover not in (*MONITORED, Cover.NOT_WORN):
        return stretch
    stretch = stretch._replace(context=amendment.context or stretch.context, corrected=True)
    if amendment.activity is None:
        return stretch
    postures = amendment.postures or postures_named(amendment.activity)
    if postures and set(postures).isdisjoint(STEPPING):
        stretch = stretch._replace(steps=0.0, stepping_s=0.0)
    if stretch.posture and postures and not _may_be_one_of(stretch.posture, postures):
        stretch = stretch._replace(posture=(postures_named(amendment.activity) or postures)[0])
    return stretch._replace(cover=Cover.RECOGNISED, activity=amendment.activity, reason=None)


def _may_be_one_of(posture: str, postures: Sequence[str]) -> bool:
    meant = {SITTING_OR_LYING: RESTING[:2], AT_REST: RESTING, MOVING: RESTING}.get(
        posture, [posture]
    )
    return not set(meant).isdisjoint(postures)


def _is_level_walking(stretch: Stretch) -> bool:
    name = (stretch.activity or "").casefold()
    return (
        stretch.posture == "walking" and "stair" not in name if stretch.posture else "walk" in name
    )


def _sedentary_min(posture_s: Mapping[str, float]) -> float | None:
    sedentary_s = sum(posture_s.get(name, 0) for name in SEDENTARY)
    told_s = sedentary_s + posture_s.get("standing", 0)
    untold_s = posture_s.get(AT_REST, 0) + posture_s.get(MOVING, 0)
    enough = told_s and untold_s <= _MOST_UNTOLD_SHARE * (told_s + untold_s)
    return _minutes(sedentary_s) if enough else None


def _sedentary_bouts(timeline: Sequence[Stretch]) -> SedentaryBouts:
    sedentary = (Stretch(s.start_s, s.end_s, "") for s in timeline if s.posture in SEDENTARY)
    lengths_s = [b.duration_s for b in extend([], sedentary) if b.duration_s >= _SEDENTARY_BOUT_S]
    return SedentaryBouts(
        count=len(lengths_s),
        longest_min=_minutes(max(lengths_s, default=0)),
        long_min=_minutes(sum(s for s in lengths_s if s >= _LONG_SEDENTARY_BOUT_S)),
    )


def _rooms_of(scenario: Scenario | None) -> list[str]:
    if scenario is None:
        return []
    return scenario.home or [name for name in scenario.context_names if name.casefold() == "home"]


def _minutes(seconds: float) -> float:
    return round(seconds / 60, 3)
