"""A measure finds rows of numbers in a few minutes of one sensor's signal."""

from typing import NamedTuple, Protocol

from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats


class Run(NamedTuple):
    """One sensor's even samples, with no gap."""

    placement: str
    start_s: float
    rate_hz: float
    values_g: Floats  # (samples, 3)

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values_g) / self.rate_hz

    def between(self, start_s: float, end_s: float) -> "Run":
        """Return the samples from `start_s` and before `end_s`, which may be none."""
        first, end = (
            round(min(max(at_s - self.start_s, 0) * self.rate_hz, len(self.values_g)))
            for at_s in (start_s, end_s)
        )
        from_s = self.start_s + first / self.rate_hz
        return Run(self.placement, from_s, self.rate_hz, self.values_g[first:end])


class Measure(Protocol):
    """It keeps no state, so late and repeated data need only be measured again.

    What spans more than a few minutes, such as a bout or a night, is made from the rows afterwards.
    """

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of a row's numbers. The first is `time_s`, and no other is a time of day."""

    def suits(self, placement: str, rate_hz: float) -> bool:
        """Return whether a sensor worn there, at that rate, can support this measure."""

    def rows(self, run: Run) -> Floats:
        """Return (rows, columns) in time order. A run may be of any length, down to one sample.

        A row may depend on the signal for `blocks.MARGIN_S` either side of its time.
        """


MEASURES: Registry[Measure] = Registry("measure", "wearabouts_models.outcomes.parts")
