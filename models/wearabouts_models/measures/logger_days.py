"""The days of a logger's file by the starter, in memory that hardly grows with its length."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import chain
from math import inf
from typing import cast

from wearabouts_messages.recording import Recording
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_messages.window import Floats
from wearabouts_models.events.recordings import moments_of
from wearabouts_models.measures.day import DayLog
from wearabouts_models.measures.recordings import logs_by_day
from wearabouts_models.posture import Postures, Starter
from wearabouts_models.starter_recogniser import StarterRecogniser

_SECTION_S = 3 * 86400.0  # the starter reads this much at once
_OVERLAP_S = 3 * 3600.0  # and this much on either side, which shows non-wear and the way up


def logger_logs(
    parts: Callable[[], Iterable[Recording]], zone: str | None, worn_s: tuple[float, float] | None
) -> dict[date | None, DayLog]:
    """Return a log for each day in the IANA `zone`, or one log if the times are not dates.

    `parts` gives the recording in time order. It is called twice, and the two are read side by
    side. Time outside `worn_s` counts for nothing. With no whole window there are no logs.
    """
    postures = _PosturesBySection(windows_of(parts_within(parts(), worn_s)))
    starter = StarterRecogniser(whole=cast(Postures, postures))  # it is asked only for `of`
    return logs_by_day(moments_of(parts_within(parts(), worn_s), starter), zone)


def parts_within(
    parts: Iterable[Recording], span_s: tuple[float, float] | None
) -> Iterator[Recording]:
    """Yield what lies within a span, or with None all, of each part that has motion there."""
    for part in parts:
        cut = (track.between(*span_s or (-inf, inf)) for track in part.tracks)
        tracks = tuple(track for track in cut if len(track.times_s))
        if any(track.is_motion for track in tracks):
            yield replace(part, tracks=tracks)


class _PosturesBySection:
    """Stands in for the `Postures` of a whole recording, whose windows are asked for in order."""

    def __init__(self, batches: Iterable[WindowBatch]) -> None:
        self._batches = iter(batches)
        self._overlap: list[WindowBatch] = []
        self._postures: Postures | None = None
        self._until_s = -inf

    def of(self, starts_s: Floats) -> Postures:
        if self._postures is None or starts_s[0] >= self._until_s:
            self._until_s, self._postures = starts_s[0] + _SECTION_S, None
            self._postures = Starter.shipped().read_whole(self._section())
        return self._postures.of(starts_s)

    def _section(self) -> Iterator[WindowBatch]:
        """Yield the windows up to the end of the overlap, and keep those that the next needs."""
        earlier, self._overlap = self._overlap, []
        for batch in chain(earlier, self._batches):
            if batch.starts_s[-1] >= self._until_s - _OVERLAP_S:
                self._overlap.append(batch)
            yield batch
            if batch.starts_s[0] >= self._until_s + _OVERLAP_S:
                return
        self._until_s = inf
