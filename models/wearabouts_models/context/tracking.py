"""Follow the context from one observation to the next."""

from collections.abc import Mapping

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.access_points import AccessPointState
from wearabouts_models.context.committee import FRESH_S, Committee, Vote, freshness
from wearabouts_models.context.recent_scans import RunningMeans
from wearabouts_models.probability import normalised

_RECENT_WEIGHT = 2.0  # the power of `RecentScans`, where the committee has 1
_INDEPENDENT_S = 3.0  # scans that are closer in time partly repeat each other
_LEAST_PROBABILITY = 1e-6


class Tracking(Reply):
    """What the scans so far have shown. It names contexts, so it outlives a change of model."""

    time_s: float = 0.0  # of the latest scan
    prior: dict[str, float] = {}  # each context's probability then, apart from the members' votes
    posterior: dict[str, float] = {}  # and with them, for the next scan
    access_points: dict[str, AccessPointState] = {}  # by source
    means: dict[str, RunningMeans] = {}  # by source


def observe(
    committee: Committee, observation: Observation, time_s: float, tracking: Tracking
) -> tuple[dict[str, Vote], Tracking]:
    """Return the members' votes on an observation at a Unix time, and the tracking after it."""
    scans = {
        source: scan
        for source in committee.scan_sources
        if (scan := getattr(observation, source)) is not None
    }
    if not scans:
        return committee.votes_on(observation, time_s, {}), tracking
    # An earlier model may have used other sources.
    access_points = {s: own for s, own in tracking.access_points.items() if s in committee.monitors}
    means = {s: own for s, own in tracking.means.items() if s in committee.recent}
    recent = np.ones(len(committee.scenario.contexts))
    for source, scan in scans.items():
        if monitor := committee.monitors.get(source):
            before = access_points.get(source, AccessPointState())
            access_points[source] = monitor.update(before, scan, time_s)
        if model := committee.recent.get(source):
            gone = access_points[source].gone
            judged, means[source] = model.judge(scan, time_s, means.get(source), gone)
            if judged is not None:
                recent *= judged**_RECENT_WEIGHT
    votes = committee.votes_on(observation, time_s, access_points)
    on_scans = {name: v for name, v in votes.items() if committee.members[name].source in scans}
    prior, posterior = _filtered(committee, on_scans, recent, time_s, tracking)
    return votes, Tracking(
        time_s=time_s, prior=prior, posterior=posterior, access_points=access_points, means=means
    )


def probabilities(
    committee: Committee, votes: Mapping[str, Vote], tracking: Tracking, times_s: Floats
) -> Floats:
    """Return (times, contexts) probabilities from the latest votes and the scans before them."""
    fused = committee.decide(votes, times_s)
    if not tracking.prior:
        return fused
    strengths = freshness(times_s - tracking.time_s)[:, None]
    return normalised(fused * _in_order(committee, tracking.prior) ** strengths)


def _filtered(
    committee: Committee,
    votes: Mapping[str, Vote],
    recent: Floats,
    time_s: float,
    tracking: Tracking,
) -> tuple[dict[str, float], dict[str, float]]:
    """Return the prior and the posterior of a scan: one step of the forward algorithm.

    `recent` is how well each context fits the running means.
    """
    fused = committee.decide(votes, np.array([time_s]))[0]
    elapsed_s = time_s - tracking.time_s
    if not fused.any():
        return {}, {}
    if not tracking.posterior or not 0 <= elapsed_s <= FRESH_S:
        return {}, _by_name(committee, fused)
    if elapsed_s == 0:  # a repeat adds nothing
        return tracking.prior, tracking.posterior
    moved = committee.transitions.after(_in_order(committee, tracking.posterior), elapsed_s)
    evidence = (recent * fused) ** min(elapsed_s / _INDEPENDENT_S, 1)
    prior, posterior = normalised(moved * recent), normalised(moved * evidence)
    return _by_name(committee, prior), _by_name(committee, posterior)


def _by_name(committee: Committee, shares: Floats) -> dict[str, float]:
    pairs = zip(committee.scenario.context_names, shares.round(6).tolist(), strict=True)
    return {name: share for name, share in pairs if share}


def _in_order(committee: Committee, shares: Mapping[str, float]) -> Floats:
    names = committee.scenario.context_names
    return np.array([shares.get(name, _LEAST_PROBABILITY) for name in names])
