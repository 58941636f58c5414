"""What a reader hands its samples to, just as the file stores them."""

import re
from dataclasses import dataclass, field

import numpy as np

from wearabouts_messages.channels import MOST_CHANNELS, UNNAMED, axes_of
from wearabouts_messages.errors import TooLarge
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Span
from wearabouts_messages.window import LARGEST_VALUE, Floats
from wearabouts_sensors.files.sample_statistics import SampleStatistics
from wearabouts_sensors.files.spool import Channels, Spool
from wearabouts_sensors.files.wall_clock import WallClock

_FARTHEST_S = 7e9
_BODY_PART = re.compile(
    r"(?<![a-z])((upper|lower)[ _-]?)?"
    r"(wrist|(fore)?arm|hand|waist|hip|back|lumbar|chest|sternum|torso|trunk|pelvis|belt"
    r"|thigh|pocket|leg|knee|shin|shank|calf|ankle|foot|head)(?![a-z])"
)


def body_part_in(text: str) -> str | None:
    """Return the placement that a text such as `left wrist` names, or None.

    The side is left out, so that one model serves both.
    """
    found = _BODY_PART.search(re.sub("left|right|dominant", " ", text.lower()))
    return found and "_".join(filter(None, (found[2], found[3])))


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
    zone: str | None = None  # as declared
    # The offsets from UTC that the file states, each with the Unix time from which it does.
    stated_offsets_s: list[tuple[float, float]] = field(default_factory=list)
    zone_warning: str | None = None  # if local times were read in this machine's zone
    names: dict[str, str] = field(default_factory=dict)  # what the file calls a stored placement
    zero: float = 0.0  # the count at 0 g

    @property
    def zero_count(self) -> float:
        """What is taken from each value: the option's count at 0 g, or else the format's."""
        return self.zero if self.options.zero is None else self.options.zero

    def warn(self, warning: str) -> None:
        """Add a warning for the user, unless it is there already."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def note_clock(self, clock: WallClock) -> None:
        """Take what the clock that read the file's times has learnt of their zone."""
        self.offset_s, self.zone_warning = clock.first_offset_s, clock.warning
        self.stated_offsets_s += clock.stated_offsets_s

    def note_placement(self, place: str) -> None:
        """Take a header's words for where its one sensor was worn."""
        if place := place.strip()[:80]:
            self.details["worn_at"] = place
        if part := body_part_in(place):
            self.names[UNNAMED] = part

    def shift(self, by_s: float) -> None:
        """Move every sample and label in time, once all are in."""
        self.spool.shift_s += by_s
        for statistics in self.tallies.values():
            statistics.shift(by_s)
        self.labels = {
            kind: [Span(start_s + by_s, end_s + by_s, label) for start_s, end_s, label in runs]
            for kind, runs in self.labels.items()
        }

    def add(self, times_s: Floats, axes: Floats, placement: str = UNNAMED) -> None:
        """Take a block of one sensor's acceleration.

        `axes` is (3, samples), in the file's unit, with NaN for what is missing.
        """
        zero = self.zero_count
        if (block := self._block(times_s, axes - zero if zero else axes)).size:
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
        earliest_s = 0 if self.dated and not self.options.start else -_FARTHEST_S
        timed = (earliest_s <= times_s) & (times_s <= _FARTHEST_S)
        if timed.all():
            return block
        self.warn("some rows have no usable time, and were left out")
        return block[:, timed]

    def _keep(self, channels: Channels, block: Floats) -> None:
        if 3 * len(self.tallies) + len(self.plain_channels) > MOST_CHANNELS:
            raise TooLarge(f"more than {MOST_CHANNELS} channels")
        self.spool.add(channels, block)
