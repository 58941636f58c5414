"""Drop the files of models that nothing needs. Their rows stay, since results name them."""

from datetime import datetime, timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from wearabouts_server.consent.shares import MODEL, SharedModel
from wearabouts_server.consent.tables import ShareRow
from wearabouts_server.database import from_microseconds, now
from wearabouts_server.results.tables import ResultRow, WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.tables import ModelRow

KEPT_VERSIONS = 5  # the newest of each scenario, whatever their age, to roll back to


def prune_models(session: Session, patient_id: int, kept: timedelta) -> None:
    """Empty the patient's models that were superseded longer ago than `kept`.

    A model stays for as long as a signal that it answered does, so that it can explain it.
    """
    old = (
        select(ModelRow)
        .join(ScenarioRow)
        .where(ScenarioRow.patient_id == patient_id, ModelRow.has_file)
        .where(ModelRow.superseded < now() - kept)
        .where(ModelRow.version <= ScenarioRow.model_version - KEPT_VERSIONS)
    )
    for model in session.scalars(old).all():
        # This reads all of a patient's results, so it is done once: the model answers no more.
        last_start = model.last_window_start or _last_window_start(session, patient_id, model)
        signals = select(WindowRow.sequence).filter_by(scenario_id=model.scenario_id)
        if session.scalar(signals.where(WindowRow.start <= last_start).limit(1)) is None:
            holder = SharedModel(MODEL, model.scenario_id, str(model.version))
            model.content, model.lean = b"", None
            session.execute(delete(ShareRow).filter_by(holder=str(holder)))
        model.last_window_start = last_start
        session.commit()


def _last_window_start(session: Session, patient_id: int, model: ModelRow) -> datetime:
    """Before 1970, and so before any window, if it answered none that is still stored."""
    answered = (
        select(func.max(ResultRow.start))
        .filter_by(patient_id=patient_id, scenario_id=model.scenario_id)
        .filter_by(model_version=model.version)
        .join(WindowRow, WindowRow.sequence == ResultRow.sequence)
    )
    return session.scalar(answered) or from_microseconds(-1)
