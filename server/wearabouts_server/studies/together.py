"""Join the recordings of loggers that one person wore at the same time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import select, update

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.recording import Recording, Span, Track, joined
from wearabouts_models.evaluation.parts import RecordingInParts
from wearabouts_server.studies.store import StudyStore
from wearabouts_server.studies.tables import RecordingRow, StudyRow

_PART_S = 1800


@dataclass(frozen=True)
class WornTogether:
    """A recording and any that share its person and its time, in the order of their upload.

    An import leaves out what a placement already has for a time, so no sample is here twice.
    """

    store: StudyStore
    rows: tuple[RecordingRow, ...]

    @property
    def first(self) -> RecordingRow:
        return self.rows[0]

    @property
    def ids(self) -> list[str]:
        return [row.id for row in self.rows]

    @property
    def name(self) -> str:
        return " + ".join(row.name for row in self.rows)

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row.report["channels"]))

    @property
    def placements_with_gravity(self) -> list[str]:
        """A quality report gives its first sensor at the top, and the others under `sensors`."""
        return [
            placement
            for row in self.rows
            for placement in placements_in(row.report["channels"])
            if row.report["sensors"].get(placement, row.report)["has_gravity"]
        ]

    @property
    def part_spans_s(self) -> list[tuple[float, float]]:
        """The start and end of each part."""
        stored = [(first, last) for row in self.rows for first, last, _ in row.layout["parts"]]
        if len(self.rows) == 1:
            return stored
        indices = {
            index
            for first_s, last_s in stored
            for index in range(math.floor(first_s / _PART_S), math.floor(last_s / _PART_S) + 1)
        }
        return [(index * _PART_S, (index + 1) * _PART_S) for index in sorted(indices)]

    def parts(self, within_s: Sequence[tuple[float, float]] | None = None) -> Iterator[Recording]:
        """Yield the parts in time order: all, or those that touch the (start, end) spans given."""
        if len(self.rows) == 1:
            yield from self.store.parts(self.first, within_s)
            return
        for start_s, end_s in self.part_spans_s:
            if within_s is None or any(a <= end_s and b >= start_s for a, b in within_s):
                tracks = _merged(
                    track.between(start_s, end_s)
                    for row in self.rows
                    for part in self.store.parts(row, [(start_s, end_s)])
                    for track in part.tracks
                )
                if any(track.is_motion for track in tracks):
                    yield Recording(tracks, dated=True)

    def is_still_stored(self) -> bool:
        """Return whether none has been erased, and keep it so until the caller commits."""
        session, study_id = self.store.session, self.store.row.id
        session.execute(update(StudyRow).filter_by(id=study_id).values(id=StudyRow.id))
        stored = session.scalars(select(RecordingRow.id).where(RecordingRow.id.in_(self.ids)))
        return len(stored.all()) == len(self.rows)

    def spans(self, kind: str) -> tuple[Span, ...]:
        """Return the labels of one kind. Where two recordings have some, the earlier upload's."""
        spans = list(self.first.spans(kind))
        for row in self.rows[1:]:
            spans = sorted(spans + [p for span in row.spans(kind) for p in _outside(span, spans)])
        return tuple(spans)

    def labelled(self) -> RecordingInParts:
        """Return the labels, and a way to read the parts that they touch when those are needed."""
        spans = self.spans("activity")

        def parts(start_s: float, end_s: float) -> Iterator[Recording]:
            cut = ((max(span.start_s, start_s), min(span.end_s, end_s)) for span in spans)
            return self.parts([(first_s, last_s) for first_s, last_s in cut if first_s <= last_s])

        firsts: dict[tuple[str, ...], Track] = {}
        for part in parts(-math.inf, math.inf):
            for track in part.tracks:
                first = replace(
                    track, times_s=track.times_s[:1].copy(), values=track.values[:1].copy()
                )
                firsts.setdefault(track.channels, first)
        dated = self.first.zone is not None
        return RecordingInParts(
            tuple(firsts.values()), dated, spans, self.spans("context"), parts=parts
        )


def joined_recordings(store: StudyStore) -> list[WornTogether]:
    """Return a study's recordings in the order of their upload, joined where they overlap.

    Undated recordings share no clock, so each stays alone.
    """
    rows = store.recordings()
    groups = [[row] for row in rows if row.zone is None]
    person, end_s = None, -math.inf
    dated = (row for row in rows if row.zone is not None)
    for row in sorted(dated, key=lambda row: (name_key(row.person), row.span_s)):
        if name_key(row.person) != person or row.span_s[0] >= end_s:
            groups.append([])
            person, end_s = name_key(row.person), -math.inf
        groups[-1].append(row)
        end_s = max(end_s, row.span_s[1])
    order = {row.id: index for index, row in enumerate(rows)}
    found = (WornTogether(store, tuple(sorted(own, key=lambda r: order[r.id]))) for own in groups)
    return sorted(found, key=lambda group: order[group.first.id])


def worn_with(store: StudyStore, recording_id: str) -> WornTogether:
    """Return a recording with those that were worn with it, or raise `NotFound`."""
    row = store.recording(recording_id)
    groups = (group for group in joined_recordings(store) if row.id in group.ids)
    return next(groups, WornTogether(store, (row,)))


def _merged(pieces: Iterable[Track]) -> tuple[Track, ...]:
    """Return one track for each sensor. One upload may fill another's gaps, hence the sorting."""
    whole = joined(Recording((piece,)) for piece in pieces if len(piece.times_s))
    tracks = []
    for track in whole.tracks if whole else ():
        times_s, order = np.unique(track.times_s, return_index=True)
        tracks.append(replace(track, times_s=times_s, values=track.values[order]))
    return tuple(tracks)


def _outside(span: Span, held: Sequence[Span]) -> Iterator[Span]:
    """Yield the pieces of a span that none of the sorted `held` covers."""
    start_s = span.start_s
    for other in held:
        if other.end_s > start_s and other.start_s < span.end_s:
            if other.start_s > start_s:
                yield Span(start_s, other.start_s, span.label)
            start_s = other.end_s
    if start_s < span.end_s:
        yield span._replace(start_s=start_s)
