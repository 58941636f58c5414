"""The jobs that train, classify and evaluate on a study."""

from collections.abc import Sequence

from pydantic_core import to_json
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput, NotFound, quoted, suggestion
from wearabouts_messages.recording import Recording
from wearabouts_messages.studies import StudyClassification, StudyEvaluation, StudyTraining
from wearabouts_models import evaluation, scenario_from_labels, train
from wearabouts_models.evaluation.parts import training_clips
from wearabouts_models.measures import Wearer
from wearabouts_sensors.ambient.clock import labelled_times
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.consent import provenance, shares
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.priors.service import consenting_patients, note_learning
from wearabouts_server.studies.model_run import ModelRun
from wearabouts_server.studies.model_store import NamedModel
from wearabouts_server.studies.origins import labelled_among, origin_of
from wearabouts_server.studies.store import EVALUATION, MEASURES, MODEL, TIMELINE, StudyStore
from wearabouts_server.studies.together import WornTogether, joined_recordings, worn_with
from wearabouts_server.training import data_store


def _labelled(
    groups: Sequence[WornTogether], people: Sequence[str] = ()
) -> dict[str, list[Recording]]:
    """Each person's labelled recordings, in the order of their upload. The samples stay on disk."""
    known = {name_key(group.first.person): group.first.person for group in groups}
    for person in people:
        if name_key(person) not in known:
            raise InvalidInput(
                f"{quoted(person)} is not in the study; {suggestion(person, known.values())}"
            )
    study: dict[str, list[Recording]] = {}
    for group in labelled_among(groups, people):
        if (recording := group.labelled()).tracks:  # else its labels all lie in a gap
            study.setdefault(group.first.person, []).append(recording)
    return study


def train_study(session: Session, job: JobRow, progress: Progress) -> str:
    """Train a model on a study's labelled recordings, and on participants if asked."""
    store, request = StudyStore.for_job(session, job), StudyTraining.parse(job.arguments["request"])
    data_read, groups = now(), joined_recordings(store)
    study, origin = _labelled(groups, request.people), origin_of(groups, request.people)
    donors = shares.donors_of(
        session, shares.SharedModel(shares.STUDY, store.row.id, request.prior or "")
    )
    prior = NamedModel(store, request.prior).load() if request.prior else None
    recordings = [recording for own in study.values() for recording in own]
    zones = [row.zone for row in store.recordings() if row.zone]
    times = [o for r in recordings for o in labelled_times(r, zones[0])] if zones else []
    scenario = request.scenario or scenario_from_labels(
        recordings, times, prior.summary.activities if prior else ()
    )
    clips = {name: [clip for r in own for clip in training_clips(r)] for name, own in study.items()}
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
    store.keep_origin(MODEL, job.arguments["name"], origin)
    lacking = model.summary.not_named
    left_out = f"; too little of {', '.join(lacking)}" if lacking else ""
    whom = "one person" if len(clips) == 1 else f"{len(clips)} people"
    return f"learnt {', '.join(model.summary.activities)} from {whom}{left_out}"


def _run_of(session: Session, job: JobRow, progress: Progress) -> tuple[ModelRun, Wearer]:
    store = StudyStore.for_job(session, job)
    request = StudyClassification.parse(job.arguments["request"])
    group = worn_with(store, job.arguments["name"])
    trained = NamedModel(store, request.model, request.model_study).load()
    session.commit()
    wearer = Wearer(request.height_m, request.age_years)
    return ModelRun(group, trained, request.context, progress), wearer


def _keep_for_each(group: WornTogether, kind: str, content: bytes) -> None:
    if not group.is_still_stored():
        raise NotFound("the recording was removed")
    for recording_id in group.ids:
        group.store.keep(kind, recording_id, content)


def classify_recording(session: Session, job: JobRow, progress: Progress) -> str:
    """Classify a recording, with any that were worn with it, and store the timeline."""
    run, _ = _run_of(session, job, progress)
    timeline = run.timeline()
    _keep_for_each(run.group, TIMELINE, timeline.to_bytes())
    return f"classified {len(timeline.frame)} windows"


def measure_recording(session: Session, job: JobRow, progress: Progress) -> str:
    """Work out each day's measures of a recording, with any worn with it, and store them."""
    run, wearer = _run_of(session, job, progress)
    _keep_for_each(run.group, MEASURES, to_json(run.summaries(run.logs(), wearer)))
    return "measured"


def evaluate_study(session: Session, job: JobRow, progress: Progress) -> str:
    """Run an evaluation protocol on the study, and store the scores."""
    store, request = (
        StudyStore.for_job(session, job),
        StudyEvaluation.parse(job.arguments["request"]),
    )
    groups = joined_recordings(store)
    study, origin = _labelled(groups), origin_of(groups)
    session.commit()
    result = evaluation.evaluate(
        study,
        evaluation.Protocol(request.protocol),
        test_people=request.test,
        scenario=request.scenario,
        progress=progress,
    )
    store.keep(EVALUATION, job.arguments["name"], result.model_dump_json().encode())
    store.keep_origin(EVALUATION, job.arguments["name"], origin)
    return f"macro-F1 {result.pooled.macro_f1:.1f}"
