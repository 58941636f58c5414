"""How hard the wearer moved in each minute. `intensity_levels` sorts the minutes into levels."""

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.intensity_magnitude import COLUMNS, magnitude_rows
from wearabouts_models.outcomes.measure import MEASURES, Run

EPOCH_S = 60.0


class Intensity:
    """A minute with a gap has a row from each run, which `intensity_magnitude.merged` joins."""

    columns = COLUMNS

    def suits(self, placement: str, rate_hz: float) -> bool:
        """Return True, since any sensor has a magnitude. Only some have cut-points."""
        return True

    def rows(self, run: Run) -> Floats:
        """Return a row for each minute that the run touches."""
        return magnitude_rows(run, EPOCH_S)


MEASURES.add("intensity", Intensity())
