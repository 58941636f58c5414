"""Stored models: adding one, swapping it in, and keeping the busy ones loaded."""

from collections.abc import Collection
from datetime import datetime
from functools import lru_cache

from sqlalchemy import bindparam, func, select, update
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict, NotFound, NotTrained
from wearabouts_messages.plan import AlertRules
from wearabouts_messages.prescriptions import ModelInfo
from wearabouts_messages.scenario import Scenario
from wearabouts_models import Recogniser
from wearabouts_server.consent import provenance, shares
from wearabouts_server.database import Sessions, lock, now
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training import data_store
from wearabouts_server.training.tables import ModelRow

_LEAN = select(ModelRow.lean).filter_by(scenario_id=bindparam("id"), version=bindparam("version"))


def activate(
    session: Session,
    row: ScenarioRow,
    model: Recogniser,
    scenario_version: int,
    data_read: datetime,
    donors: Collection[int],
) -> None:
    """Make this the model that answers from the next commit on, unless a fresher one already is."""
    content = model.to_bytes()
    lean = Recogniser.for_answering(lambda: content).to_bytes()
    lock(session, row)
    newest = select(func.max(ModelRow.version), func.max(ModelRow.data_read))
    version, freshest = session.execute(newest.filter_by(scenario_id=row.id)).one()
    if freshest is None or freshest <= data_read:
        earlier = update(ModelRow).filter_by(scenario_id=row.id, superseded=None)
        session.execute(earlier.values(superseded=now()))
        row.model_version = (version or 0) + 1
        session.add(
            ModelRow(
                scenario_id=row.id,
                version=row.model_version,
                scenario_version=scenario_version,
                data_read=data_read,
                summary=model.summary.model_dump(mode="json"),
                content=content,
                lean=lean,
                digest=provenance.digest_of_model(content),
            )
        )
        shares.record(session, _holder(row, row.model_version), donors, data_read)
        # A patient who recorded nothing has a model that passes on only its prior.
        own = [row.patient_id] if data_store.has_clips(session, row.patient_id) else []
        provenance.record(session, content, {*donors, *own})


def _holder(row: ScenarioRow, version: int) -> shares.SharedModel:
    return shares.SharedModel(shares.MODEL, row.id, str(version))


def empty_withdrawn(session: Session, row: ScenarioRow, *, keep_live: bool) -> None:
    """Empty the models that hold a withdrawn patient's data, perhaps but for the live one.

    Their rows stay, so that a version's number is never used again.
    """
    lock(session, row)
    withdrawn = update(ModelRow).filter_by(scenario_id=row.id, withdrawn=True)
    if keep_live:
        withdrawn = withdrawn.where(ModelRow.version != (row.model_version or 0))
    if (
        row.model_version
        in session.scalars(
            withdrawn.values(content=b"", lean=None).returning(ModelRow.version)
        ).all()
    ):
        row.model_version = None


def current_version(version: int | None) -> int:
    """Return a scenario's model version, or raise `NotTrained` if it has none."""
    if version is None:
        raise NotTrained("this scenario is not trained yet; send its training data and train it")
    return version


def current_info(session: Session, row: ScenarioRow) -> ModelInfo | None:
    """Return the summary of the model that answers now, or None."""
    if row.model_version is None:
        return None
    return _info(session.get_one(ModelRow, (row.id, row.model_version)))


def history(session: Session, row: ScenarioRow) -> list[ModelInfo]:
    """Return the summaries of the scenario's models, the oldest first."""
    models = (
        select(ModelRow).filter_by(scenario_id=row.id, withdrawn=False).order_by(ModelRow.version)
    )
    return list(map(_info, session.scalars(models)))


def roll_back(session: Session, row: ScenarioRow, version: int) -> ModelInfo:
    """Store an earlier model as the next version, so that clients follow it as any other."""
    data_read, donors = now(), shares.donors_of(session, _holder(row, version))
    model = Recogniser.from_bytes(content_of(session, row.id, version))
    if (earlier := session.get_one(ModelRow, (row.id, version))).withdrawn:
        raise Conflict("that model holds data of someone who has withdrawn their consent")
    activate(session, row, model, earlier.scenario_version, data_read, donors)
    session.commit()
    return _info(session.get_one(ModelRow, (row.id, row.model_version)))


def _info(model: ModelRow) -> ModelInfo:
    return ModelInfo(
        version=model.version,
        scenario_version=model.scenario_version,
        trained=model.created,
        **model.summary,
    )


def content_of(session: Session, scenario_id: str, version: int) -> bytes:
    """Return a model's file. Raise `NotFound` if there is none, or it was emptied."""
    stored = select(ModelRow.content).filter_by(scenario_id=scenario_id, version=version)
    if (content := session.scalar(stored)) is None:
        raise NotFound(f"this scenario has no model version {version}")
    if not content:
        withdrawn = session.get_one(ModelRow, (scenario_id, version)).withdrawn
        cause = "someone withdrew their consent" if withdrawn else "it was old and no longer needed"
        raise NotFound(f"model version {version} was erased, as {cause}")
    return content


class ModelCache:
    """Loaded models, scenarios and alert rules. A version never changes, so none goes stale."""

    def __init__(self, sessions: Sessions, size: int) -> None:
        self._sessions = sessions
        self.get = lru_cache(size)(self._load)
        self.scenario_of = lru_cache(size)(self._scenario_of)
        self.untrained = lru_cache(size)(self._untrained)
        self.everyday_activities = lru_cache(size)(self._everyday_activities)
        self.alert_rules = lru_cache(4 * size)(self._alert_rules)

    def _load(self, scenario_id: str, version: int) -> Recogniser:
        def content() -> bytes:
            with self._sessions() as session:
                return content_of(session, scenario_id, version)

        with self._sessions() as session:
            lean = session.connection().scalar(_LEAN, {"id": scenario_id, "version": version})
        return Recogniser.for_answering(content, lean)

    def _scenario_of(self, scenario_id: str, model_version: int) -> Scenario:
        with self._sessions() as session:
            if (model := session.get(ModelRow, (scenario_id, model_version))) is None:
                raise NotFound(f"this scenario has no model version {model_version}")
            version = session.get_one(ScenarioVersionRow, (scenario_id, model.scenario_version))
            return Scenario.model_validate(version.document)

    def _untrained(self, scenario_id: str, scenario_version: int) -> Recogniser:
        with self._sessions() as session:
            version = session.get_one(ScenarioVersionRow, (scenario_id, scenario_version))
            return Recogniser.untrained(Scenario.model_validate(version.document))

    def _everyday_activities(self, scenario_id: str, scenario_version: int) -> list[str]:
        """Of every version so far, since a result that no model made may be from any."""
        versions = (self.untrained(scenario_id, n) for n in range(1, scenario_version + 1))
        return sorted({name for each in versions for name in each.scenario.everyday_activities})

    def _alert_rules(self, scenario_id: str, scenario_version: int) -> AlertRules:
        """They hold from the moment of prescribing, and wait for no model."""
        with self._sessions() as session:
            version = session.get_one(ScenarioVersionRow, (scenario_id, scenario_version))
            return AlertRules.model_validate(version.document.get("alerts", {}))
