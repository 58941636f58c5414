"""Remember which way up the sensors are, and let the patient show it by sitting upright."""

import math
from contextlib import suppress
from pathlib import Path

from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.window import UPRIGHT_S, WINDOW_S
from wearabouts_models.posture import StarterState

_SAVE_PERIOD_S = 60.0


class WayUp:
    """Keeps the starter's state in a file, so that a restart of the program does not lose it.

    The starter itself forgets it once the sensors have been silent for half an hour.
    """

    def __init__(self, path: Path) -> None:
        self._path, self.state = path, StarterState()
        self._save_due_s, self._upright_from_s = -math.inf, -math.inf
        with suppress(OSError, ValueError):
            self.state = StarterState.model_validate_json(path.read_bytes())

    def keep(self, state: StarterState, now_s: float) -> None:
        """Take the state after a window, and save it now and then."""
        self.state = state
        if now_s >= self._save_due_s:
            self._save_due_s = now_s + _SAVE_PERIOD_S
            self.save()

    def save(self) -> None:
        """Write the state. A full disk must not stop live mode, which can learn it again."""
        with suppress(OSError):
            write_private(self._path, self.state.model_dump_json().encode())

    def begin_sitting(self, now_s: float) -> None:
        """Note that the patient sits upright from now, for `UPRIGHT_S`."""
        self._upright_from_s = now_s

    def sitting_left_s(self, now_s: float) -> float:
        """Return for how much longer they must sit, or 0."""
        return max(self._upright_from_s + UPRIGHT_S - now_s, 0.0)

    def sat_throughout(self, start_s: float) -> bool:
        """Return whether they sat upright for all of the window that starts then."""
        return 0 <= start_s - self._upright_from_s <= UPRIGHT_S - WINDOW_S
