"""A timeline: stretches of time in order, none overlapping."""

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from wearabouts_messages.recording import GAP_S, Span
from wearabouts_messages.reports import Cover


class Stretch(NamedTuple):
    """A span of time with one context and activity, or with one reason for having none."""

    start_s: float
    end_s: float
    cover: str
    context: str | None = None
    activity: str | None = None
    reason: str | None = None
    corrected: bool = False
    steps: float = 0.0
    stepping_s: float = 0.0  # the time in which those steps were counted
    posture: str | None = None  # as `Recognition.posture_text` gives it

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def between(self, start_s: float, end_s: float) -> "Stretch":
        """Return the part within these times, with its share of the steps."""
        if start_s <= self.start_s and end_s >= self.end_s:
            return self
        start_s, end_s = max(start_s, self.start_s), min(end_s, self.end_s)
        share = (end_s - start_s) / self.duration_s
        return self._replace(
            start_s=start_s,
            end_s=end_s,
            steps=self.steps * share,
            stepping_s=self.stepping_s * share,
        )


_labels_of = attrgetter("cover", "context", "activity", "reason", "corrected", "posture")


def extend(timeline: list[Stretch], later: Iterable[Stretch]) -> list[Stretch]:
    """Add stretches in the order of their starts. Time that is already covered counts once."""
    for stretch in later:
        last = timeline[-1] if timeline else None
        if stretch.end_s <= (last.end_s if last else stretch.start_s):
            continue
        if last and stretch.start_s - last.end_s <= GAP_S:  # clocks jitter, and that is no gap
            stretch = stretch.between(last.end_s, stretch.end_s)
            if _labels_of(last) == _labels_of(stretch):
                timeline[-1] = last._replace(
                    end_s=stretch.end_s,
                    steps=last.steps + stretch.steps,
                    stepping_s=last.stepping_s + stretch.stepping_s,
                )
                continue
            stretch = stretch._replace(start_s=last.end_s)
        if stretch.duration_s > 0:
            timeline.append(stretch)
    return timeline


def filled(timeline: Sequence[Stretch], beneath: Sequence[Stretch]) -> list[Stretch]:
    """Return the timeline, with another showing through its gaps."""
    parts, first = list(timeline), 0
    for low in beneath:
        while first < len(timeline) and timeline[first].end_s <= low.start_s:
            first += 1
        from_s, index = low.start_s, first
        while from_s < low.end_s:
            above = timeline[index] if index < len(timeline) else None
            until_s = min(above.start_s, low.end_s) if above else low.end_s
            if until_s > from_s:
                parts.append(low.between(from_s, until_s))
            from_s, index = above.end_s if above else low.end_s, index + 1
    return extend([], sorted(parts, key=lambda stretch: stretch.start_s))


def changed(
    timeline: Sequence[Stretch],
    spans: Iterable[Sequence[Any]],
    change: Callable[[Stretch], Stretch],
) -> list[Stretch]:
    """Return the timeline with `change` applied to the parts inside the spans.

    Each span begins with its start and its end in seconds, and they are in order.
    """
    ends_s, inside = [stretch.end_s for stretch in timeline], []
    for start_s, end_s, *_ in spans:
        index = bisect(ends_s, start_s)
        while index < len(timeline) and timeline[index].start_s < end_s:
            inside.append(change(timeline[index].between(start_s, end_s)))
            index += 1
    return filled(inside, timeline)


def bouts_of(timeline: Iterable[Stretch]) -> Iterator[Span]:
    """Return each unbroken spell of one activity, wherever it took place."""
    plain = (
        Stretch(s.start_s, s.end_s, s.cover, activity=s.activity)
        for s in timeline
        if s.cover == Cover.RECOGNISED
    )
    return (Span(s.start_s, s.end_s, s.activity or "") for s in extend([], plain))
