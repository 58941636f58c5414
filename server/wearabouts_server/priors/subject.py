"""What the priors subject declares."""

from wearabouts_server.declarations import Subject
from wearabouts_server.priors.routes import router
from wearabouts_server.priors.service import remove_share
from wearabouts_server.priors.tasks import forget_donor, learn_cohort

SUBJECT = Subject(
    router, tasks={"cohort": learn_cohort, "forget": forget_donor}, on_withdrawal=remove_share
)
