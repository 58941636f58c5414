"""What the consent subject declares."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_server.audit.service import Account
from wearabouts_server.consent.tables import ProvenanceRow, ShareRow
from wearabouts_server.declarations import NotExported, OtherRows, PatientRows, Subject
from wearabouts_server.scenarios.tables import ScenarioRow


def _forget_own_models(session: Session, patient: Account) -> None:
    """Other patients' shares in this one's models name their scenarios."""
    for scenario_id in session.scalars(
        select(ScenarioRow.id).filter_by(patient_id=patient.id)
    ).all():
        session.execute(delete(ShareRow).where(ShareRow.holder.contains(f" {scenario_id} ")))


SUBJECT = Subject(
    rows=[
        PatientRows(
            ShareRow.donor_id,
            NotExported("it names other people's models"),
            before_erasure=_forget_own_models,
        ),
        OtherRows(ProvenanceRow, "it must outlast the account, to refuse copies of its models"),
    ],
)
