"""Arrays in, answers out. Nothing here touches a network, a database or a device."""

from wearabouts_models import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts_models.labels import scenario_from_labels
from wearabouts_models.recogniser import Recogniser, State
from wearabouts_models.training import check_scenario, train

__all__ = ["Recogniser", "State", "check_scenario", "scenario_from_labels", "train"]
