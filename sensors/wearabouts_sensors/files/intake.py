"""What a reader hands its samples to, just as the file stores them."""

from dataclasses import dataclass, field

import numpy as np

from wearabouts_messages.channels import MOST_CHANNELS, axes_of
from wearabouts_messages.errors import TooLarge
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Span
from wearabouts_messages.window import LARGEST_VALUE, Floats
from wearabouts_sensors.files.sample_statistics import SampleStatistics
from wearabouts_sensors.files.spool import Channels, Spool

UNNAMED = "sensor"  # the placement, where a file gives none
_FARTHEST_S = 7e9


@dataclass
class Intake:
    """Collects the samples, labels and warnings that a reader finds in one file.

    A reader sets what its format says, and leaves the rest for the data to settle.
    """

    options: ReadOptions
    format: str = ""
    dated: bool = False  # the times count from 1970 UTC
    offset_s: float | None = None  # from UTC, of the clock that gave the first time
    rate_hz: float | None = None  # as declared
    per_g: dict[str, float] = field(default_factory=dict)  # by placement
    has_gravity: bool | None = None
    gap_cause: str = "no samples"
    holds_s: float = 0.0  # for how long a sample stands, in a logger that writes only changes
    shortest_idle_s: float = 5.0  # of the very same values, to be taken for sleep
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # Runs of one label, or of none, by kind. Each ends at its last sample.
    labels: dict[str, list[Span]] = field(default_factory=dict)
    tallies: dict[str, SampleStatistics] = field(default_factory=dict)  # by placement
    plain_channels: list[str] = field(default_factory=list)
    spool: Spool = field(default_factory=Spool)

    def warn(self, warning: str) -> None:
        """Add a warning for the user, unless it is there already."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def add(self, times_s: Floats, axes: Floats, placement: str = UNNAMED) -> None:
        """Take a block of one sensor's acceleration.

        `axes` is (3, samples), in the file's unit, with NaN for what is missing.
        """
        if (block := self._block(times_s, axes)).size:
            self.tallies.setdefault(placement, SampleStatistics(self.shortest_idle_s)).add(block)
            self._keep(axes_of(placement), block)

    def add_plain(self, times_s: Floats, values: Floats, name: str) -> None:
        """Take samples of a channel such as a heart rate, which most rows may leave empty."""
        known = np.abs(values) <= LARGEST_VALUE
        if (block := self._block(times_s[known], values[None, known])).size:
            if name not in self.plain_channels:
                self.plain_channels.append(name)
            self._keep((name,), block)

    def _block(self, times_s: Floats, values: Floats) -> Floats:
        block = np.vstack([times_s, values], dtype=float)
        earliest_s = 0 if self.dated else -_FARTHEST_S
        timed = (earliest_s <= times_s) & (times_s <= _FARTHEST_S)
        if timed.all():
            return block
        self.warn("some rows have no usable time, and were left out")
        return block[:, timed]

    def _keep(self, channels: Channels, block: Floats) -> None:
        if 3 * len(self.tallies) + len(self.plain_channels) > MOST_CHANNELS:
            raise TooLarge(f"more than {MOST_CHANNELS} channels")
        self.spool.add(channels, block)
