import io
import json
import shutil
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from sqlalchemy import select

from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import Conflict, NotFound, quoted
from wearabouts_messages.exports.features import feature_bytes
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.studies import (
    AnalysedRecording,
    StoredRecording,
    Study,
    StudyAnalysis,
    StudyClassification,
    StudyEvaluation,
    StudyTable,
    StudyTraining,
    TableFormat,
    TimelineFormat,
)
from wearabouts_models import check_scenario
from wearabouts_models.evaluation import Evaluation
from wearabouts_models.features import FeatureSet
from wearabouts_models.features.extraction import default_features
from wearabouts_sensors import Source
from wearabouts_sensors.files.label_tables import read_labels
from wearabouts_server.accounts.access import Researcher
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.database import lock
from wearabouts_server.studies import analysis
from wearabouts_server.studies.access import OwnStudy, PathName, start_job
from wearabouts_server.studies.model_store import NamedModel, other_models, remove_models
from wearabouts_server.studies.origins import outdated
from wearabouts_server.studies.store import ANALYSIS, EVALUATION, MEASURES, MODEL, TIMELINE
from wearabouts_server.studies.tables import RecordingRow, StudyRow
from wearabouts_server.studies.together import joined_recordings, worn_with
from wearabouts_server.web.dependencies import Db, JobQueueDep
from wearabouts_server.web.downloads import Download, ModelFile

router = APIRouter(prefix="/studies", tags=["studies"])

_RECORDING = "/{study}/recordings/{recording_id}"
_ANY_TABLE = {"requestBody": {"content": {"text/csv": {"schema": {"type": "string"}}}}}


async def _body(request: Request, _: Researcher) -> bytes:
    return await request.body()


@router.get("")
def list_studies(caller: Researcher, session: Db) -> list[str]:
    """The names of your studies. Researchers only, as is all below."""
    return sorted(session.scalars(select(StudyRow.name).filter_by(owner_id=caller.id)))


@router.get("/{study}")
def get_study(store: OwnStudy) -> Study:
    """Its recordings with their quality reports, and what has been made of them."""
    groups = joined_recordings(store)
    return Study(
        name=store.row.name,
        recordings=[row.reply() for row in store.recordings()],
        uploads=store.waiting(),
        models=store.product_names(MODEL),
        timelines=store.product_names(TIMELINE),
        measures=store.product_names(MEASURES),
        evaluations=store.product_names(EVALUATION),
        joined=[group.ids for group in groups if len(group.rows) > 1],
        other_models=other_models(store),
        outdated_models=outdated(store, groups, MODEL),
        outdated_evaluations=outdated(store, groups, EVALUATION),
        analysis=analysis.state_of(store, groups),
    )


@router.delete("/{study}", status_code=204)
def remove_study(store: OwnStudy) -> None:
    """Erase the study and all that is in it."""
    remove_models(store, store.product_names(MODEL))
    store.session.delete(store.row)
    store.session.commit()
    shutil.rmtree(store.folder, ignore_errors=True)


@router.delete(_RECORDING, status_code=204)
def remove_recording(recording_id: PathName, store: OwnStudy) -> None:
    """Erase a recording, and the timelines and measures that hold it. Models stay."""
    lock(store.session, store.row)
    group = worn_with(store, recording_id)
    for kind in (TIMELINE, MEASURES, ANALYSIS):
        store.discard(kind, group.ids)
    store.session.delete(store.recording(recording_id))
    store.session.commit()
    shutil.rmtree(store.samples(recording_id), ignore_errors=True)


@router.put(f"{_RECORDING}/labels", openapi_extra=_ANY_TABLE)
def set_labels(
    recording_id: PathName,
    store: OwnStudy,
    table: Annotated[bytes, Depends(_body)],
    options: Annotated[ReadOptions, Query()],
) -> StoredRecording:
    """Replace its labels with a table of `start,end,activity`."""
    row = store.recording(recording_id)
    source = Source("the labels", lambda: io.BytesIO(table), len(table), lambda _: None, depth=1)
    options = options.model_copy(update={"zone": options.zone or row.zone})
    labels, warnings = read_labels(
        source, options, row.zone is not None, row.span_s, row.layout.get("origin_s")
    )
    row.labels = row.labels | labels
    row.report = row.report | {"label_warnings": warnings}
    store.session.commit()
    return row.reply()


@router.post("/{study}/models/{name}", status_code=202)
def train_study_model(
    name: PathName, body: StudyTraining, store: OwnStudy, jobs: JobQueueDep
) -> Job:
    """Train a cohort model, or a personal one."""
    if body.scenario:
        check_scenario(body.scenario)
    return start_job(store, jobs, "train_study", body, name=name)


@router.get("/{study}/models/{name}", response_class=ModelFile)
def get_study_model(name: PathName, store: OwnStudy) -> Response:
    """The model file, which an expert can attach to a scenario as its prior."""
    return ModelFile(store.product(MODEL, name))


@router.delete("/{study}/models/{name}", status_code=204)
def remove_study_model(name: PathName, store: OwnStudy) -> None:
    """Erase a model. Copies that were downloaded, and models that began from it, stay."""
    if name not in store.product_names(MODEL):
        raise NotFound(f"the study has no model {quoted(name)}")
    remove_models(store, [name])
    store.session.commit()


@router.post("/{study}/analysis", status_code=202)
def analyse_study(body: StudyAnalysis, store: OwnStudy, jobs: JobQueueDep) -> Job:
    """Run `starter` or one of your models over every recording that is not done yet."""
    lock(store.session, store.row)
    NamedModel(store, body.model, body.model_study).version()
    if running := store.unfinished_jobs(analysis.JOB):
        if analysis.latest_request(store) != body:
            raise Conflict("the study is being analysed with another model; wait until that ends")
        return running[0].reply()
    analysis.keep_request(store, body)
    return start_job(store, jobs, analysis.JOB, body)


@router.get(f"{_RECORDING}/analysis")
def get_recording_analysis(recording_id: PathName, store: OwnStudy) -> AnalysedRecording:
    """Each day's timeline and measures, from the analysis of the whole study."""
    return next(analysis.analysed(store, [worn_with(store, recording_id)]))[1]


@router.get(
    "/{study}/tables/{table}", response_class=Download, responses=Download.described(["csv"])
)
def get_study_table(table: StudyTable, store: OwnStudy, permit: LoginPermit) -> Download:
    """The analysis by person or by day, or the dictionary of their columns."""
    content = analysis.table_of(store, table)
    return Download.of(iter([content]), table.value, "csv", permit)


@router.post(f"{_RECORDING}/timeline", status_code=202)
def classify_recording(
    recording_id: PathName, body: StudyClassification, store: OwnStudy, jobs: JobQueueDep
) -> Job:
    """Classify a recording with one of your models, or with `starter`."""
    return start_job(store, jobs, "classify", body, name=store.recording(recording_id).id)


@router.get(
    f"{_RECORDING}/timeline", response_class=Download, responses=Download.described(TimelineFormat)
)
def get_timeline(
    recording_id: PathName,
    store: OwnStudy,
    permit: LoginPermit,
    form: Annotated[TimelineFormat, Query(alias="format")] = TimelineFormat.CSV,
    postures: bool = False,
) -> Download:
    """Its latest classification."""
    row = store.recording(recording_id)
    timeline = Timeline.from_bytes(store.product(TIMELINE, row.id), row.zone)
    has_days = form is TimelineFormat.FHIR and row.id in store.product_names(MEASURES)
    days = get_measures(row.id, store) if has_days else []
    content = timeline.with_postures(postures).export(form, f"{store.row.name}/{row.person}", days)
    stored = select(RecordingRow.id).filter_by(id=row.id)
    return Download.of(content, "timeline", form, permit.while_found(stored))


@router.post(f"{_RECORDING}/measures", status_code=202)
def measure_recording(
    recording_id: PathName, body: StudyClassification, store: OwnStudy, jobs: JobQueueDep
) -> Job:
    """Work out a recording's measures with one of your models, or with `starter`."""
    return start_job(store, jobs, "measure", body, name=store.recording(recording_id).id)


@router.get(f"{_RECORDING}/measures")
def get_measures(recording_id: PathName, store: OwnStudy) -> list[DaySummary]:
    """Each day's, as for a live patient."""
    return list(map(DaySummary.model_validate, json.loads(store.product(MEASURES, recording_id))))


@router.get(
    f"{_RECORDING}/features", response_class=Download, responses=Download.described(TableFormat)
)
def get_feature_table(
    recording_id: PathName,
    store: OwnStudy,
    permit: LoginPermit,
    form: Annotated[TableFormat, Query(alias="format")] = TableFormat.CSV,
) -> Download:
    """The default features of each window, with its label."""
    row = store.recording(recording_id)
    features = FeatureSet(default_features(placements_in(row.report["channels"])))
    content = feature_bytes(
        store.parts(row), row.spans("activity"), features.names, features.compute, row.zone, form
    )
    stored = select(RecordingRow.id).filter_by(id=row.id)
    return Download.of(content, "features", form, permit.while_found(stored))


@router.post("/{study}/evaluations/{name}", status_code=202)
def evaluate_study(
    name: PathName, body: StudyEvaluation, store: OwnStudy, jobs: JobQueueDep
) -> Job:
    """Measure accuracy, by person or by time. A person's first upload is their first recording."""
    return start_job(store, jobs, "evaluate", body, name=name)


@router.get("/{study}/evaluations/{name}")
def get_evaluation(name: PathName, store: OwnStudy) -> Evaluation:
    """Its scores, pooled and by person."""
    return Evaluation.model_validate_json(store.product(EVALUATION, name))
