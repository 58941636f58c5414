"""The training job, as a worker runs it."""

from sqlalchemy.orm import Session

from wearabouts_messages.window import ActivityClip
from wearabouts_models import Recogniser
from wearabouts_models.adaptation.retraining import latest_refreshers_only, retrain
from wearabouts_models.training import train
from wearabouts_server.consent import shares
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import data_store, model_store, prior_store
from wearabouts_server.training.tables import ModelRow


def train_scenario(session: Session, job: JobRow, progress: Progress) -> str:
    """Train a scenario on its stored data, and make the new model live.

    After a refresher, the new model is kept only if it does no worse.
    """
    data_read = now()
    row = session.get_one(ScenarioRow, job.scenario_id)
    # Before the prior itself, or a withdrawal between the two would go unnoticed.
    donors = shares.donors_of(session, shares.SharedModel(shares.PRIOR, row.id))
    scenario, scenario_version, prior = (
        row.document(session),
        row.version,
        prior_store.load(session, row),
    )
    clips = latest_refreshers_only(data_store.clips_for(session, row.patient_id, scenario))
    observations = data_store.observations_for(session, row, scenario)
    present = session.get(ModelRow, (row.id, row.model_version or 0))
    unseen = data_store.ids_since(session, row.patient_id, present.data_read) if present else set()
    session.commit()  # hold nothing while the numbers are worked out

    def trained_on(clips: list[ActivityClip]) -> Recogniser:
        partial = job.arguments["partial"]
        return train(scenario, clips, observations, prior=prior, partial=partial, progress=progress)

    refreshers = [clip for clip in clips if clip.refresher and clip.id in unseen]
    if not (present and refreshers) or present.withdrawn:
        model_store.activate(session, row, trained_on(clips), scenario_version, data_read, donors)
        return "done"
    earlier = [clip for clip in clips if not (clip.refresher and clip.id in unseen)]
    trial = retrain(Recogniser.from_bytes(present.content), earlier, refreshers, trained_on)
    figures = f"right {trial.new_accuracy:.0%} of the time, against {trial.present_accuracy:.0%}"
    if trial.model is None:
        data_store.set_aside(session, row.patient_id, [clip.id for clip in refreshers])
        return f"the present model is kept: a new one was {figures}"
    model_store.activate(session, row, trial.model, scenario_version, data_read, donors)
    return f"the new model was {figures}"
