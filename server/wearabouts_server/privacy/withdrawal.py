"""Take a patient's share out of every model on this server."""

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import lock, now
from wearabouts_server.jobs.queue import Jobs
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.priors.tables import PriorRow
from wearabouts_server.privacy.shares import MODEL, PRIOR, STUDY, Holder
from wearabouts_server.privacy.tables import ShareRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.studies import store as studies
from wearabouts_server.studies.tables import ProductRow
from wearabouts_server.training import model_store
from wearabouts_server.training.tables import ModelRow


def withdraw(session: Session, jobs: Jobs, donor: UserRow) -> None:
    """Priors, researchers' models and old versions go at once. Another patient's live model goes
    on answering until a job has made a new one, so that their monitoring does not stop."""
    lock(session, donor)
    donor.consents, donor.withdrew = False, now()
    holders = session.scalars(select(ShareRow.holder).filter_by(donor_id=donor.id)).all()
    had_cohort: dict[str, bool] = {}
    for kind, owner_id, name in (Holder(*text.split(" ")) for text in holders):
        if kind == STUDY:
            session.execute(
                delete(ProductRow).filter_by(study_id=owner_id, kind=studies.MODEL, name=name)
            )
        elif kind == PRIOR and (prior := session.get(PriorRow, owner_id)):
            had_cohort[owner_id] = bool(prior.detail["patients"])
            session.delete(prior)
        elif kind == MODEL:
            tainted = update(ModelRow).filter_by(scenario_id=owner_id, version=int(name))
            session.execute(tainted.values(withdrawn=True))
            had_cohort.setdefault(owner_id, False)
    session.execute(delete(ShareRow).where(ShareRow.holder.in_(holders)))
    rebuilds = []
    for row in session.scalars(select(ScenarioRow).where(ScenarioRow.id.in_(had_cohort))).all():
        model_store.empty_withdrawn(session, row, keep_live=True)
        arguments = {"partial": True, "cohort": had_cohort[row.id]}
        rebuilds.append(
            JobRow(kind="forget", user_id=row.patient_id, scenario_id=row.id, arguments=arguments)
        )
    jobs.start(session, *rebuilds)
