"""Invented days: what a client that sends results only would have sent, a bout at a time."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from wearabouts_messages import ClientResult, LiveObservation
from wearabouts_messages.base import new_id
from wearabouts_messages.utilities.zones import day_span_s

_HOME = (51.48, 0.0)
_DEGREES_PER_M = 1 / 111_195
_POSTURES = {"lying": "lie", "sitting": "sit", "eating": "sit", "standing": "stand"}
_LONGEST_S = 3500.0
_MEALS_H = (8.0, 12.5, 18.5)

LiveMessage = ClientResult | LiveObservation


@dataclass(frozen=True)
class Habits:
    """How an invented patient spends a day."""

    cadence_spm: float
    outing_min: float  # of walking out of doors
    goes_out: float  # the chance, on any day
    rest_min: float  # in one sitting
    gain: float = 0.0  # in all but rest, from one day to the next


class SimulatedDay:
    """One invented day, the `index`th of a patient's history. The same seed gives the same day."""

    def __init__(self, day: date, zone: str, habits: Habits, index: int, seed: str) -> None:
        self._random, self._habits = random.Random(f"{seed} {index}"), habits
        self._vigour = (1 + habits.gain * index) * self._random.uniform(0.85, 1.15)
        self._midnight_s, self._end_s = day_span_s(day, zone)
        self._now_s, self._posture = self._midnight_s, "lie"

    def messages(self, fall_at_h: float | None = None) -> Iterator[LiveMessage]:
        """Yield the day's results and GPS fixes, with a fall soon after `fall_at_h` if given."""
        random_ = self._random
        yield from self._sleep(until_h=random_.uniform(6.5, 7.5))
        meals = list(_MEALS_H)
        outings = [h for h in (10.0, 15.0) if random_.random() < self._habits.goes_out]
        troubles = {random_.uniform(13, 40): "paused", random_.uniform(9, 70): "no_data"}
        while self._hour < 22:
            yield from self._bout("walking", random_.uniform(0.6, 2.6) * self._vigour)
            yield from self._bout("standing", random_.uniform(2, 9))
            if fall_at_h and self._hour > fall_at_h:
                fall_at_h, self._posture = None, "lie"
                fall = self._event("fall", "impact 3.4 g, turned 88 degrees")
                yield from self._bout("lying", 6, events=[fall])
            elif meals and self._hour > meals[0]:
                del meals[0]
                yield from self._bout("eating", random_.uniform(15, 30))
            elif outings and self._hour > outings[0]:
                del outings[0]
                yield from self._outing()
            elif self._hour > (due := min(troubles, default=24)):
                status = troubles.pop(due)
                reason = "paused by the patient" if status == "paused" else "sensor lost"
                yield from self._result(random_.uniform(12, 28), status=status, reason=reason)
            else:
                yield from self._bout("sitting", random_.uniform(0.4, 1.6) * self._habits.rest_min)
        yield from self._sleep(until_h=25)

    @property
    def _hour(self) -> float:
        return (self._now_s - self._midnight_s) / 3600

    def _sleep(self, until_h: float) -> Iterator[LiveMessage]:
        while self._hour < until_h and self._now_s < self._end_s:
            yield from self._bout("lying", self._random.uniform(20, 45))

    def _outing(self) -> Iterator[LiveMessage]:
        """Along a bending path and back, with a rest at the far end."""
        minutes = max(round(self._habits.outing_min * self._vigour / 2), 2)
        heading, bend = self._random.choice([(0.3, 0.05), (2.0, -0.08), (2.0, 0.1), (4.4, 0.02)])
        path = [(0.0, 0.0)]
        for minute in range(minutes):
            way, step_m = heading + bend * minute, self._habits.cadence_spm * 0.55
            path.append(
                (path[-1][0] + step_m * math.cos(way), path[-1][1] + step_m * math.sin(way))
            )
        rest = [path[-1]] * 5
        for minute, (north_m, east_m) in enumerate([*path, *rest, *reversed(path)]):
            gps = {
                "latitude": _HOME[0] + north_m * _DEGREES_PER_M,
                "longitude": _HOME[1] + east_m * _DEGREES_PER_M / math.cos(math.radians(_HOME[0])),
            }
            time = _instant(self._now_s + 60 * minute - 1)
            yield LiveObservation.parse({"id": new_id(), "time": time, "gps": gps})
        for activity, length in (("walking", minutes), ("standing", 6), ("walking", minutes)):
            yield from self._bout(activity, length, context="park")

    def _bout(self, activity: str, minutes: float, **fields: Any) -> Iterator[LiveMessage]:
        before, self._posture = self._posture, _POSTURES.get(activity, "stand")
        if before != self._posture:
            fields["events"] = [self._event(f"{before}_to_{self._posture}")]
        if activity == "walking":
            pace_spm = self._habits.cadence_spm * self._vigour**0.25
            fields["steps"] = round(minutes * pace_spm)
        elif self._posture != "stand":
            fields["still_s"] = min(60 * minutes, _LONGEST_S) * self._random.uniform(0.3, 0.8)
        said = {"status": "recognised", "activity": activity, "context": "home", "confidence": 0.9}
        yield from self._result(minutes, **said | fields)

    def _result(self, minutes: float, **fields: Any) -> Iterator[LiveMessage]:
        start_s = self._now_s
        self._now_s = min(start_s + round(min(60 * minutes, _LONGEST_S)), self._end_s)
        span = {"start": _instant(start_s), "end": _instant(self._now_s)}
        yield ClientResult.parse({"id": new_id(), "model_version": 1, **span, **fields})

    def _event(self, kind: str, detail: str | None = None) -> dict[str, Any]:
        return {"time": _instant(self._now_s + 1), "kind": kind, "detail": detail}


def _instant(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)
