"""Run one model over a whole study, and keep each recording's days for drawing and for tables."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput, NotFound, TooLittleData, WearaboutsError
from wearabouts_messages.exports.study_tables import data_dictionary, table_by_day, table_by_person
from wearabouts_messages.studies import (
    AnalysedDay,
    AnalysedRecording,
    AnalysisState,
    StudyAnalysis,
    StudyTable,
    TimelineStretch,
)
from wearabouts_models.measures import Wearer
from wearabouts_models.measures.logger_days import logger_logs
from wearabouts_models.posture.sites import check_placements
from wearabouts_models.posture.wear_span import minutes_of, proposed_wear_s
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.logs import kind_of
from wearabouts_server.studies.model_run import ModelRun
from wearabouts_server.studies.model_store import NamedModel
from wearabouts_server.studies.store import ANALYSIS, StudyStore
from wearabouts_server.studies.together import WornTogether, joined_recordings

JOB = "analyse_study"

_REQUEST, _LATEST = "analysis request", "latest"  # the kind and the name of a product
_log = logging.getLogger(__name__)


def keep_request(store: StudyStore, request: StudyAnalysis) -> None:
    """Make this the analysis that the study's tables give. The caller commits."""
    store.keep(_REQUEST, _LATEST, request.model_dump_json().encode())


def latest_request(store: StudyStore) -> StudyAnalysis | None:
    """Return the analysis that was last asked for, if any."""
    with suppress(NotFound):
        return StudyAnalysis.model_validate_json(store.product(_REQUEST, _LATEST))
    return None


def state_of(store: StudyStore, groups: Sequence[WornTogether]) -> AnalysisState | None:
    """Return which recordings are analysed as was last asked, or None if that never was."""
    if (request := latest_request(store)) is None:
        return None
    try:
        version = NamedModel(store, request.model, request.model_study).version()
    except NotFound:
        version = None
    origins, done, failed, due = store.origins(ANALYSIS), [], dict[str, str](), []
    for group in groups:
        origin = origins.get(group.first.id, {})
        if origin.get("from") != _origin(group, version, request):
            due += group.ids
        elif origin["problem"]:
            failed |= dict.fromkeys(group.ids, origin["problem"])
        else:
            done += group.ids
    return AnalysisState(
        model=request.model,
        model_study=request.model_study,
        job=next((job.reply() for job in store.unfinished_jobs(JOB)), None),
        done=done,
        failed=failed,
        due=due,
    )


def analysed(
    store: StudyStore, groups: Sequence[WornTogether]
) -> Iterator[tuple[WornTogether, AnalysedRecording]]:
    """Yield those of the recordings whose analysis is up to date. Raise `NotFound` if none is."""
    state = state_of(store, groups)
    if state is None or not state.done:
        reason = next(iter(state.failed.values()), None) if state else None
        raise NotFound(f"nothing is analysed: {reason or 'analyse the study first'}")
    for group in groups:
        if group.first.id in state.done:
            content = store.product(ANALYSIS, group.first.id)
            yield group, AnalysedRecording.model_validate_json(content)


def table_of(store: StudyStore, table: StudyTable) -> bytes:
    """Return a table as CSV, of the recordings whose analysis is up to date."""
    if table is StudyTable.DICTIONARY:
        return data_dictionary()
    groups = sorted(
        joined_recordings(store),
        key=lambda group: (name_key(group.first.person), group.first.span_s[0]),
    )
    recordings = (
        (group.first.person, group.name, [day.summary for day in found.days])
        for group, found in analysed(store, groups)
    )
    return table_by_day(recordings) if table is StudyTable.DAYS else table_by_person(recordings)


def analyse_study(session: Session, job: JobRow, progress: Progress) -> str:
    """Analyse each recording that is not done yet, and carry on past any that fails."""
    store, request = StudyStore.for_job(session, job), StudyAnalysis.parse(job.arguments["request"])
    model, groups = NamedModel(store, request.model, request.model_study), joined_recordings(store)
    if not groups:
        raise TooLittleData("the study has no recordings")
    state = state_of(store, groups)
    for index, group in enumerate(groups):
        if state and group.first.id in state.done:
            continue

        def own_progress(share: float, _: str, index: int = index) -> None:
            progress((index + share) / len(groups), f"recording {index + 1} of {len(groups)}")

        own_progress(0, "")
        _analyse(group, model, request, own_progress)
    state = state_of(store, groups := joined_recordings(store))
    done = sum(len(group.ids) for group in groups if state and group.first.id in state.done)
    return f"analysed {done} of {sum(len(group.ids) for group in groups)} recordings"


def _analyse(
    group: WornTogether, model: NamedModel, request: StudyAnalysis, progress: Progress
) -> None:
    """The model is looked up each time, so the job ends if a participant in it withdraws."""
    store = group.store
    origin, trained = _origin(group, model.version(), request), model.load()
    store.session.commit()
    content, problem = b"", None
    try:
        found = _days_of(ModelRun(group, trained, request.context, progress))
        content = found.model_dump_json().encode()
    except OperationalError:
        raise
    except WearaboutsError as error:
        problem = str(error)
    except OSError as error:
        problem = f"its samples cannot be read: {error.strerror}"
    except Exception as error:
        _log.exception("recording %s failed: %s", group.first.id, kind_of(error))
        problem = "it failed unexpectedly; the server's log has the place"
    if group.is_still_stored():
        store.keep(ANALYSIS, group.first.id, content)
        store.keep_origin(ANALYSIS, group.first.id, {"from": origin, "problem": problem})
    store.session.commit()


def _days_of(run: ModelRun) -> AnalysedRecording:
    if run.trained is None:
        if not (usable := run.group.placements_with_gravity):
            raise InvalidInput("the starter needs gravity, which has been taken out of it")
        check_placements(usable)
    zone, worn_s = run.group.first.zone, proposed_wear_s(minutes_of(run.group.parts()))
    logs = (
        replace(run, worn_s=worn_s).logs() if run.trained else logger_logs(run.parts, zone, worn_s)
    )
    days = [
        AnalysedDay(
            summary=summary,
            start_s=log.start_s,
            end_s=log.end_s,
            timeline=[TimelineStretch(**stretch._asdict()) for stretch in log.timeline()],
        )
        for summary, log in zip(run.summaries(logs, Wearer()), logs.values(), strict=True)
    ]
    return AnalysedRecording(zone=zone, worn_s=worn_s, days=days)


def _origin(group: WornTogether, version: str | None, request: StudyAnalysis) -> dict[str, Any]:
    return {"recordings": group.ids, "model": version, "context": request.context}
