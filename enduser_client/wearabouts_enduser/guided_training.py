"""Guided training: a countdown, then a timed recording of one activity (Xu 2011, 3.5.2)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.outbox_sender import OutboxSender
from wearabouts_messages import (
    WINDOW_S,
    ActivityClip,
    ModelSummary,
    Prescription,
    Recording,
    Span,
    Track,
    clips_of,
)
from wearabouts_messages.base import name_key, new_id
from wearabouts_messages.postures import POSTURES
from wearabouts_models.posture.sites import postures_told_by
from wearabouts_models.training import LEAST_ACTIVITY_S
from wearabouts_sensors.air.clocks import Clock
from wearabouts_sensors.air.processor import Processed

COUNTDOWN_S = 5.0
_PIECE_S = 20.0  # saved this often, so that an interruption costs little
_GOOD_ACCURACY = 0.9


class RecordingTask(NamedTuple):
    """An activity to record for training, and how far that has come."""

    activity: str
    recorded_s: float
    state: Literal["to_do", "begun", "done", "skipped"]
    optional: bool = False  # the starter names it with no training


def tasks_for(
    account: PatientAccount,
    prescription: Prescription,
    sender: OutboxSender,
    placements: Sequence[str] = (),
) -> list[RecordingTask]:
    """Return a task for each activity, counting what the server has and what is on its way.

    `placements` are those of the sensors, if they are known.
    """
    seconds = {name_key(a): s for a, s in prescription.training.activity_seconds.items()}
    for _, _, clip in sender.outbox.waiting(kind="clip"):
        if isinstance(clip, ActivityClip):
            earlier_s = 0 if clip.replaces_earlier else seconds.get(name_key(clip.activity), 0)
            seconds[name_key(clip.activity)] = earlier_s + clip.recorded_s
    tasks, everyday = [], prescription.scenario.everyday_activities
    told = postures_told_by(placements) if placements else POSTURES
    for activity in prescription.scenario.activities:
        task = RecordingTask(
            activity, seconds[name_key(activity)], "to_do", everyday.get(activity) in told
        )
        if task.recorded_s >= max(
            account.preferences.training_seconds - WINDOW_S, LEAST_ACTIVITY_S
        ):
            task = task._replace(state="done")
        elif activity in account.preferences.skipped:
            task = task._replace(state="skipped")
        elif task.recorded_s:
            task = task._replace(state="begun")
        tasks.append(task)
    return tasks


class ActivityRecording:
    """Records one activity for `wanted_s` after a countdown, and gives its clips to `save`.

    Only time for which a sensor gave samples counts. With `redo` it replaces the earlier clips.
    """

    def __init__(
        self,
        activity: str,
        wanted_s: float,
        clock: Clock,
        save: Callable[[ActivityClip], None],
        *,
        redo: bool = False,
        refresher: bool = False,
    ) -> None:
        self.activity, self.wanted_s = activity, max(wanted_s, WINDOW_S + 1)
        self._clock, self._save, self._redo = clock, save, redo
        self.refresher = refresher
        self._begins_s = math.inf  # the countdown starts when samples do
        self._saved_s = 0.0
        self._tracks: dict[tuple[str, ...], Track] = {}

    @property
    def countdown_s(self) -> float:
        """The time until recording begins. It is infinite until the sensors are heard."""
        return max(self._begins_s - self._clock.now_s(), 0)

    @property
    def recorded_s(self) -> float:
        return self._saved_s + self._held_s

    @property
    def finished(self) -> bool:
        return self.recorded_s >= self.wanted_s

    def step(self, processed: Processed) -> None:
        """Add the sensors' new samples, and save a clip if one is due."""
        for track in processed.tracks:
            if self._begins_s == math.inf and track.is_motion:
                self._begins_s = self._clock.now_s() + COUNTDOWN_S
            if len((track := track.between(self._begins_s)).times_s):
                held = self._tracks.get(track.channels)
                self._tracks[track.channels] = held.followed_by(track) if held else track
        last_piece = self.wanted_s - self.recorded_s < 2 * WINDOW_S  # too short to stand alone
        if self._held_s >= _PIECE_S and not (self._redo or last_piece):
            self._save_held()

    def close(self) -> None:
        """Keep what there is. An unfinished redo is dropped, so the earlier recording stays."""
        if self._tracks and (self.finished or not self._redo):
            self._save_held()

    @property
    def _held_s(self) -> float:
        motion = (track for track in self._tracks.values() if track.is_motion)
        return max((np.isfinite(t.values[:, 0]).sum() / t.rate_hz for t in motion), default=0.0)

    def _save_held(self) -> None:
        if self._held_s >= WINDOW_S:
            recording = Recording(tuple(self._tracks.values()))
            end_s = recording.end_s + 1 / max(track.rate_hz for track in recording.tracks)
            span = Span(recording.start_s, end_s, self.activity)
            start = self._clock.instant(span.start_s)
            for clip in clips_of(replace(recording, activities=(span,))):
                if clip.recorded_s:
                    fields = {
                        "id": new_id(),
                        "start": start,
                        "replaces_earlier": self._redo,
                        "refresher": self.refresher,
                    }
                    self._save(clip.model_copy(update=fields))
                    self._redo = False
                start += timedelta(seconds=clip.duration_s)
        self._saved_s, self._tracks = self.recorded_s, {}


def training_feedback(summary: ModelSummary) -> list[str]:
    """Return sentences that tell a patient how training went."""
    lines = [
        f"{first.capitalize()} and {second} look alike: record them again."
        for first, second in (confusion.activities for confusion in summary.confusions)
    ]
    if not summary.activities:
        lines.append("The places are taught.")
    elif not lines and summary.held_out_accuracy is None:
        lines.append("Training is finished, but the recordings were too short to check.")
    elif not lines and (summary.held_out_accuracy or 0) < _GOOD_ACCURACY:
        lines.append("Training is finished, but it makes some mistakes. Longer recordings help.")
    elif not lines:
        lines.append("Training went well. Your activities are easy to tell apart.")
    if summary.not_named:
        lines.append(f"Not learnt yet: {', '.join(summary.not_named)}.")
    return [line.replace("_", " ") for line in lines]
