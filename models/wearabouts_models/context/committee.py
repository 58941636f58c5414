"""The context committee: members vote, and a rule that knows their record fuses the votes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.observation import SCAN_SOURCES, Observation
from wearabouts_messages.result import MemberVote
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.context.access_points import AccessPointMonitor, AccessPointState
from wearabouts_models.context.held_out import held_out_votes, votes_of
from wearabouts_models.context.member import MEMBERS, ContextMember
from wearabouts_models.context.novelty_detector import NoveltyDetector
from wearabouts_models.context.recent_scans import RecentScans
from wearabouts_models.context.scans import WifiMember
from wearabouts_models.context.transitions import Transitions
from wearabouts_models.fusion import RULES, MemberPerformance, select_members
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, normalised

FRESH_S = 120.0  # a vote counts in full for this long,
EXPIRED_S = 600.0  # and fades to nothing by this age
# The others have an answer anywhere, so they show nothing new.
_PLACE_SOURCES = (*SCAN_SOURCES, "gps")


class Vote(Reply):
    """A member's latest opinion. It names contexts, so it outlives a change of model."""

    time_s: float
    probabilities: dict[str, float]  # empty when no context fits


@dataclass(frozen=True)
class Committee:
    """The trained members that detect the context, and what is known of their performance."""

    scenario: Scenario
    members: Mapping[str, ContextMember]
    performance: MemberPerformance
    detectors: Mapping[str, NoveltyDetector]  # by source
    transitions: Transitions
    recent: Mapping[str, RecentScans]  # by source

    @classmethod
    def fit(
        cls, scenario: Scenario, observations: Sequence[Observation], classes: Ints
    ) -> "Committee":
        """Train the scenario's members on observations and each one's context index.

        The observations of each context must be in the order in which they were made.
        """
        contexts = len(scenario.contexts)
        names = scenario.members or [name for name in MEMBERS if MEMBERS[name].default]
        if not any(item.beacons for item in observations):  # most homes have none
            names = [name for name in names if MEMBERS[name].source != "beacons"]
        members = {}
        for name in names:
            member = MEMBERS[name](contexts)
            if rows := [row for row, item in enumerate(observations) if member.reads(item)]:
                members[name] = member.fit([observations[row] for row in rows], classes[rows])
        votes = held_out_votes(list(members), contexts, observations, classes)
        # One that could not be tested, as the clock after one day, speaks only if none could be.
        kept = np.flatnonzero(votes.any(axis=(1, 2))).tolist() or list(range(len(members)))
        if scenario.select_members and kept:
            kept = [kept[i] for i in select_members(scenario.fusion, votes[kept], classes)]
        members = {name: member for i, (name, member) in enumerate(members.items()) if i in kept}

        detectors = {}
        for source in SCAN_SOURCES:
            if scenario.novelty != "off" and any(m.source == source for m in members.values()):
                rows = _rows_with(source, observations)
                scans = [observations[row] for row in rows]
                detectors[source] = NoveltyDetector.fit(
                    scenario.novelty, scans, classes[rows], source
                )
        performance = MemberPerformance.of(votes[kept], classes)
        transitions = Transitions.fit(contexts, observations, classes)
        committee = cls(scenario, members, performance, detectors, transitions, {})
        recent = {
            source: RecentScans.fit(source, list(monitor.watched), contexts, observations, classes)
            for source, monitor in committee.monitors.items()
        }
        return replace(committee, recent={source: own for source, own in recent.items() if own})

    @property
    def novelty(self) -> NoveltyDetector | None:
        """The novelty detector for Wi-Fi."""
        return self.detectors.get("wifi")

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each member's share of the say."""
        fitted = self.scenario.fusion == "weighted_product"
        weights = self.performance.pool_weights if fitted else self.performance.accuracies
        return dict(zip(self.members, normalised(weights + 1e-6).round(3).tolist(), strict=True))

    @property
    def sources(self) -> set[str]:
        """The fields of an observation that the members read, such as `wifi`."""
        return {member.source for member in self.members.values()}

    @cached_property
    def scan_sources(self) -> list[str]:
        """The sources among those that give scans."""
        return [source for source in SCAN_SOURCES if source in self.sources]

    @cached_property
    def monitors(self) -> dict[str, AccessPointMonitor]:
        """A monitor for each source whose training scans a member or a detector has kept."""
        contexts = self.scenario.context_names
        kept = [(member.source, member.to_data()) for member in self.members.values()]
        kept += [(source, vars(detector)) for source, detector in self.detectors.items()]
        return {
            source: AccessPointMonitor(
                data["access_points"], data["levels_db"], data["classes"], contexts
            )
            for source, data in kept
            if "levels_db" in data
        }

    def poll(self, observations: Sequence[Observation]) -> Floats:
        """Return the members' votes, as (members, observations, contexts).

        Zeros mean "nowhere known", and NaN no opinion.
        """
        contexts = len(self.scenario.contexts)
        votes = np.array([votes_of(m, observations, contexts) for m in self.members.values()])
        for source, detector in self.detectors.items():
            if rows := _rows_with(source, observations):
                ratios = detector([observations[row] for row in rows])
                novel = np.array(rows)[ratios > self.scenario.novelty_threshold]
                voters = np.flatnonzero([m.source == source for m in self.members.values()])
                votes[np.ix_(voters, novel)] = 0
        return votes.reshape(len(self.members), len(observations), contexts)

    def votes_on(
        self, observation: Observation, time_s: float, changes: Mapping[str, AccessPointState]
    ) -> dict[str, Vote]:
        """Return the votes of the members that read this observation, and do not abstain.

        `changes` says, by source, which access points have gone and which are new.
        """
        committee = self
        for source, own in changes.items():
            if (scan := getattr(observation, source)) is not None and own.gone:
                at_home = not scan or not own.new.keys().isdisjoint(scan)
                committee = committee._without(source, own.gone, at_home)
        contexts = self.scenario.context_names
        return {
            name: Vote(
                time_s=time_s,
                probabilities={c: p for c, p in zip(contexts, shares, strict=True) if p},
            )
            for name, shares in zip(
                committee.members,
                committee.poll([observation])[:, 0].round(6).tolist(),
                strict=True,
            )
            if not np.isnan(shares[0])
        }

    @cached_property
    def _without(self) -> Callable[[str, frozenset[str], bool], "Committee"]:
        return lru_cache(maxsize=2)(self._committee_without)

    def _committee_without(self, source: str, gone: frozenset[str], at_home: bool) -> "Committee":
        """Return the committee that votes on a source's scans once some access points have gone.

        A room that heard only those now gives scans with nothing known in them. Such a scan is
        taken for that room only if `at_home`, and is otherwise from a place never taught.
        """
        members = dict(self.members)
        own = {
            name: member.without(gone)
            for name, member in members.items()
            if member.source == source and isinstance(member, WifiMember)
        }
        if any(own.values()):  # one that cannot do without them abstains, unless all would
            members |= {name: member for name, member in own.items() if member}
            members = {name: member for name, member in members.items() if own.get(name, True)}
        detectors = dict(self.detectors)
        if source in detectors:
            detector = detectors[source].without(gone)
            roaming = detector.roaming or (at_home and detector.often_blank)
            detectors[source] = replace(detector, roaming=roaming)
        return replace(self, members=members, detectors=detectors)

    def decide(self, votes: Mapping[str, Vote], times_s: Floats) -> Floats:
        """Return (times, contexts) probabilities from each member's latest vote."""
        contexts = self.scenario.context_names
        if not self.members:
            return np.full((len(times_s), len(contexts)), float(len(contexts) == 1))
        shares = np.zeros((len(self.members), len(times_s), len(contexts)))
        strengths = np.zeros(shares.shape[:2])
        for index, name in enumerate(self.members):
            if vote := votes.get(name):
                shares[index] = [vote.probabilities.get(context, 0) for context in contexts]
                strengths[index] = freshness(times_s - vote.time_s)
        return self.fuse(shares, strengths)

    def fuse(self, votes: Floats, strengths: Floats) -> Floats:
        """Return (cases, contexts) probabilities from (members, cases, contexts) votes.

        `strengths` is (members, cases), from 1 for a fresh vote to 0 for none. A row of zeros means
        that no context fits.
        """
        fitting = strengths * votes.any(axis=2)
        fused = RULES[self.scenario.fusion](votes, fitting, self.performance)
        freshest = fitting.max(axis=0)[:, None]
        fused = freshest * fused + (1 - freshest) / votes.shape[2]
        # The sources that can know a new place outvote each other, not the clock or the sound.
        say = self._place_weights
        return np.asarray(
            fused * (freshest > 0) * (say @ fitting >= say @ (strengths - fitting))[:, None]
        )

    @cached_property
    def _place_weights(self) -> Floats:
        knows = [m.source in _PLACE_SOURCES and n != "gps_speed" for n, m in self.members.items()]
        return np.asarray(knows * (self.performance.accuracies + 0.01))

    def shown(self, votes: Mapping[str, Vote], time_s: float) -> dict[str, MemberVote]:
        """Return each member's unexpired vote at this time, as a result shows it."""
        shown = {}
        for name, weight in self.weights.items():
            if (vote := votes.get(name)) and abs(age_s := time_s - vote.time_s) < EXPIRED_S:
                best = max(vote.probabilities, key=vote.probabilities.__getitem__, default=None)
                shown[name] = MemberVote(
                    answer=best,
                    confidence=round(vote.probabilities[best], 3) if best else None,
                    weight=round(weight * float(freshness(np.array(age_s))), 3),
                )
        return shown

    def to_data(self) -> Data:
        """Return its part of the model file.

        Programs that know no beacons refuse their members, so those are under a key of their own,
        and the rest make a whole committee without them.
        """
        names = list(self.members)
        older = [row for row, name in enumerate(names) if self.members[name].source != "beacons"]
        detectors = {source: asdict(detector) for source, detector in self.detectors.items()}
        for fields in detectors.values():
            del fields["source"]
        data: Data = {
            "members": {names[row]: self.members[names[row]].to_data() for row in older},
            "standing": {key: rows[older] for key, rows in asdict(self.performance).items()},
            "strangeness": detectors.get("wifi"),
            "transitions": asdict(self.transitions),
            "recent": {source: own.to_data() for source, own in self.recent.items()},
        }
        if "beacons" in self.sources:
            data["beacons"] = {
                "members": {
                    n: m.to_data() for n, m in self.members.items() if n not in data["members"]
                },
                "order": names,
                "standing": asdict(self.performance),
                "strangeness": detectors.get("beacons"),
            }
        return data

    @classmethod
    def from_data(cls, scenario: Scenario, data: Data) -> "Committee":
        """Return the committee that `to_data` stored."""
        contexts, beacons = len(scenario.contexts), data.get("beacons", {})
        stored = data["members"] | beacons.get("members", {})
        members = {n: MEMBERS[n](contexts).restore(stored[n]) for n in beacons.get("order", stored)}
        detectors = {
            source: NoveltyDetector(**part["strangeness"], source=source)
            for source, part in (("wifi", data), ("beacons", beacons))
            if part and part["strangeness"]
        }
        transitions = (
            Transitions(**data["transitions"])
            if "transitions" in data
            else Transitions.fit(contexts, [], np.empty(0, dtype=np.intp))
        )
        performance = MemberPerformance(**(beacons or data)["standing"])
        recent = {s: RecentScans.from_data(contexts, d) for s, d in data.get("recent", {}).items()}
        return cls(scenario, members, performance, detectors, transitions, recent)


def freshness(ages_s: Floats) -> Floats:
    """Return how much a vote of each age counts, from 1 to 0."""
    return np.interp(np.abs(ages_s), [FRESH_S, EXPIRED_S], [1, 0])


def _rows_with(source: str, observations: Sequence[Observation]) -> list[int]:
    return [row for row, item in enumerate(observations) if getattr(item, source) is not None]
