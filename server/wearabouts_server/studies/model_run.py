"""Run a model over a stored recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import TooLittleData
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording
from wearabouts_messages.reports import DaySummary
from wearabouts_models import Recogniser
from wearabouts_models.events import moments_of
from wearabouts_models.measures import DayLog, Wearer, logs_by_day, summaries_of
from wearabouts_models.measures.logger_days import parts_within
from wearabouts_models.posture.sites import check_placements
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_sensors.ambient.clock import clock_observations
from wearabouts_sensors.files.opened import placement_to_take
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.studies.together import WornTogether


@dataclass(frozen=True)
class ModelRun:
    """A model and a recording. With no `trained` model it is the starter."""

    group: WornTogether
    trained: Recogniser | None
    context: str | None
    progress: Progress
    worn_s: tuple[float, float] | None = None  # time outside counts for nothing

    def __post_init__(self) -> None:
        if self.trained is None:
            check_placements(placements_in(self.group.channels))

    def timeline(self) -> Timeline:
        """Return the answer for each window."""
        answers = self._model().classify(self.parts(), self._observations(), context=self.context)
        timeline = Timeline.of(answers, self.group.first.zone, postures=True)
        if not len(timeline.frame):
            raise TooLittleData("there are no 4 s without a gap to classify")
        return timeline

    def logs(self) -> dict[date | None, DayLog]:
        """Return a log for each day."""
        moments = moments_of(self.parts(), self._model(), self._observations(), self.context)
        return logs_by_day(moments, self.group.first.zone)

    def summaries(self, logs: dict[date | None, DayLog], wearer: Wearer) -> list[DaySummary]:
        """Return the measures of each of the logs."""
        if not logs:
            raise TooLittleData("there are no 4 s without a gap to measure")
        if self.trained is None:
            return summaries_of(logs, None, None, wearer)
        return summaries_of(logs, self.trained.scenario, self.trained.summary, wearer)

    def parts(self, *, first: bool = False) -> Iterator[Recording]:
        """Yield the recording's parts, for the `first` reading or the second."""
        wanted = placements_in(self.trained.summary.channels) if self.trained else []
        placement = placement_to_take(placements_in(self.group.channels), wanted)
        count = len(self.group.part_spans_s)
        for done, whole in enumerate(self.group.parts()):
            share = done / count / 2
            self.progress(*((share, "reading") if first else (0.5 + share, "classifying")))
            for part in parts_within([whole], self.worn_s):
                yield part.worn_at(placement) if placement else part

    def _model(self) -> Recogniser | StarterRecogniser:
        return (self.trained or StarterRecogniser()).after_reading(self.parts(first=True))

    def _observations(self) -> list[Observation]:
        zone = self.group.first.zone
        if not (zone and self.trained and self.trained.committee.members):
            return []
        return [o for span_s in self.group.part_spans_s for o in clock_observations(*span_s, zone)]
