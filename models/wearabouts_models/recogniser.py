"""The one recogniser: the server, the commands, evaluation and the patient's client all run it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.channels import STANDARD_CHANNELS, placements_in
from wearabouts_messages.errors import InvalidInput, NotTrained, quoted
from wearabouts_messages.observation import Observation
from wearabouts_messages.prescriptions import ModelSummary
from wearabouts_messages.recording import TIME_TOLERANCE_S, Recording
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_messages.utilities.files import read_bytes, write_private
from wearabouts_messages.utilities.prefetch import prefetched
from wearabouts_messages.window import WINDOW_S, Floats, Window
from wearabouts_models import model_file
from wearabouts_models.activity.classifiers.gaussian import GaussianClassifier
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.activity.stream import ActivityState, ActivityStream, Assessment
from wearabouts_models.bayes import GaussianNetwork
from wearabouts_models.context import tracking
from wearabouts_models.context.committee import Committee, Vote
from wearabouts_models.context.tracking import Tracking

_DECIMALS = 6  # so that an answer does not show how its arithmetic was batched


class State(Reply):
    """All that carries over from one input to the next. `State()` is the beginning."""

    votes: dict[str, Vote] = {}
    tracking: Tracking = Tracking()
    carry: ActivityState = ActivityState()


class TimedRecognition(NamedTuple):
    """A window's answer, and its start on the recording's clock."""

    start_s: float
    recognition: Recognition


@dataclass(frozen=True)
class Recogniser:
    """A trained scenario. It is immutable, so any number of threads and streams may share it."""

    scenario: Scenario
    summary: ModelSummary
    committee: Committee
    stream: ActivityStream | None

    @property
    def activity_model(self) -> ActivityModel | None:
        """The activity classifiers, or None for a model that knows only contexts."""
        return self.stream.model if self.stream else None

    def observe(self, observation: Observation, state: State) -> tuple[Recognition, State]:
        """Take an observation, and return the context and the new state.

        An observation with no time is judged by itself.
        """
        time_s = observation.time.timestamp() if observation.time else 0.0
        earlier = state if observation.time else State()
        votes, tracked = tracking.observe(self.committee, observation, time_s, earlier.tracking)
        # A member that abstains on an observation that it reads gives up its earlier vote.
        kept = {
            name: vote
            for name, vote in earlier.votes.items()
            if (member := self.committee.members.get(name)) and not member.reads(observation)
        }
        state = State(votes=kept | votes, tracking=tracked, carry=state.carry)
        return self.context_at(time_s, state), state

    def context_at(self, time_s: float, state: State) -> Recognition:
        """Return the context at a Unix time, from the votes in the state."""
        contexts = self._contexts(state, np.array([time_s]))[0]
        fields = self._context_fields(contexts.tolist(), state, time_s)
        return Recognition(status=Status.CONTEXT_ONLY, **fields)

    def recognise(self, window: Window, state: State) -> tuple[Recognition, State]:
        """Return one window's context and activity, and the new state."""
        self.check_channels(window.channels)
        answers, state = self.recognise_batch(WindowBatch.of(window), state)
        return answers[0], state

    def recognise_batch(
        self, batch: WindowBatch, state: State, context: str | None = None
    ) -> tuple[list[Recognition], State]:
        """Return an answer for each window, and the new state.

        The windows are in time order, with no observation between them. `context` overrules
        detection.
        """
        answers, _, state = self.assess(batch, state, context)
        return answers, state

    def assess(
        self, batch: WindowBatch, state: State, context: str | None = None
    ) -> tuple[list[Recognition], Assessment, State]:
        """Return what `recognise_batch` does, with the numbers behind the answers in between."""
        if self.stream is None:
            raise NotTrained("this model knows only contexts; train it on recordings too")
        ends_s = batch.starts_s + WINDOW_S
        if context is None:
            contexts = self._contexts(state, ends_s)
        else:
            contexts = np.zeros((len(batch), len(self.scenario.contexts)))
            contexts[:, self.scenario.contexts.index(self.scenario.context(context))] = 1
        found = self.stream.assess(batch, contexts, state.carry)
        voting = state if context is None else State()
        answers = [
            self._answer(self._context_fields(shares, voting, end_s), chances, strangeness, turned)
            for shares, end_s, chances, strangeness, turned in zip(
                contexts.tolist(),
                ends_s.tolist(),
                found.chances.round(_DECIMALS).tolist(),
                found.strangeness.tolist(),
                found.turned,
                strict=True,
            )
        ]
        return answers, found, State(votes=state.votes, tracking=state.tracking, carry=found.carry)

    def classify(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation] = (),
        *,
        context: str | None = None,
    ) -> Iterator[TimedRecognition]:
        """Answer each window of a recording, as if it and the observations had arrived live.

        A long one may come as its parts. The observations need times on the recording's clock.
        """
        for batch, answers in self.classify_batches(recording, observations, context):
            yield from map(TimedRecognition, batch.starts_s.tolist(), answers)

    def classify_batches(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation],
        context: str | None,
    ) -> Iterator[tuple[WindowBatch, list[Recognition]]]:
        """Answer as `classify` does, and yield each batch of windows with its answers."""
        parts = iter([recording] if isinstance(recording, Recording) else recording)
        if (first := next(parts, None)) is None:
            return
        self.check_recording(first)
        timed = sorted(
            ((o.time.timestamp(), o) for o in observations if o.time), key=lambda p: p[0]
        )
        times_s = np.array([time_s for time_s, _ in timed])
        state, observed = State(), 0
        batches = windows_of(chain([first], parts))
        for batch in batches if isinstance(recording, Recording) else prefetched(batches):
            due = np.searchsorted(times_s, batch.starts_s + WINDOW_S + TIME_TOLERANCE_S)
            for count in np.unique(due):
                for _, observation in timed[observed:count]:
                    state = self.observe(observation, state)[1]
                observed = count
                part = batch[slice(*np.searchsorted(due, [count, count + 1]))]
                answers, state = self.recognise_batch(part, state, context)
                yield part, answers

    def check_recording(self, recording: Recording) -> None:
        """Refuse a recording that has none of the model's sensors, or a model of contexts only."""
        if self.activity_model is None:
            raise NotTrained("this model knows only contexts; train it on recordings too")
        used = placements_in(self.activity_model.features.channels)
        if used and not set(used) & set(present := placements_in(recording.channels)):
            raise InvalidInput(
                f"the model uses {', '.join(used)}, but the recording has {', '.join(present)}; "
                "name the columns as they were in training"
            )

    def check_channels(self, channels: Iterable[str]) -> None:
        """Raise `InvalidInput` for a channel that is neither trained on nor standard."""
        known = self.summary.channels
        for channel in channels:
            if channel not in known and channel not in STANDARD_CHANNELS:
                raise InvalidInput(
                    f"unknown channel {quoted(channel)}: the model was trained on "
                    f"{', '.join(known)}"
                )

    def _answer(
        self, fields: dict[str, Any], chances: list[float], strangeness: float, turned: list[str]
    ) -> Recognition:
        context, confidence = fields.get("context"), max(chances)
        if context is None and self.scenario.when_no_context == "pause":
            return Recognition(status=Status.PAUSED, reason="no context fits", **fields)
        if math.isnan(strangeness):
            reason = "no sensor that the model uses gave enough samples"
            return Recognition(status=Status.NO_DATA, reason=reason, **fields)
        if not confidence or context in self._unmonitored:
            return Recognition(
                status=Status.PAUSED, reason="no activity is monitored here", **fields
            )
        if strangeness > (self.scenario.recognition.unknown_threshold or math.inf):
            reason = "unlike anything that was taught"
            return Recognition(
                status=Status.UNKNOWN, reason=reason, turned_sensors=turned, **fields
            )
        names = self.summary.activities
        return Recognition(
            status=Status.RECOGNISED,
            activity=names[chances.index(confidence)],
            confidence=confidence,
            activity_probabilities={n: p for n, p in zip(names, chances, strict=True) if p},
            turned_sensors=turned,
            **fields,
        )

    @cached_property
    def _unmonitored(self) -> set[str]:
        return {c.name for c in self.scenario.contexts if not self.scenario.activities_in(c)}

    def _contexts(self, state: State, times_s: Floats) -> Floats:
        return tracking.probabilities(self.committee, state.votes, state.tracking, times_s)

    def _context_fields(self, chances: list[float], state: State, time_s: float) -> dict[str, Any]:
        votes = self.committee.shown(state.votes, time_s) if state.votes else {}
        pairs = zip(self.scenario.context_names, chances, strict=True)
        shares = {name: share for name, p in pairs if (share := round(p, _DECIMALS))}
        best = max(shares, key=shares.__getitem__, default=None)
        return {
            "context": best,
            "context_confidence": shares.get(best or ""),
            "context_probabilities": shares,
            "context_votes": votes,
        }

    def to_bytes(self) -> bytes:
        """Return the model file."""
        summary = self.summary.model_dump(mode="json")
        if self.committee.sources - {"time"} == {"beacons"}:
            # A program that knows no beacons must take a private place for one that it cannot tell.
            summary |= {"contexts": [], "beacon_contexts": summary["contexts"]}
        return model_file.pack(
            {
                "scenario": self.scenario.model_dump(mode="json", exclude_defaults=True),
                "summary": summary,
                "committee": self.committee.to_data(),
                "activity": self.stream.to_data() if self.stream else None,
            }
        )

    @classmethod
    def from_bytes(cls, content: bytes) -> "Recogniser":
        """Return the recogniser in a model file, or raise `InvalidInput` if it is damaged."""
        data = model_file.unpack(content)
        try:
            scenario = Scenario.parse(data["scenario"])
            summary = data["summary"]
            summary["contexts"] = summary.get("beacon_contexts", summary["contexts"])
            return cls(
                scenario,
                ModelSummary.model_validate(summary),
                Committee.from_data(scenario, data["committee"]),
                ActivityStream.from_data(scenario, data["activity"]) if data["activity"] else None,
            )
        except (LookupError, TypeError, ValueError, AttributeError):
            raise InvalidInput(
                "the model file is damaged: a part is missing or misshapen"
            ) from None

    @classmethod
    def for_answering(cls, content: Callable[[], bytes], lean: bytes | None = None) -> "Recogniser":
        """Return a recogniser several times smaller, for a server that holds thousands.

        It cannot be learnt from. `content` fetches the model file, which is read again when a
        sensor first goes missing. `lean` is what such a recogniser's `to_bytes` gave.
        """

        def networks(model: "Recogniser") -> list[GaussianClassifier]:
            return model.activity_model.gaussians if model.activity_model else []

        def whole(index: int) -> GaussianNetwork:
            return networks(cls.from_bytes(content()))[index].network

        for index, classifier in enumerate(networks(model := cls.from_bytes(lean or content()))):
            classifier.network = classifier.network.without_scatter(partial(whole, index))
        return model

    def save(self, path: Path | str) -> None:
        """Write the model file, readable only by its owner."""
        write_private(Path(path), self.to_bytes())

    @classmethod
    def load(cls, path: Path | str) -> "Recogniser":
        """Return the recogniser in the model file at this path."""
        content = read_bytes(Path(path), model_file.LARGEST_UNPACKED_BYTES)
        try:
            return cls.from_bytes(content)
        except InvalidInput as error:
            raise type(error)(f"{path}: {error}") from None
