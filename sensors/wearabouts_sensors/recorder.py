"""Write live sensors to a plain recording, all on one grid."""

import math
from collections.abc import Callable
from typing import TextIO

import numpy as np

from wearabouts_messages.channels import placement_of
from wearabouts_messages.errors import InvalidInput, WearaboutsError
from wearabouts_messages.recording import Track
from wearabouts_messages.signals.windowing import LONGEST_FILLED_HOLE_S, on_grid
from wearabouts_messages.window import Floats
from wearabouts_sensors.air.controller import Controller
from wearabouts_sensors.air.monitor import SensorState
from wearabouts_sensors.files.writing import RecordingWriter

_SETTLE_S = 1.0  # of samples, before a rate is believed
_LONGEST_START_S = 20.0


class Recorder:
    """Writes a controller's sensors to `output` as a plain recording.

    Time 0 is when every sensor had begun, and the rate is that of the fastest.
    """

    def __init__(self, controller: Controller, output: TextIO, rate_hz: float | None) -> None:
        self._controller, self._output, self._rate_hz = controller, output, rate_hz
        self._tracks: dict[tuple[str, ...], Track] = {}
        self._writer: RecordingWriter | None = None
        self._origin_s = 0.0
        self._rows = 0

    def run(self, seconds: float, tell: Callable[[str], None]) -> None:
        """Record until the time is up or Ctrl-C. A sensor that never answers is a refusal."""
        controller = self._controller
        if not any(map(_is_motion, controller.channels)):
            raise InvalidInput("a recording needs at least one accelerometer")
        give_up_s = controller.clock.now_s() + _LONGEST_START_S
        try:
            with controller:
                while not self._writer or self._rows < seconds * (self._rate_hz or 1) - 1e-6:
                    processed = controller.poll()
                    self._hold(processed.tracks)
                    if self._writer or self._begin(give_up_s):
                        self._write(processed.complete_until_s - LONGEST_FILLED_HOLE_S, seconds)
                        for notice in controller.take_notices():
                            tell(notice)
        except KeyboardInterrupt:
            self._hold(controller.flush().tracks)
            if self._writer and self._tracks:
                self._write(max(track.times_s[-1] for track in self._tracks.values()), seconds)

    def _hold(self, tracks: list[Track]) -> None:
        for track in tracks:
            held = self._tracks.get(track.channels)
            self._tracks[track.channels] = held.followed_by(track) if held else track

    def _begin(self, give_up_s: float) -> bool:
        late = self._controller.clock.now_s() > give_up_s
        statuses = self._controller.statuses
        for status in statuses:
            if not status.samples and (late or status.state is SensorState.LOST):
                problem = status.problem or "it sends no data"
                raise WearaboutsError(f"the {status.placement} sensor does not answer: {problem}")
        motion = [track for track in self._tracks.values() if track.is_motion]
        if 3 * len(motion) < sum(map(_is_motion, self._controller.channels)):
            return False
        self._origin_s = max(float(track.times_s[0]) for track in motion)
        if not late and any(t.times_s[-1] - t.times_s[0] < _SETTLE_S for t in motion):
            return False
        self._rate_hz = self._rate_hz or round(max(track.rate_hz for track in motion))
        self._writer = RecordingWriter(self._output, self._controller.channels)
        return True

    def _write(self, until_s: float, seconds: float) -> None:
        assert self._writer
        assert self._rate_hz
        end = math.ceil(min(until_s - self._origin_s, seconds) * self._rate_hz - 1e-6)
        if end <= self._rows:
            return
        times_s = np.arange(self._rows, end) / self._rate_hz
        grid_s = times_s + self._origin_s
        columns: dict[str, Floats] = {}
        for channels, track in self._tracks.items():
            if track.is_motion:
                columns |= on_grid(track, grid_s)
                self._tracks[channels] = track.between(grid_s[-1] - 1)
            else:  # each reading once, on the first row still to come at or after its time
                due = track.between(-np.inf, grid_s[-1])
                columns[channels[0]] = np.full(len(grid_s), np.nan)
                columns[channels[0]][np.searchsorted(grid_s, due.times_s)] = due.values[:, 0]
                self._tracks[channels] = track.between(grid_s[-1])
        self._rows = end
        self._tracks = {key: track for key, track in self._tracks.items() if len(track.times_s)}
        # A row with nothing in it is left out, so that a long hole reads back as a gap.
        if columns and (said := ~np.isnan(list(columns.values())).all(axis=0)).any():
            self._writer.add(times_s[said], {name: v[said] for name, v in columns.items()})


def _is_motion(channel: str) -> bool:
    return placement_of(channel) is not None
