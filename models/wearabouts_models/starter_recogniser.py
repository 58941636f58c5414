"""The starter in the place of a trained model, for recordings. The posture is then the activity."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_models.posture.sequence import POSTURES, STANDING
from wearabouts_models.posture.starter import NOT_WORN, Postures, Starter, StarterState
from wearabouts_models.recogniser import TimedRecognition

_DECIMALS = 4
_UNHEARD = Recognition(status=Status.NO_DATA, reason="no usable sensor gave enough samples")
_NOT_WORN = Recognition(status=Status.NOT_WORN, reason="the sensors lay still for an hour or more")


@dataclass(frozen=True)
class StarterRecogniser:
    """It answers each window from nothing later, unless it has read the recording beforehand."""

    whole: Postures | None = None

    @classmethod
    def after_reading(cls, recording: Recording | Iterable[Recording]) -> "StarterRecogniser":
        """Return one for this recording alone, in which what shows later applies from the start."""
        return cls(Starter.shipped().read_whole(windows_of(recording)))

    def classify(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation] = (),
        *,
        context: str | None = None,
    ) -> Iterator[TimedRecognition]:
        """Yield an answer for each window of a recording, or of its parts in time order."""
        for batch, answers in self.classify_batches(recording, observations, context):
            yield from map(TimedRecognition, batch.starts_s.tolist(), answers)

    def classify_batches(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation] = (),
        context: str | None = None,
    ) -> Iterator[tuple[WindowBatch, list[Recognition]]]:
        """Yield the windows of a recording with their answers, as a `Recogniser` does."""
        if context or observations:
            raise InvalidInput("the starter knows no contexts; train a model to use them")
        starter, state, done = Starter.shipped(), StarterState(), 0
        for batch in windows_of(recording):
            if self.whole:
                postures, done = self.whole.part(done, done + len(batch)), done + len(batch)
            else:
                postures, state = starter.follow(batch, state)
            yield (
                batch,
                list(map(_answer, postures.names, postures.chances.round(_DECIMALS).tolist())),
            )


def _answer(name: str | None, chances: list[float]) -> Recognition:
    if name is None:
        return _UNHEARD
    if name == NOT_WORN:
        return _NOT_WORN
    names = [*POSTURES]
    if name not in names:  # at rest or moving, which hold the place of standing
        names[STANDING] = name
    return Recognition(
        status=Status.RECOGNISED,
        activity=name,
        confidence=max(chances),
        activity_probabilities={n: p for n, p in zip(names, chances, strict=True) if p},
    )
