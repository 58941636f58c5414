"""A day's gait, exercise, intensity and sleep, or the reason why one cannot be given."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.outcomes import BOUT_LENGTHS, ExerciseSet, Gait, Intensity, Sleep
from wearabouts_messages.postures import STEPPING
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.events.watch import Finding
from wearabouts_models.measures.measured_rows import STEP_MEASURES, DayRows, stretch_at
from wearabouts_models.measures.stretches import Stretch
from wearabouts_models.outcomes import MEASURES
from wearabouts_models.outcomes.gait_bouts import GaitBout, bouts_of
from wearabouts_models.outcomes.intensity_levels import cut_points_for, minutes_by_level
from wearabouts_models.outcomes.repetition_sets import sets_of
from wearabouts_models.outcomes.sleep_nights import nights_in
from wearabouts_models.posture.sites import Site, site_of

NO_HEIGHT = "the height is not known"

_SHORTEST_TIMED_BOUT_S = 10.0  # a shorter one is mostly starting and stopping
_BEST_SHARE = 0.9
_SAME_RISE_S = 3.0
_LEAST_NAMED_SHARE = 1 / 3  # of a set's repetitions
_HIGH_RATE_HZ = 1000.0
_NEEDED = {
    "gait": "the trunk",
    "steps": "the trunk, the thigh or the wrist, or a phone",
    "intensity": "the trunk or the wrist",
    "sleep": "the wrist",
}


class Wearer(NamedTuple):
    """What the measures need to know of a person."""

    height_m: float | None = None
    age_years: float | None = None


class Outcomes:
    """Works out a day's outcomes from its rows and timeline, into `fields` of a `DaySummary`."""

    def __init__(self, rows: DayRows, timeline: Sequence[Stretch]) -> None:
        self._rows, self._timeline = rows, timeline
        self.fields: dict[str, Any] = {}
        self.not_measured: dict[str, str] = {}
        if not any(map(rows.placements, STEP_MEASURES)) and not any(s.steps for s in timeline):
            self._lacks_sensor("steps")

    def add_gait(self, height_m: float | None) -> None:
        """Add the day's walking, but for what an expert has corrected to something else."""
        if not (placement := self._placement("gait")):
            return
        contacts = self._rows.of("gait", placement, self._timeline)
        struck_out = np.array([s.corrected and not s.steps for s in self._timeline])
        contacts = contacts[~struck_out[stretch_at(self._timeline, contacts[:, 0])]]
        if not (bouts := [bout for bout in bouts_of(contacts, height_m) if not bout.running]):
            self.not_measured["gait"] = "no walk was found"
            return
        lengths_s = np.array([bout.end_s - bout.start_s for bout in bouts])
        counts = np.histogram(lengths_s, [*BOUT_LENGTHS.values(), np.inf])[0].tolist()
        timed = [b for b in bouts if b.end_s - b.start_s >= _SHORTEST_TIMED_BOUT_S] or bouts
        self.fields["gait"] = Gait(
            placement=placement,
            bouts=dict(zip(BOUT_LENGTHS, counts, strict=True)),
            longest_bout_s=round(lengths_s.max(), 1),
            typical_speed_mps=_over_time(timed, "speed_mps", 2),
            best_speed_mps=_over_time(timed, "speed_mps", 2, _BEST_SHARE),
            cadence_spm=_over_time(timed, "cadence_spm", 1),
            stride_length_m=_over_time(timed, "stride_length_m", 2),
            asymmetry_s=_over_time(timed, "asymmetry_s", 3),
            step_regularity=_over_time(timed, "step_regularity", 2),
            stride_regularity=_over_time(timed, "stride_regularity", 2),
        )
        if height_m is None:
            self.not_measured["speed"] = NO_HEIGHT

    def add_intensity(self, age_years: float | None) -> None:
        """Add it from the trunk, else from the wrist, else without levels from any sensor."""
        found = {
            n: self._rows.of("intensity", n, self._timeline)
            for n in self._rows.placements("intensity")
        }
        if not (most := max(map(len, found.values()), default=0)):
            self._lacks_sensor("intensity")
            return
        order = [Site.TRUNK, Site.WRIST]
        placement = min(
            (name for name, rows in found.items() if len(rows) >= most / 2),
            key=lambda name: order.index(site) if (site := site_of(name)) in order else len(order),
        )
        rows, cut_points = found[placement], cut_points_for(placement, age_years)
        columns = MEASURES["intensity"].columns
        enmo_mg, heard_s = (rows[:, columns.index(name)] for name in ("enmo_mg", "heard_s"))
        if (mean_mg := _figure(float(enmo_mg @ heard_s / max(heard_s.sum(), 1e-9)), 1)) is None:
            return
        minutes = minutes_by_level(rows, cut_points) if cut_points else {}
        self.fields["intensity"] = Intensity(
            placement=placement,
            mean_enmo_mg=mean_mg,
            cut_points=cut_points.name if cut_points else None,
            minutes={name: round(own, 1) for name, own in minutes.items()} or None,
        )
        if cut_points is None:
            self.not_measured["intensity"] = f"there are no cut-points for a sensor at {placement}"

    def add_sleep(self, from_s: float, until_s: float, before: "Outcomes | None") -> None:
        """Add the main sleep between two times, given the day `before` if it has anything."""
        if not (placement := self._placement("sleep")):
            return
        days = [before, self] if before else [self]
        rows = np.concatenate([d._rows.of("sleep", placement, d._timeline) for d in days])
        if not (nights := nights_in(rows[(from_s <= rows[:, 0]) & (rows[:, 0] < until_s)], None)):
            self.not_measured["sleep"] = "no night was found in the time that it was worn"
            return
        self.fields["sleep"] = Sleep(
            placement=placement,
            start=_instant(nights[0].start_s),
            end=_instant(nights[0].end_s),
            asleep_min=round(nights[0].asleep_min, 1),
            wakings=nights[0].wakings,
            efficiency=round(nights[0].efficiency, 3),
        )

    def add_exercises(self, scenario: Scenario | None) -> None:
        """Add the sets, each under the counted activity that was recognised in it, if any was."""
        placements = self._rows.placements("repetitions")
        if not (scenario and scenario.counted and placements):
            return
        everyday, self.fields["exercises"] = scenario.everyday_activities, []
        for found in sets_of(
            {n: self._rows.of("repetitions", n, self._timeline) for n in placements}
        ):
            middles_s = np.array([(own.start_s + own.end_s) / 2 for own in found.repetitions])
            during = [self._timeline[i] for i in stretch_at(self._timeline, middles_s)]
            names = Counter(stretch.activity for stretch in during)
            counted = Counter({name: n for name, n in names.items() if scenario.is_counted(name)})
            activity, count = (counted or names).most_common(1)[0]
            if not counted or count < _LEAST_NAMED_SHARE * len(during):
                activity = names.most_common(1)[0][0]
                if any(s.corrected for s in during) or (activity and activity not in everyday):
                    continue  # it was something else, which is not counted
                if sum(s.posture in STEPPING for s in during) > len(during) / 2:
                    continue  # a very slow walk
                activity = None
            self.fields["exercises"].append(
                ExerciseSet(
                    activity=activity,
                    placement=found.placement,
                    start=_instant(found.repetitions[0].start_s),
                    durations_s=[
                        _figure(own.end_s - own.start_s, 1) or 0 for own in found.repetitions
                    ],
                    ranges_deg=[_figure(own.range_deg, 0) for own in found.repetitions],
                )
            )

    def add_rises(self, findings: Sequence[Finding]) -> None:
        """Add the median duration of the rises from a chair that could be timed."""
        # The thigh leaves out the lean, so its times are shorter and must not be mixed in.
        heard = sorted(self._rows.placements("rises"), key=lambda n: site_of(n) is Site.THIGH)
        if not (heard and len(rows := self._rows.of("rises", heard[0]))):
            return
        nearest = [
            (
                abs(rows[row := np.abs(rows[:, 0] - own.time_s).argmin(), 0] - own.time_s),
                rows[row, 1],
            )
            for own in findings
            if own.kind == "sit_to_stand"
        ]
        if durations_s := [duration_s for off_s, duration_s in nearest if off_s <= _SAME_RISE_S]:
            self.fields["rise_s"] = _figure(float(np.median(durations_s)), 1)

    def _placement(self, measure: str) -> str | None:
        if not (placements := self._rows.placements(measure)):
            self._lacks_sensor(measure)
        return placements[0] if placements else None

    def _lacks_sensor(self, measure: str) -> None:
        suits, rates_hz = MEASURES[measure].suits, self._rows.rates_hz
        placed = [name for name in rates_hz if suits(name, _HIGH_RATE_HZ)]
        if not placed:
            reason = f"it needs a sensor on {_NEEDED[measure]}"
        elif any(suits(name, rates_hz[name]) for name in placed):
            reason = f"the sensor at {placed[0]} was not worn, or does not measure gravity"
        else:
            reason = f"the sensor at {placed[0]} is too slow, at {rates_hz[placed[0]]:g} Hz"
        self.not_measured[measure] = reason


def _over_time(
    bouts: Sequence[GaitBout], name: str, digits: int, share: float = 0.5
) -> float | None:
    """Return a quantile of one of the bouts' figures, with each weighing as much as it lasted."""
    pairs = ((_figure(getattr(bout, name), digits), bout.end_s - bout.start_s) for bout in bouts)
    if not (known := sorted((value, s) for value, s in pairs if value is not None)):
        return None
    totals_s: Floats = np.cumsum([seconds for _, seconds in known])
    return known[int(np.searchsorted(totals_s, share * totals_s[-1]))][0]


def _figure(value: float | None, digits: int) -> float | None:
    return round(float(value), digits) if value is not None and math.isfinite(value) else None


def _instant(time_s: float) -> datetime:
    return datetime.fromtimestamp(max(round(time_s), 0), UTC)
