"""Turn recordings and windows into runs of even samples."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_messages.recording import GAP_S, Recording, Track
from wearabouts_messages.signals.windowing import WindowBatch, samples_per_window
from wearabouts_messages.window import WINDOW_S
from wearabouts_models.features.signals import LEAST_PRESENT_SHARE, bridged
from wearabouts_models.outcomes.measure import Run

_JITTER_S = 0.25  # between one run's end and the next one's start, for them to be one


def runs_of_recording(part: Recording) -> list[Run]:
    """Return all of a recording's runs, with the ends that are too short to be a window."""
    return [run for track in part.tracks if track.is_motion for run in _runs_of_track(track)]


def runs_of_windows(batch: WindowBatch) -> list[Run]:
    """Return the runs in some windows. One with too much missing is a gap."""
    runs = []
    for placement in placements_in(batch.channels):
        values_g = np.stack([batch.channels[name] for name in axes_of(placement)], axis=2)
        if len(holed := np.flatnonzero(np.isnan(values_g.sum(axis=(1, 2))))):
            for axis in range(3):
                values_g[holed, :, axis] = bridged(values_g[holed, :, axis], LEAST_PRESENT_SHARE)
            whole = ~np.isnan(values_g.sum(axis=(1, 2)))
            starts_s, values_g = batch.starts_s[whole], values_g[whole]
        else:
            starts_s = batch.starts_s
        breaks = np.flatnonzero(np.abs(np.diff(starts_s) - WINDOW_S) > _JITTER_S) + 1
        for first, end in pairwise([0, *breaks, len(starts_s)] if len(starts_s) else []):
            rate_hz, own_g = values_g.shape[1] / WINDOW_S, values_g[first:end].reshape(-1, 3)
            runs.append(Run(placement, float(starts_s[first]), rate_hz, own_g))
    return runs


def joined(runs: Iterable[Run]) -> list[Run]:
    """Return one sensor's runs in time order, with those that follow each other as one.

    Time that two of them cover counts once.
    """
    groups: list[list[Run]] = []
    for run in sorted(runs, key=lambda each: each.start_s):
        last = groups[-1][-1] if groups else None
        if last and run.start_s < last.end_s - _JITTER_S:
            run = run.between(last.end_s, run.end_s)
        if not len(run.values_g):
            continue
        if last and run.rate_hz == last.rate_hz and run.start_s - last.end_s <= _JITTER_S:
            groups[-1].append(run)
        else:
            groups.append([run])
    return [
        own[0]._replace(values_g=np.concatenate([run.values_g for run in own])) for own in groups
    ]


def _runs_of_track(track: Track) -> Iterator[Run]:
    times_s, values_g = track.times_s, track.values
    if np.isnan(values_g.sum()):
        sound = ~np.isnan(values_g).any(axis=1)
        times_s, values_g = times_s[sound], values_g[sound]
    (placement,), rate_hz = placements_in(track.channels), samples_per_window(track) / WINDOW_S
    breaks = np.flatnonzero(np.diff(times_s) > GAP_S) + 1
    for first, end in pairwise([0, *breaks, len(times_s)] if len(times_s) else []):
        own_s, own_g = times_s[first:end], values_g[first:end]
        grid_s = own_s[0] + np.arange(round((own_s[-1] - own_s[0]) * rate_hz) + 1) / rate_hz
        if len(grid_s) != len(own_s) or np.abs(grid_s - own_s).max() > 0.1 / rate_hz:
            own_g = np.column_stack([np.interp(grid_s, own_s, axis) for axis in own_g.T])
        yield Run(placement, float(own_s[0]), rate_hz, own_g)
