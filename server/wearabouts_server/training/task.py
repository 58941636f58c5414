"""The training job, as a worker runs it."""

from sqlalchemy.orm import Session

from wearabouts_models.training import Progress, train
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import model_store, uploads


def train_scenario(session: Session, job: JobRow, progress: Progress) -> None:
    data_read = now()
    row = session.get_one(ScenarioRow, job.scenario_id)
    scenario, scenario_version = row.document(session), row.version
    clips = uploads.clips_for(session, row, scenario)
    observations = uploads.observations_for(session, row, scenario)
    session.commit()  # hold nothing while the numbers are worked out
    model = train(
        scenario, clips, observations, partial=job.arguments["partial"], progress=progress
    )
    model_store.swap_in(session, row, model, scenario_version, data_read)
