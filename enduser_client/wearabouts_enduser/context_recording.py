"""Recording a context as training data: "I am in the kitchen now"."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

from wearabouts_messages import ContextSamples, Observation
from wearabouts_messages.base import new_id
from wearabouts_models.training import LEAST_OBSERVATIONS
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.surroundings import Surroundings


class ContextRecording:
    """Observes one context for `wanted_s`, and gives the observations to `save`.

    They add to the earlier ones, or with `redo` replace them.
    """

    def __init__(
        self,
        context: str,
        wanted_s: float,
        surroundings: Surroundings,
        wifi_key: bytes,
        save: Callable[[ContextSamples], None],
        *,
        redo: bool = False,
    ) -> None:
        self.context, self.wanted_s = context, wanted_s
        self.observations: list[Observation] = []
        self._surroundings, self._wifi_key = surroundings, wifi_key
        self._save, self._redo = save, redo
        self._began_s = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began_s

    @property
    def finished(self) -> bool:
        return self.elapsed_s >= self.wanted_s

    def step(self) -> None:
        """Collect the observations made since the last call."""
        seen = self._surroundings.take(datetime.now(UTC))
        self.observations += [with_hashed_access_points(item, self._wifi_key) for item in seen]

    def close(self) -> None:
        """Stop, and save what there is. An unfinished redo is dropped."""
        self.step()
        self._surroundings.close()
        if self.finished:  # with no other source, the time of day is still something
            lacking = LEAST_OBSERVATIONS - len(self.observations)
            self.observations += [Observation(time=datetime.now(UTC))] * lacking
        if self.observations and (self.finished or not self._redo):
            self._save(
                ContextSamples(
                    id=new_id(),
                    context=self.context,
                    observations=self.observations,
                    replaces_earlier=self._redo,
                )
            )
