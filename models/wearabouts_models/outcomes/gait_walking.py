"""Tell steps from the trunk's other movements, and running from walking."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.outcomes.gait_contacts import Contacts
from wearabouts_models.outcomes.gait_rhythm import RATE_HZ, Rhythm
from wearabouts_models.posture.description import describe
from wearabouts_models.posture.evidence import CYCLING
from wearabouts_models.posture.sites import Site
from wearabouts_models.posture.starter import Starter

Flags = NDArray[np.bool_]

_LEAST_LOAD_G = 0.02  # at a stride of up to `_SLOW_STRIDE_S`, and less beyond it
_SLOW_STRIDE_S = 1.5
_LEAST_LOAD_SHARE = 0.15  # of the neighbours'
# Seated pedalling is quick and hardly lifts the trunk, whereas quick walking lifts it well.
_STRIDES_S, _LEAST_RISES_M = (0.7, 0.82), (0.03, 0.012)
_LEAST_UPRIGHT = 0.45  # vertical over level acceleration: rowing and bending have less
_LEAST_REPETITION = 0.2
_STEADY_REPETITION = 0.8  # seldom reached in the saddle, so half the rise is enough
# Stairs break the rhythm at every landing, but their movement is plainly up and down.
_STAIRS_RISE_M, _STAIRS_UPRIGHT, _STAIRS_REPETITION = 0.035, 0.8, 0.1
_FAINT_STEPS = 2  # that count either side of sure ones, as in starting, turning and stopping
_FEWEST_SURE_STEPS = 4
_LONGEST_STEP_S = 2.2
_FLIGHT_G = -0.7
_ON_PEDALS_RISE_M = 0.05
_SURELY_CYCLING = 0.9  # the starter's chance that it takes to overrule a rise like that of stairs


def are_steps(contacts: Contacts, rhythm: Rhythm) -> Flags:
    """Return which candidates are steps, given the rhythm at each."""
    strides_s = _typical(rhythm.stride_s, 15)
    least_g = _LEAST_LOAD_G * np.minimum(_SLOW_STRIDE_S / strides_s, 1)
    steps = contacts.load_g > np.maximum(least_g, _LEAST_LOAD_SHARE * _typical(contacts.load_g))
    steady = rhythm.repetition > _STEADY_REPETITION
    least_m = np.interp(strides_s, _STRIDES_S, _LEAST_RISES_M) * np.where(steady, 0.5, 1)
    rises_m = _typical(contacts.rise_m)
    upright = _typical(contacts.bounce_g / np.hypot(contacts.surge_g, contacts.sway_g))
    like_stairs = (rises_m > _STAIRS_RISE_M) & (upright > _STAIRS_UPRIGHT)
    sure = (
        steps
        & (rises_m > least_m)
        & (upright > _LEAST_UPRIGHT)
        & (rhythm.repetition > np.where(like_stairs, _STAIRS_REPETITION, _LEAST_REPETITION))
    )
    steps &= maximum_filter1d(sure, 2 * _FAINT_STEPS + 1)
    chains = np.cumsum(np.diff(contacts.times_s[steps], prepend=-np.inf) > _LONGEST_STEP_S)
    steps[steps.copy()] = np.bincount(chains, sure[steps])[chains] >= _FEWEST_SURE_STEPS
    return np.asarray(steps)


def are_running(contacts: Contacts) -> Flags:
    """Return which steps are among those with a flight, when the trunk falls almost freely."""
    return _typical(contacts.lowest_g, 9) < _FLIGHT_G


def are_pedalling(axes_g: Floats, contacts: Contacts, rhythm: Rhythm) -> Flags:
    """Return at which candidates the starter finds cycling, for (3, samples) at `RATE_HZ`.

    Standing on the pedals lifts the trunk as stairs do, so no rule above can tell them apart.
    The starter takes some slow walks and quick limps for cycling, so it has no say on those.
    """
    samples = round(WINDOW_S * RATE_HZ)
    rises_m = _typical(contacts.rise_m)
    steady_walk = (rhythm.repetition > _STEADY_REPETITION) & (rises_m < _ON_PEDALS_RISE_M)
    doubtful = (_typical(rhythm.stride_s, 15) < _SLOW_STRIDE_S) & ~steady_walk
    if axes_g.shape[1] < samples:
        return np.zeros(len(doubtful), bool)
    windows = sliding_window_view(axes_g, samples, axis=1)[:, ::samples].swapaxes(0, 1)
    chances = Starter.shipped().movement[Site.TRUNK].predict_proba(describe(windows.copy()))
    cycling = uniform_filter1d(np.nan_to_num(chances[:, CYCLING]), 3)
    middles_s = (np.arange(len(cycling)) + 0.5) * WINDOW_S
    least = np.where(rises_m > _STAIRS_RISE_M, _SURELY_CYCLING, 0.5)
    return np.asarray(doubtful & (np.interp(contacts.times_s, middles_s, cycling) > least))


def _typical(values: Floats, steps: int = 5) -> Floats:
    return np.asarray(median_filter(values, steps, mode="mirror"))
