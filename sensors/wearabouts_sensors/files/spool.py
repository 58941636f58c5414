"""Hold samples in any order and of any number, and give them back in order, a part at a time."""

import tempfile
from collections import defaultdict
from typing import IO

import numpy as np

from wearabouts_messages.errors import InvalidInput, TooLarge, WearaboutsError
from wearabouts_messages.window import Floats

PART_S = 1800.0
_IN_MEMORY_BYTES = 64 << 20
_MOST_PARTS = 20_000  # over a year

Channels = tuple[str, ...]


class Spool:
    """A temporary store of samples, divided into parts of `PART_S` seconds.

    A block is (1 + channels, samples), and its first row is the times.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._blocks: dict[int, dict[Channels, list[tuple[int, int]]]] = defaultdict(dict)
        self._origin_s: float | None = None
        self._end = 0
        self.shift_s = 0.0  # added to every time that is given back

    def close(self) -> None:
        """Delete the temporary file."""
        self._file.close()

    def add(self, channels: Channels, block: Floats) -> None:
        """Store a block of these channels."""
        if self._origin_s is None:
            self._origin_s = float(block[0, 0])
        parts = np.floor((block[0] - self._origin_s) / PART_S)
        if ((steps := np.diff(parts)) < 0).any():
            order = np.argsort(parts, kind="stable")
            parts, block = parts[order], block[:, order]
            steps = np.diff(parts)
        firsts = [0, *(np.flatnonzero(steps) + 1).tolist()]
        for first, end in zip(firsts, [*firsts[1:], len(parts)], strict=True):
            own = self._blocks[int(parts[first])].setdefault(channels, [])
            own.append((self._end, end - first))
            if len(self._blocks) > _MOST_PARTS:
                raise TooLarge("the times are spread over more than a year; is their unit right?")
            try:
                for row in block[:, first:end]:
                    self._end += self._file.write(np.ascontiguousarray(row).data)
            except OSError as error:
                cause = f"cannot use the temporary folder: {error.strerror}"
                raise WearaboutsError(f"{cause}; set TMPDIR to one with room") from None

    @property
    def parts(self) -> list[int]:
        """The numbers of the parts that hold samples, in time order."""
        return sorted(self._blocks)

    def span_s(self, part: int) -> tuple[float, float]:
        """Return a part's start and end."""
        start_s = (self._origin_s or 0) + part * PART_S + self.shift_s
        return start_s, start_s + PART_S

    def part_at(self, time_s: float) -> int:
        """Return the number of the part that would hold a time."""
        return int((time_s - self.span_s(0)[0]) // PART_S)

    def fullest(self, channels: Channels) -> int:
        """Return the part with the most samples of these channels."""
        return max(self.parts, key=lambda p: sum(n for _, n in self._blocks[p].get(channels, ())))

    def stored(self, part: int, channels: Channels) -> Floats:
        """Return a part's samples as one block in time order, with any repeated times."""
        places = self._blocks.get(part, {}).get(channels, [])
        block, filled = np.empty((1 + len(channels), sum(n for _, n in places))), 0
        for offset, count in places:
            self._file.seek(offset)
            for row in block[:, filled : filled + count]:
                if self._file.readinto(row.data) != row.nbytes:  # type: ignore[attr-defined]
                    raise InvalidInput("the temporary copy was cut short")
            filled += count
        block[0] += self.shift_s
        if (block[0, 1:] < block[0, :-1]).any():
            return block[:, np.argsort(block[0], kind="stable")]
        return block
