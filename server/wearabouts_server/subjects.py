"""The list of subjects. A new one is added here and to the layers in `pyproject.toml`."""

from wearabouts_server.accounts import subject as accounts
from wearabouts_server.alerts import subject as alerts
from wearabouts_server.consent import subject as consent
from wearabouts_server.declarations import Subjects
from wearabouts_server.exports import subject as exports
from wearabouts_server.falls import subject as falls
from wearabouts_server.jobs.worker import run_task
from wearabouts_server.live import subject as live
from wearabouts_server.logger_files import subject as logger_files
from wearabouts_server.phones import subject as phones
from wearabouts_server.prescriptions import subject as prescriptions
from wearabouts_server.priors import subject as priors
from wearabouts_server.privacy import subject as privacy
from wearabouts_server.reports import subject as reports
from wearabouts_server.results import subject as results
from wearabouts_server.scenarios import subject as scenarios
from wearabouts_server.settings import Settings
from wearabouts_server.studies import subject as studies
from wearabouts_server.training import subject as training
from wearabouts_server.uploads import subject as uploads

SUBJECTS = Subjects(
    live.SUBJECT,
    falls.SUBJECT,
    results.SUBJECT,
    accounts.SUBJECT,
    privacy.SUBJECT,
    scenarios.SUBJECT,
    prescriptions.SUBJECT,
    consent.SUBJECT,
    training.SUBJECT,
    priors.SUBJECT,
    reports.SUBJECT,
    logger_files.SUBJECT,
    alerts.SUBJECT,
    phones.SUBJECT,
    exports.SUBJECT,
    studies.SUBJECT,
    uploads.SUBJECT,
)


def run_job(settings: Settings, job_id: str) -> None:
    """Run a job of any subject. Worker processes start here."""
    run_task(SUBJECTS.tasks, settings, job_id)
