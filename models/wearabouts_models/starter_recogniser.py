"""The starter in the place of a trained model, for recordings. The posture is then the activity."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import Recognition, Status
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models import answers
from wearabouts_models.posture import Postures, Starter, StarterState
from wearabouts_models.recogniser import TimedRecognition, batches_of


@dataclass(frozen=True)
class StarterRecogniser:
    """It answers each window from nothing later, unless it has read the recording beforehand."""

    whole: Postures | None = None
    upright_s: tuple[float, float] | None = None  # when the wearer sat upright, to show the way up

    def after_reading(self, recording: Recording | Iterable[Recording]) -> "StarterRecogniser":
        """Return one for this recording alone, in which what shows later applies from the start."""
        return replace(
            self, whole=Starter.shipped().read_whole(batches_of(recording, self.upright_s))
        )

    def classify(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation] = (),
        *,
        context: str | None = None,
    ) -> Iterator[TimedRecognition]:
        """Yield an answer for each window of a recording, or of its parts in time order."""
        for batch, said in self.classify_batches(recording, observations, context):
            yield from map(TimedRecognition, batch.starts_s.tolist(), said)

    def classify_batches(
        self,
        recording: Recording | Iterable[Recording],
        observations: Sequence[Observation] = (),
        context: str | None = None,
    ) -> Iterator[tuple[WindowBatch, list[Recognition]]]:
        """Yield the windows of a recording with their answers, as a `Recogniser` does."""
        if context or observations:
            raise InvalidInput("the starter knows no contexts; train a model to use them")
        starter, state = Starter.shipped(), StarterState()
        for batch in batches_of(recording, self.upright_s):
            if self.whole:
                postures = self.whole.of(batch.starts_s)
            else:
                postures, state = starter.follow(batch, state)
            yield batch, list(map(_answer, postures.rows.tolist()))


def _answer(row: list[float]) -> Recognition:
    if not (fields := answers.posture_fields(row)):
        return answers.without_signal(row, "no usable sensor gave enough samples")
    shares = fields["posture_probabilities"]
    return Recognition(
        status=Status.RECOGNISED,
        activity=fields["posture"],
        confidence=shares[fields["posture"]],
        activity_probabilities=shares,
        **fields,
    )
