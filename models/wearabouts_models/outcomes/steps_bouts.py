"""Find the seconds of walking or running, by the starter's opinion and by their rhythm.

The thresholds were chosen with these in view, beside the starter's own sets: the Daily and Sports
Activities of Altun and Barshan, the phone walks of Salvi and colleagues, and the Bangle.js walks
that Williams gathered. The docs give the full credit.
"""

from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.outcomes.steps_cadence import Rhythm
from wearabouts_models.outcomes.steps_signal import frames_of
from wearabouts_models.posture.description import describe
from wearabouts_models.posture.evidence import CYCLING, RUNNING, WALKING
from wearabouts_models.posture.sites import Site
from wearabouts_models.posture.starter import Starter

LEAST_BOUT_S = 4

_LIKELY, _POSSIBLE = 0.4, 0.15  # the starter's chance of walking or running
_REGULAR = 0.4  # the correlation of one stride with the next
_BOUNCE_G = 0.02  # pedalling a fixed bicycle shakes the wrist less
_IRREGULAR_S = 12  # stairs may never be regular, but handwork seldom passes for a walk so long

_SLOW_HZ, _SLOW_GAIN = 1.25, 2.0
_SLOW_PURITY = 0.4  # or it is a limb that is lifted again and again
_SLOW_OVER_CYCLING = 0.8

_STEADY_S = 25
_STEADY_PURITY = 0.5
_STEADY_HZ = 2.4  # brushing teeth and clapping are mostly quicker
_STEADY_ACROSS_G = 0.5  # a hand that swings more is not holding on
_STEADY_CHANGE = 0.1  # of the cadence, in a second


def bouts_in(signal_g: Floats, rhythm: Rhythm, site: Site) -> list[list[int]]:
    """Return the first second of each bout, and the one after its last."""
    chances = _chances(frames_of(signal_g, WINDOW_S), site)
    slowly = _slowly(signal_g, rhythm, site)
    # A slow walk may look like pedalling throughout, but pedalling like a slow walk only at times.
    slowly *= _mean(slowly, 15) >= _SLOW_OVER_CYCLING * _mean(chances[:, CYCLING], 15)
    afoot = np.maximum(chances[:, WALKING] + chances[:, RUNNING], slowly)
    regular = rhythm.regularity > _REGULAR
    likely = _mean(afoot, 3) > _LIKELY
    possible = (_mean(afoot, 7) > _POSSIBLE) & regular & (rhythm.bounce_g > _BOUNCE_G)
    walking = np.zeros(len(afoot), bool)
    for first, end in spans_of(likely | possible):
        walking[first:end] = likely[first:end].sum() >= LEAST_BOUT_S and (
            regular[first:end].any() or end - first > _IRREGULAR_S
        )
    if site is not Site.THIGH:
        for first, end in spans_of(_steady(rhythm) & (_mean(chances[:, CYCLING], 5) < 0.5)):
            walking[first:end] |= end - first >= _STEADY_S
    return spans_of(walking)


def spans_of(flags: Any) -> list[list[int]]:
    """Return the first index of each stretch that is true, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def _slowly(signal_g: Floats, rhythm: Rhythm, site: Site) -> Floats:
    """The starter has seen little slow walking, so it is shown a slow rhythm at twice the speed."""
    slow = (rhythm.cadence_hz < _SLOW_HZ) & (rhythm.regularity > _REGULAR)
    slow &= (rhythm.bounce_g > _BOUNCE_G / _SLOW_GAIN) & (rhythm.purity > _SLOW_PURITY)
    chances = np.zeros(len(slow))
    if slow.any():
        frames_g = frames_of(signal_g, 2 * WINDOW_S, halved=True)[slow]
        poses_g = frames_g.mean(axis=2, keepdims=True)
        chances[slow] = _chances(poses_g + _SLOW_GAIN * (frames_g - poses_g), site)[:, WALKING]
    return chances


def _steady(rhythm: Rhythm) -> Any:
    """A hand on a rail does not swing, so the starter sees no walk. Each step still jogs it."""
    change = np.diff(np.log(rhythm.cadence_hz), prepend=np.log(rhythm.cadence_hz[0]))
    return (
        (_mean(rhythm.regularity, 5) > _REGULAR)
        & (_mean(rhythm.bounce_g, 5) > _BOUNCE_G)
        & (_mean(rhythm.purity, 5) > _STEADY_PURITY)
        & (rhythm.across_g < _STEADY_ACROSS_G)
        & (rhythm.cadence_hz < _STEADY_HZ)
        & (np.abs(change) < _STEADY_CHANGE)
    )


def _chances(windows_g: Floats, site: Site) -> Floats:
    descriptions = describe(np.ascontiguousarray(windows_g, float))
    return np.nan_to_num(Starter.shipped().movement[site].predict_proba(descriptions))


def _mean(by_second: Floats, seconds: int) -> Floats:
    return np.asarray(uniform_filter1d(by_second, seconds))
