"""Count steps on the thigh, on the wrist or by a phone: find the walking, then follow its beat."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.steps_bouts import LEAST_BOUT_S, bouts_in, spans_of
from wearabouts_models.outcomes.steps_cadence import WEIGHTS, Rhythm, cadences_hz
from wearabouts_models.outcomes.steps_signal import RATE_HZ, signal_of
from wearabouts_models.posture.sites import Site, site_of

_LEAST_RATE_HZ = 9.5  # a nominal 10 Hz may run slow
_STILL_G = 0.015  # the spread in a second; a hand on a rail moves more
_FELT_G = 0.012  # the least spread of the magnitude about a step
_AROUND_S = 4  # of stillness is kept either side of a movement
_BEAT_SAMPLES = round(1.5 * RATE_HZ) + 1  # the longest step


class Steps:
    """A row for each step of either foot."""

    columns = ("time_s",)

    def suits(self, placement: str, rate_hz: float) -> bool:
        return site_of(placement) in WEIGHTS and rate_hz >= _LEAST_RATE_HZ

    def rows(self, run: Run) -> Floats:
        site = site_of(run.placement) or Site.ANYWHERE
        times_s = [times_s for part in _moving_parts(run) for times_s in _steps_in(part, site)]
        return np.concatenate([np.empty(0), *times_s])[:, None]


def _moving_parts(run: Run) -> Iterator[Run]:
    """Most of a day is rest, which ten samples a second are enough to pass over."""
    seconds = int(len(run.values_g) / run.rate_hz)
    picks = (np.arange(10 * seconds) * (run.rate_hz / 10)).astype(int)
    some_g = run.values_g.take(picks.reshape(seconds, 10).T, axis=0)
    moving = some_g.var(axis=0).sum(axis=1) > _STILL_G**2
    for first, end in spans_of(maximum_filter1d(moving, 2 * _AROUND_S + 1)):
        if moving[first:end].sum() >= LEAST_BOUT_S:
            yield run.between(run.start_s + first, run.start_s + end + 1)


def _steps_in(run: Run, site: Site) -> Iterator[Floats]:
    signal_g = signal_of(run)
    rhythm = Rhythm.of(signal_g, WEIGHTS[site])
    bounce_g = np.linalg.norm(signal_g, axis=0)
    bounce_g -= uniform_filter1d(bounce_g, _BEAT_SAMPLES)
    for first, end in bouts_in(signal_g, rhythm, site):
        # The cadence is found again, so that what came before and after the bout has no say.
        own_g, scores = bounce_g[first * RATE_HZ : end * RATE_HZ], rhythm.scores[first:end]
        yield run.start_s + first + _beats_s(own_g, cadences_hz(scores))


def _beats_s(bounce_g: Floats, by_second_hz: Floats) -> Floats:
    """Return the crests of a wave that has this cadence, and is kept in phase with the bounce."""
    times_s = np.arange(len(bounce_g)) / RATE_HZ
    steps = np.cumsum(np.interp(times_s - 0.5, np.arange(len(by_second_hz)), by_second_hz))
    steps /= RATE_HZ
    lead = bounce_g * np.exp(-2j * np.pi * steps)
    for _ in range(2):
        lead = uniform_filter1d(lead, _BEAT_SAMPLES, mode="constant")
    steps += np.unwrap(np.angle(lead)) / (2 * np.pi)
    crests = np.flatnonzero(np.diff(np.floor(np.maximum.accumulate(steps))))
    # A bout's edges are blurred by its frames, and may reach into the standing around it.
    felt = uniform_filter1d(np.square(bounce_g), RATE_HZ // 2 + 1) > _FELT_G**2
    return np.asarray(times_s[crests[felt[crests]]])


MEASURES.add("steps", Steps())
