"""The one recogniser: the server, the commands, evaluation and the patient's client all run it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.channels import STANDARD_CHANNELS, UNNAMED, placements_in
from wearabouts_messages.errors import InvalidInput, NotTrained, quoted
from wearabouts_messages.observation import Observation
from wearabouts_messages.prescriptions import ModelSummary
from wearabouts_messages.recording import TIME_TOLERANCE_S, Recording, first_few
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_messages.utilities.files import read_bytes, write_private
from wearabouts_messages.utilities.prefetch import prefetched
from wearabouts_messages.window import WINDOW_S, Floats, Window
from wearabouts_models import activity_choice, answers, as_trained, model_file
from wearabouts_models.activity.classifiers.gaussian import GaussianClassifier
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.activity.stream import ActivityState, ActivityStream, Assessment
from wearabouts_models.activity_choice import ActivityChoice
from wearabouts_models.activity_postures import Shown, shown_by_features
from wearabouts_models.bayes import GaussianNetwork
from wearabouts_models.context import tracking
from wearabouts_models.context.committee import Committee, Vote
from wearabouts_models.context.tracking import Tracking
from wearabouts_models.posture import Postures, Starter, StarterState
from wearabouts_models.posture.evidence import BY_HAND, NOT_WORN_S, TOLD
from wearabouts_models.posture.sites import Site, postures_told_by, site_of
from wearabouts_models.recogniser_file import StoredParts

_DECIMALS = 6  # so that an answer does not show how its arithmetic was batched
_NO_SAMPLES = "no sensor that the model uses gave enough samples"


class State(Reply):
    """All that carries over from one input to the next. `State()` is the beginning."""

    votes: dict[str, Vote] = {}
    tracking: Tracking = Tracking()
    carry: ActivityState = ActivityState()
    starter: StarterState = StarterState()


class TimedRecognition(NamedTuple):
    """A window's answer, and its start on the recording's clock."""

    start_s: float
    recognition: Recognition


@dataclass(frozen=True)
class Recogniser:
    """A scenario's model, with the starter underneath.

    It is immutable, so any number of threads and streams may share it.
    """

    scenario: Scenario
    summary: ModelSummary
    committee: Committee
    stream: ActivityStream | None
    recorded: Shown | None = None  # by the training clips; older model files do not have it
    # These two are for one recording alone.
    whole: Postures | None = None
    upright_s: tuple[float, float] | None = None  # when the wearer sat upright, to show the way up

    def __repr__(self) -> str:
        summary = self.summary
        parts = {
            "activities": [*summary.activities, *summary.by_starter],
            "contexts": summary.contexts,
            "sensors": placements_in(summary.channels),
        }
        known = "; ".join(f"{kind} {first_few(names)}" for kind, names in parts.items() if names)
        return f"<Recogniser {quoted(self.scenario.name)}: {known or 'untrained'}>"

    @classmethod
    def untrained(cls, scenario: Scenario) -> "Recogniser":
        """Return the model that gives postures and everyday activities, and knows no context."""
        summary = ModelSummary(
            activities=[],
            contexts=[],
            channels=[],
            left_out=[*scenario.activities, *scenario.context_names],
            by_starter=list(scenario.everyday_activities),
            member_weights={},
            held_out_accuracy=None,
            confusions=[],
            notes=[],
        )
        return cls(scenario, summary, Committee.fit(scenario, [], np.empty(0, np.intp)), None)

    @cached_property
    def shown(self) -> Shown:
        """What training showed the starter, as far as the model knows."""
        if self.recorded is None and self.stream:
            return shown_by_features(self.scenario, self.stream)
        return self.recorded or Shown({}, [], {})

    def after_reading(self, recording: Recording | Iterable[Recording]) -> "Recogniser":
        """Return one for this recording alone, in which what shows later applies from the start."""
        batches = batches_of(self._parts_of(recording), self.upright_s)
        return replace(self, whole=Starter.shipped().read_whole(batches, self.shown.frames))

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
        state = State(
            votes=kept | votes, tracking=tracked, carry=state.carry, starter=state.starter
        )
        return self.context_at(time_s, state), state

    def context_at(self, time_s: float, state: State) -> Recognition:
        """Return the context at a Unix time, from the votes in the state."""
        contexts = self._contexts(state, np.array([time_s]))[0]
        fields = self._context_fields(contexts.tolist(), state, time_s)
        return Recognition(status=Status.CONTEXT_ONLY, **fields)

    def recognise(self, window: Window, state: State) -> tuple[Recognition, State]:
        """Return one window's context and activity, and the new state."""
        self.check_channels(window.channels)
        (answer,), state = self.recognise_batch(WindowBatch.of(window), state)
        return answer, state

    def recognise_batch(
        self, batch: WindowBatch, state: State, context: str | None = None
    ) -> tuple[list[Recognition], State]:
        """Return an answer for each window, and the new state.

        The windows are in time order, with no observation between them. `context` overrules
        detection.
        """
        said, _, state = self.assess(batch, state, context)
        return said, state

    def assess(
        self, batch: WindowBatch, state: State, context: str | None = None
    ) -> tuple[list[Recognition], Assessment, State]:
        """Return what `recognise_batch` does, with the numbers behind the answers in between."""
        ends_s = batch.starts_s + WINDOW_S
        if context is None:
            contexts = self._contexts(state, ends_s)
        else:
            contexts = np.zeros((len(batch), len(self.scenario.contexts)))
            contexts[:, self.scenario.contexts.index(self.scenario.context(context))] = 1
        signals = self.stream.model.features.signals(batch.channels) if self.stream else {}
        if self.whole:
            postures, starter = self.whole.of(batch.starts_s), state.starter
        else:
            postures, starter = Starter.shipped().follow(
                batch, state.starter, self.shown.frames, signals
            )
        found = self._assess_taught(batch, signals, postures, contexts, state.carry)
        choices, chances = self._choice.choose(
            postures.rows, contexts, found.chances, found.distances
        )
        voting = state if context is None else State()
        said = [
            self._answer(self._context_fields(shares, voting, end_s), *window)
            for shares, end_s, *window in zip(
                contexts.tolist(),
                ends_s.tolist(),
                postures.rows.tolist(),
                choices.tolist(),
                chances.round(_DECIMALS).tolist(),
                found.turned,
                strict=True,
            )
        ]
        after = State(
            votes=state.votes, tracking=state.tracking, carry=found.carry, starter=starter
        )
        return said, found, after

    def _assess_taught(
        self,
        batch: WindowBatch,
        signals: Mapping[str, Floats],
        postures: Postures,
        contexts: Floats,
        carry: ActivityState,
    ) -> Assessment:
        if self.stream is None:
            nothing = np.empty((len(batch), 0))
            return Assessment(nothing, nothing, nothing, [[]] * len(batch), carry)
        signals = as_trained.worn_only(signals, postures)
        if not (self.whole and self.scenario.recognition.reorient):
            return self.stream.assess(batch, contexts, carry, signals)
        signals, turned = as_trained.turned_back(
            signals, postures, self.shown.frames, self.stream.orientation
        )
        found = self.stream.assess(batch, contexts, carry, signals)
        both = zip(turned, found.turned, strict=True)
        return found._replace(turned=[sorted({*first, *second}) for first, second in both])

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
        for batch, said in self.classify_batches(recording, observations, context):
            yield from map(TimedRecognition, batch.starts_s.tolist(), said)

    def classify_batches(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation],
        context: str | None,
    ) -> Iterator[tuple[WindowBatch, list[Recognition]]]:
        """Answer as `classify` does, and yield each batch of windows with its answers."""
        parts = self._parts_of(recording)
        if (first := next(parts, None)) is None:
            return
        self.check_recording(first)
        timed = sorted(
            ((o.time.timestamp(), o) for o in observations if o.time), key=lambda p: p[0]
        )
        times_s = np.array([time_s for time_s, _ in timed])
        state, observed = State(), 0
        batches = batches_of(chain([first], parts), self.upright_s)
        for batch in batches if isinstance(recording, Recording) else prefetched(batches):
            due = np.searchsorted(times_s, batch.starts_s + WINDOW_S + TIME_TOLERANCE_S)
            for count in np.unique(due):
                for _, observation in timed[observed:count]:
                    state = self.observe(observation, state)[1]
                observed = count
                part = batch[slice(*np.searchsorted(due, [count, count + 1]))]
                said, state = self.recognise_batch(part, state, context)
                yield part, said

    def _parts_of(self, recording: Recording | Iterable[Recording]) -> Iterator[Recording]:
        """A model of an unnamed sensor takes any lone one, which a file's header may name."""
        unnamed = placements_in(self.summary.channels) == [UNNAMED]
        for part in [recording] if isinstance(recording, Recording) else recording:
            alone = unnamed and len(placements_in(part.channels)) == 1
            yield part.worn_at(UNNAMED) if alone else part

    def check_recording(self, recording: Recording) -> None:
        """Refuse a recording that has none of the model's sensors, or a model of contexts only."""
        if self.activity_model is None:
            told = postures_told_by(placements_in(recording.channels))
            if set(told).isdisjoint(self.scenario.everyday_activities.values()):
                raise NotTrained("this model knows only contexts; train it on recordings too")
            return
        used = placements_in(self.activity_model.features.channels)
        if used and not set(used) & set(present := placements_in(recording.channels)):
            raise InvalidInput(
                f"the model uses {', '.join(used)}, but the recording has {', '.join(present)}; "
                "name the columns as they were in training"
            )

    def check_channels(self, channels: Iterable[str]) -> None:
        """Raise `InvalidInput` for a channel that is neither trained on nor standard."""
        known = self.summary.channels
        for channel in channels if self.stream else ():
            if channel not in known and channel not in STANDARD_CHANNELS:
                raise InvalidInput(
                    f"unknown channel {quoted(channel)}: the model was trained on "
                    f"{', '.join(known)}"
                )

    def _answer(
        self,
        fields: dict[str, Any],
        posture: list[float],
        choice: int,
        chances: list[float],
        turned: list[str],
    ) -> Recognition:
        context = fields["context"]
        if context is None and self._pauses:
            return Recognition(status=Status.PAUSED, reason="no context fits", **fields)
        # With no model, a window that the starter cannot use may yet serve one.
        unusable = choice == activity_choice.NO_DATA or (posture[NOT_WORN_S] and not self.stream)
        if unusable and posture[TOLD] < BY_HAND:
            return answers.without_signal(posture, _NO_SAMPLES, fields)
        if context in self._unmonitored:
            return Recognition(status=Status.PAUSED, reason=answers.NOT_MONITORED, **fields)
        fields["turned_sensors"] = turned
        if choice < 0:
            return answers.unknown(posture, choice, fields, trained=bool(self.stream))
        meant = self._choice.resting_postures if self._knows_postures else {}
        return answers.with_activity(posture, choice, self._choice.names, chances, meant, fields)

    @cached_property
    def _choice(self) -> ActivityChoice:
        taught, places_taught = self.activity_model, bool(self.committee.members)
        return ActivityChoice(self.scenario, taught, self.shown, places_taught=places_taught)

    @cached_property
    def _pauses(self) -> bool:
        """Until a place has been taught, no context ever fits."""
        return self.scenario.when_no_context == "pause" and bool(self.committee.members)

    @cached_property
    def _knows_postures(self) -> bool:
        """What a wrist has learnt is how the hand is held."""
        return any(site_of(name) is not Site.WRIST for name in placements_in(self.summary.channels))

    @cached_property
    def _unmonitored(self) -> set[str]:
        return {c.name for c in self.scenario.contexts if not self.scenario.activities_in(c)}

    def _contexts(self, state: State, times_s: Floats) -> Floats:
        if not (self.stream or self.committee.members):  # even a lone context has not been taught
            return np.zeros((len(times_s), len(self.scenario.contexts)))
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
        parts = self.scenario, self.summary, self.committee, self.stream, self.recorded
        return StoredParts(*parts).to_bytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Recogniser":
        """Return the recogniser in a model file, or raise `InvalidInput` if it is damaged."""
        return cls(*StoredParts.from_bytes(content))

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


def batches_of(
    recording: Recording | Iterable[Recording], upright_s: tuple[float, float] | None
) -> Iterator[WindowBatch]:
    """Yield a recording's windows, marked with the time for which its wearer sat upright."""
    return (replace(batch, upright_s=upright_s) for batch in windows_of(recording))
