"""The jobs that train, classify and evaluate on a study."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import InvalidInput, TooLittleData, quoted, suggestion
from wearabouts_messages.recording import Recording
from wearabouts_messages.studies import StudyClassification, StudyEvaluation, StudyTraining
from wearabouts_messages.windowing import clips_of
from wearabouts_models import Recogniser, evaluation, scenario_from_labels, train
from wearabouts_models.activity.learning import Progress
from wearabouts_sensors.ambient.clock import clock_observations, labelled_times
from wearabouts_sensors.exports.timeline import Timeline
from wearabouts_sensors.files.opened import placement_to_take
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.priors.cohort import consenting_patients
from wearabouts_server.studies.store import EVALUATION, MODEL, TIMELINE, Store
from wearabouts_server.training import uploads


def _labelled(store: Store, people: Sequence[str] = ()) -> dict[str, list[Recording]]:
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


def train_study(session: Session, job: JobRow, progress: Progress) -> str:
    store, request = Store.for_job(session, job), StudyTraining.parse(job.arguments["request"])
    study = _labelled(store, request.people)
    prior = Recogniser.from_bytes(store.product(MODEL, request.prior)) if request.prior else None
    recordings = [recording for own in study.values() for recording in own]
    zones = [row.zone for row in store.recordings() if row.zone]
    times = [o for r in recordings for o in labelled_times(r, zones[0])] if zones else []
    scenario = request.scenario or scenario_from_labels(
        recordings, times, prior.summary.activities if prior else ()
    )
    clips = {name: [clip for r in own for clip in clips_of(r)] for name, own in study.items()}
    for patient in consenting_patients(session, scenario) if request.participants else ():
        clips[f"\n{patient}"] = uploads.clips_for(session, patient, scenario)  # no person's name
    session.commit()
    model = train(scenario, clips, times, prior=prior, partial=True, progress=progress)
    store.keep(MODEL, job.arguments["name"], model.to_bytes())
    left_out = f"; too little of {', '.join(model.summary.left_out)}" * bool(model.summary.left_out)
    return f"learnt {', '.join(model.summary.activities)} from {len(clips)} people{left_out}"


def classify_recording(session: Session, job: JobRow, progress: Progress) -> str:
    store = Store.for_job(session, job)
    request, row = (
        StudyClassification.parse(job.arguments["request"]),
        store.recording(job.arguments["name"]),
    )
    model = Recogniser.from_bytes(store.product(MODEL, request.model))
    session.commit()
    present = placements_in(row.report["channels"])
    placement = placement_to_take(present, placements_in(model.summary.channels))

    def parts() -> Iterator[Recording]:
        for done, part in enumerate(store.parts(row)):
            progress(done / len(row.layout["parts"]), "classifying")
            yield part.worn_at(placement) if placement else part

    observations = [
        observation
        for first_s, last_s, _ in (
            row.layout["parts"] if row.zone and model.committee.members else ()
        )
        for observation in clock_observations(first_s, last_s, row.zone or "UTC")
    ]
    timeline = Timeline.of(model.classify(parts(), observations, context=request.context), row.zone)
    if not len(timeline.frame):
        raise TooLittleData("there are no 4 s without a gap to classify")
    store.keep(TIMELINE, row.id, timeline.to_bytes())
    return f"classified {len(timeline.frame)} windows"


def evaluate_study(session: Session, job: JobRow, progress: Progress) -> str:
    store, request = Store.for_job(session, job), StudyEvaluation.parse(job.arguments["request"])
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
