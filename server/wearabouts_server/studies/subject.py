"""What the studies subject declares."""

from sqlalchemy.orm import Session

from wearabouts_server.consent import shares
from wearabouts_server.declarations import OtherRows, Subject
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.studies import analysis, tasks
from wearabouts_server.studies.routes import router
from wearabouts_server.studies.store import FOLDER, MODEL, discard_products
from wearabouts_server.studies.tables import ProductRow, RecordingRow, StudyRow

_RESEARCHERS = "it is a researcher's"


def _delete_models(session: Session, donor_id: int) -> list[JobRow]:
    for model in shares.models_holding(session, donor_id):
        if model.kind == shares.STUDY:
            discard_products(session, model.owner_id, MODEL, [model.name])
    return []


SUBJECT = Subject(
    router,
    rows=[
        OtherRows(StudyRow, _RESEARCHERS),
        OtherRows(RecordingRow, _RESEARCHERS),
        OtherRows(ProductRow, f"{_RESEARCHERS}, and a model goes when a patient in it withdraws"),
    ],
    folders=[FOLDER],
    tasks={
        "train_study": tasks.train_study,
        "classify": tasks.classify_recording,
        "measure": tasks.measure_recording,
        "evaluate": tasks.evaluate_study,
        analysis.JOB: analysis.analyse_study,
    },
    on_withdrawal=_delete_models,
)
