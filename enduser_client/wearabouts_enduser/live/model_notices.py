"""Tell the patient when a sensor is turned, or when their model needs a refresher."""

from collections.abc import Callable

from wearabouts_messages import Recognition
from wearabouts_models import Recogniser
from wearabouts_models.activity.stream import Assessment
from wearabouts_models.adaptation.drift import DriftDetector
from wearabouts_models.answers import UNFAMILIAR


class ModelNotices:
    """Tells of each turned sensor once, and sets `drifted` when a refresher is needed."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self.drifted = False
        self._tell = tell
        self._watched: Recogniser | None = None
        self._detector: DriftDetector | None = None
        self._turned: set[str] = set()

    def add(self, model: Recogniser, answer: Recognition, found: Assessment) -> None:
        """Check one window, given its answer and the model's assessment of it."""
        if model is not self._watched:
            watching = model.scenario.recognition.watch_drift
            self._detector = DriftDetector(model.stream) if model.stream and watching else None
            self._watched, self.drifted = model, False
        for name in set(answer.turned_sensors) - self._turned:
            self._turned.add(name)
            self._tell(f"The {name.replace('_', ' ')} sensor seems turned. That is allowed for.")
        # A posture that was never taught is no sign of drift.
        taught = answer.activity in model.summary.activities or answer.reason == UNFAMILIAR
        if self._detector and not self.drifted and taught:
            self._detector.add(found.values[0], int(found.chances[0].argmax()))
            self.drifted = bool(self._detector.drifted)
