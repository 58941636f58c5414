"""The jobs that train, classify and evaluate on a study."""

from collections.abc import Iterator, Sequence

from pydantic_core import to_json
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import InvalidInput, TooLittleData, quoted, suggestion
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.postures import STARTER
from wearabouts_messages.recording import Recording
from wearabouts_messages.signals.windowing import clips_of
from wearabouts_messages.studies import StudyClassification, StudyEvaluation, StudyTraining
from wearabouts_models import Recogniser, evaluation, scenario_from_labels, train
from wearabouts_models.events import moments_of
from wearabouts_models.measures import Wearer, logs_by_day, summaries_of
from wearabouts_models.posture.sites import check_placements
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_sensors.ambient.clock import clock_observations, labelled_times
from wearabouts_sensors.files.opened import placement_to_take
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.consent import provenance, shares
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.priors.service import consenting_patients, note_learning
from wearabouts_server.studies.store import EVALUATION, MEASURES, MODEL, TIMELINE, StudyStore
from wearabouts_server.training import data_store


def _labelled(store: StudyStore, people: Sequence[str] = ()) -> dict[str, list[Recording]]:
    """Each person's recordings, in the order of their upload."""
    rows = store.recordings()
    known = {name_key(row.person): row.person for row in rows}
    for person in people:
        if name_key(person) not in known:
            raise InvalidInput(
                f"{quoted(person)} is not in the study; {suggestion(person, known.values())}"
            )
    wanted, study = set(map(name_key, people)) or set(known), dict[str, list[Recording]]()
    for row in rows:
        if name_key(row.person) in wanted and (recording := store.labelled(row)):
            study.setdefault(row.person, []).append(recording)
    return study


def _trained_model(store: StudyStore, name: str) -> Recogniser | None:
    """Return one of the study's models, or None for the starter, unless one has its name."""
    if name == STARTER and name not in store.product_names(MODEL):
        return None
    return Recogniser.from_bytes(store.product(MODEL, name))


def train_study(session: Session, job: JobRow, progress: Progress) -> str:
    """Train a model on a study's labelled recordings, and on participants if asked."""
    store, request = StudyStore.for_job(session, job), StudyTraining.parse(job.arguments["request"])
    data_read, study = now(), _labelled(store, request.people)
    donors = shares.donors_of(
        session, shares.SharedModel(shares.STUDY, store.row.id, request.prior or "")
    )
    prior = _trained_model(store, request.prior) if request.prior else None
    recordings = [recording for own in study.values() for recording in own]
    zones = [row.zone for row in store.recordings() if row.zone]
    times = [o for r in recordings for o in labelled_times(r, zones[0])] if zones else []
    scenario = request.scenario or scenario_from_labels(
        recordings, times, prior.summary.activities if prior else ()
    )
    clips = {name: [clip for r in own for clip in clips_of(r)] for name, own in study.items()}
    participants = consenting_patients(session, scenario) if request.participants else []
    note_learning(session, session.get_one(UserRow, job.user_id), participants)
    for patient in participants:
        clips[f"\n{patient}"] = data_store.clips_for(session, patient, scenario)  # no person's name
    session.commit()
    model = train(scenario, clips, times, prior=prior, partial=True, progress=progress)
    holder = shares.SharedModel(shares.STUDY, store.row.id, job.arguments["name"])
    donors, content = donors | set(participants), model.to_bytes()
    shares.record(session, holder, donors, data_read)
    provenance.record(session, content, donors)
    store.keep(MODEL, job.arguments["name"], content)
    lacking = model.summary.not_named
    left_out = f"; too little of {', '.join(lacking)}" if lacking else ""
    whom = "one person" if len(clips) == 1 else f"{len(clips)} people"
    return f"learnt {', '.join(model.summary.activities)} from {whom}{left_out}"


class _Reading:
    """A job's recording, as its model needs it."""

    def __init__(self, session: Session, job: JobRow, progress: Progress) -> None:
        self.store, self._progress = StudyStore.for_job(session, job), progress
        request = StudyClassification.parse(job.arguments["request"])
        self.row, self.context = self.store.recording(job.arguments["name"]), request.context
        self.wearer = Wearer(request.height_m, request.age_years)
        self.trained = trained = _trained_model(self.store, request.model)
        session.commit()
        if trained is None:
            check_placements(placements_in(self.row.report["channels"]))
        zone, spans = self.row.zone, self.row.layout["parts"]
        self.observations = [
            observation
            for first_s, last_s, _ in (
                spans if zone and trained and trained.committee.members else ()
            )
            for observation in clock_observations(first_s, last_s, zone or "UTC")
        ]
        self.model = (trained or StarterRecogniser()).after_reading(self.parts(first=True))

    def parts(self, *, first: bool = False) -> Iterator[Recording]:
        """Yield the recording's parts, for the `first` reading or the second."""
        present = placements_in(self.row.report["channels"])
        wanted = placements_in(self.trained.summary.channels) if self.trained else []
        placement = placement_to_take(present, wanted)
        for done, part in enumerate(self.store.parts(self.row)):
            share = done / len(self.row.layout["parts"]) / 2
            self._progress(*((share, "reading") if first else (0.5 + share, "classifying")))
            yield part.worn_at(placement) if placement else part


def classify_recording(session: Session, job: JobRow, progress: Progress) -> str:
    """Classify a recording with one of the study's models, and store the timeline."""
    read = _Reading(session, job, progress)
    answers = read.model.classify(read.parts(), read.observations, context=read.context)
    timeline = Timeline.of(answers, read.row.zone, postures=True)
    if not len(timeline.frame):
        raise TooLittleData("there are no 4 s without a gap to classify")
    read.store.keep(TIMELINE, read.row.id, timeline.to_bytes())
    return f"classified {len(timeline.frame)} windows"


def measure_recording(session: Session, job: JobRow, progress: Progress) -> str:
    """Work out each day's measures of a recording, and store them."""
    read = _Reading(session, job, progress)
    moments = moments_of(read.parts(), read.model, read.observations, read.context)
    scenario, model = (
        (read.trained.scenario, read.trained.summary) if read.trained else (None, None)
    )
    if not (
        days := summaries_of(logs_by_day(moments, read.row.zone), scenario, model, read.wearer)
    ):
        raise TooLittleData("there are no 4 s without a gap to measure")
    read.store.keep(MEASURES, read.row.id, to_json(days))
    return "measured"


def evaluate_study(session: Session, job: JobRow, progress: Progress) -> str:
    """Run an evaluation protocol on the study, and store the scores."""
    store, request = (
        StudyStore.for_job(session, job),
        StudyEvaluation.parse(job.arguments["request"]),
    )
    study = _labelled(store)
    session.commit()
    result = evaluation.evaluate(
        study,
        evaluation.Protocol(request.protocol),
        test_people=request.test,
        scenario=request.scenario,
        progress=progress,
    )
    store.keep(EVALUATION, job.arguments["name"], result.model_dump_json().encode())
    return f"macro-F1 {result.pooled.macro_f1:.1f}"
