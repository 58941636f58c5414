"""The job that turns an upload into a recording: all of it or none, and each sample once."""

import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput, WearaboutsError
from wearabouts_messages.recording import Recording, Span, Track, joined
from wearabouts_messages.studies import ImportRequest, Quota
from wearabouts_messages.utilities.prefetch import prefetched
from wearabouts_messages.utilities.zones import taken_as_local
from wearabouts_messages.window import Floats
from wearabouts_sensors import OpenRecording, open_recording
from wearabouts_sensors.files.quality import Inspection
from wearabouts_server.database import lock
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.studies.store import StudyStore, make_durable, track_key, write_part
from wearabouts_server.studies.tables import RecordingRow
from wearabouts_server.uploads.quota import check_room, quota_without, size_bytes_of

_SAME_G = 0.002
_ANOTHER_SENSOR_G = 0.1  # more than calibration or rounding changes a sample
_LEAST_AGREEING = 0.9
_READING_SHARE = 0.7


def import_upload(session: Session, job: JobRow, progress: Progress) -> str:
    """Read an uploaded file into a recording of its study."""
    store, request = StudyStore.for_job(session, job), ImportRequest.parse(job.arguments["request"])
    upload, message = store.upload(job.arguments["upload"]), "imported"
    if session.get(RecordingRow, job.id) is None:  # else it was stored just before a crash
        name = request.name or upload.name
        quota = partial(quota_without, store, upload, job.arguments.get("quota_bytes", sys.maxsize))
        session.commit()
        try:
            with _opened(upload, name, request, progress) as opened:
                if request.default_placement and list(opened.names.values()) == [UNNAMED]:
                    opened.wear_at(request.default_placement)
                row = RecordingRow(
                    id=job.id, study_id=store.row.id, person=request.person, name=name
                )
                while (outcome := _try_storing(store, row, opened, quota, progress)) is None:
                    session.rollback()
                message = outcome
        except BaseException as error:
            shutil.rmtree(store.samples(job.id), ignore_errors=True)
            if isinstance(error, OSError):
                raise WearaboutsError(f"cannot store it: {error.strerror}") from None
            raise
    upload.unlink(missing_ok=True)
    return message


def _opened(upload: Path, name: str, request: ImportRequest, progress: Progress) -> OpenRecording:
    """A file that names no zone takes the sender's."""
    with taken_as_local(request.default_zone):
        return open_recording(
            upload,
            request.options,
            name=name,
            progress=lambda share: progress(_READING_SHARE * min(share, 1), "reading"),
        )


def _earlier(store: StudyStore, person: str) -> list[RecordingRow]:
    return [row for row in store.recordings() if name_key(row.person) == name_key(person)]


def _try_storing(
    store: StudyStore,
    row: RecordingRow,
    opened: OpenRecording,
    quota: Callable[[], Quota],
    progress: Progress,
) -> str | None:
    """None if another import of this person ended meanwhile, so that it must be done again."""
    earlier, folder = _earlier(store, row.person), store.samples(row.id)
    room = quota()
    store.session.commit()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    layout: dict[str, Any] = {"parts": [], "rates_hz": {}, "bytes": 0, "origin_s": opened.origin_s}
    alike = [other for other in earlier if (other.zone is not None) == opened.dated]
    overlapped: dict[str, RecordingRow] = {}
    inspection, repeats, unlike = Inspection(opened), 0, 0
    for part in prefetched(inspection.parts()):
        share = (part.end_s - opened.start_s) / max(opened.end_s - opened.start_s, 1)
        progress(_READING_SHARE + (1 - _READING_SHARE) * share, "storing")
        new = part
        for other in alike:
            held = joined(store.parts(other, [(part.start_s, part.end_s)]))
            if held and _count(fewer := _without(new, held)) < _count(new):
                unlike += _count_unlike(new, held)
                new, overlapped[other.id] = fewer, other
        repeats += _count(part) - _count(new)
        if _count(new):
            write_part(path := folder / str(len(layout["parts"])), new)
            layout["bytes"] += size_bytes_of([path])
            check_room(room, layout["bytes"], "its samples")
            layout["parts"].append([new.start_s, new.end_s, _count(new)])
            layout["rates_hz"] |= {track_key(track): track.rate_hz for track in new.tracks}
    if not (layout["parts"] or repeats):
        raise InvalidInput("the sensor was in idle sleep throughout")
    _check_unlike(opened, unlike, repeats + sum(count for _, _, count in layout["parts"]))
    make_durable(folder)

    lock(store.session, store.row)
    if [other.id for other in _earlier(store, row.person)] != [other.id for other in earlier]:
        return None
    check_room(quota(), layout["bytes"], "its samples")
    for other in overlapped.values():
        store.session.refresh(other)
        _lend_labels(opened, other)
    if layout["parts"]:
        row.person = earlier[0].person if earlier else row.person
        row.zone = opened.zone
        row.layout, row.report = layout, inspection.report()
        row.labels = {kind: _clipped(spans, *row.span_s) for kind, spans in opened.labels.items()}
        store.session.add(row)
    else:
        folder.rmdir()
    store.session.commit()
    held_in = ", ".join(overlapped)
    if not layout["parts"]:
        return f"nothing new: its samples are already in {held_in}"
    return f"imported, but for {repeats} samples already in {held_in}" if repeats else "imported"


def _count(part: Recording) -> int:
    return sum(len(track.times_s) for track in part.tracks if track.is_motion)


def _without(part: Recording, held: Recording) -> Recording:
    others, tracks = {track.channels: track for track in held.tracks}, []
    for track in part.tracks:
        if other := others.get(track.channels):
            new = ~_already_in(other, track, dated=part.dated)
            track = replace(track, times_s=track.times_s[new], values=track.values[new])
        if len(track.times_s):
            tracks.append(track)
    return replace(part, tracks=tuple(tracks))


def _compared(held: Track, track: Track) -> tuple[NDArray[np.bool_], Floats]:
    """Return for each sample whether one is held for its time, and by how much they differ."""
    halfway_s = (held.times_s[1:] + held.times_s[:-1]) / 2
    nearest = np.searchsorted(halfway_s, track.times_s)
    same_time = np.abs(held.times_s[nearest] - track.times_s) < 0.75 / max(held.rate_hz, 1)
    return same_time, np.abs(held.values[nearest] - track.values).max(axis=1)


def _count_unlike(part: Recording, held: Recording) -> int:
    """Count the samples for whose time and placement another sensor's seem to be held."""
    others, count = {track.channels: track for track in held.tracks}, 0
    for track in part.tracks:
        if part.dated and track.is_motion and (other := others.get(track.channels)):
            same_time, difference_g = _compared(other, track)
            if (difference_g[same_time] > _ANOTHER_SENSOR_G).sum() > same_time.sum() / 2:
                count += int(same_time.sum())
    return count


def _check_unlike(opened: OpenRecording, unlike: int, samples: int) -> None:
    """A short overlap is usual when one logger takes over from another. A long one is a mistake."""
    if unlike > samples / 2:
        raise InvalidInput(
            "this person already has other samples for the same time; if two loggers were worn "
            "together, give each its placement, and otherwise check whose file this is"
        )
    if unlike:
        opened.intake.warn(
            f"{unlike} samples are left out, since this person already has others for the same "
            "time and placement; check whose file this is"
        )


def _already_in(held: Track, track: Track, *, dated: bool) -> NDArray[np.bool_]:
    """Files with no dates all begin near 0 s, so there the values must agree as well."""
    same_time, difference_g = _compared(held, track)
    differs = difference_g > _SAME_G
    if not dated and (same_time & differs).sum() > (1 - _LEAST_AGREEING) * same_time.sum():
        return np.zeros_like(same_time)
    return np.asarray(same_time)


def _clipped(spans: tuple[Span, ...], first_s: float, last_s: float) -> list[Span]:
    cut = (Span(max(s.start_s, first_s), min(s.end_s, last_s + 0.1), s.label) for s in spans)
    return [span for span in cut if span.end_s > span.start_s]


def _lend_labels(opened: OpenRecording, other: RecordingRow) -> None:
    """The stored copy of the samples takes this upload's labels, where it has none."""
    for kind, spans in opened.labels.items():
        own = other.spans(kind)
        starts_s, ends_s = np.reshape([span[:2] for span in own], (-1, 2)).T
        new = [
            span
            for span in _clipped(spans, *other.span_s)
            if not ((starts_s < span.end_s - 0.2) & (ends_s > span.start_s + 0.2)).any()
        ]
        other.labels = other.labels | {kind: sorted([*own, *new])}
