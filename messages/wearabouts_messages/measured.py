"""What the outcome measures found in five minutes of signal. It holds no samples."""

from binascii import a2b_base64, b2a_base64
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearabouts_messages.base import Message
from wearabouts_messages.window import LARGEST_VALUE, Channel, Floats, Rate

BLOCK_S = 300.0
_MOST_ROWS = 2000  # 400 steps a minute

Offset = Annotated[float, Field(ge=0, le=BLOCK_S)]


class MeasuredRows(Message):
    """One measure's rows from one sensor. Times are seconds from the start of their block."""

    measure: Channel
    placement: Channel
    heard_s: list[tuple[Offset, Offset]] = Field(max_length=300, description="From and until.")
    columns: int = Field(ge=1, le=16)
    values: str = Field(
        max_length=_MOST_ROWS * 96, description="Little-endian float32, row by row, in Base64."
    )

    @staticmethod
    def packed(rows: Floats) -> str:
        """Return (rows, columns) as `values` holds them."""
        return b2a_base64(rows[:_MOST_ROWS].astype("<f4").tobytes(), newline=False).decode()

    def array(self) -> Floats:
        """Return (rows, columns). The first column is the time."""
        return np.frombuffer(a2b_base64(self.values), "<f4").astype(float).reshape(-1, self.columns)

    def check(self) -> None:
        """Raise `ValueError` unless a day could be worked out from these rows."""
        rows = self.array()
        if not (np.diff(rows[:, 0], prepend=0, append=BLOCK_S) >= 0).all():
            raise ValueError("the rows' times must rise, within the block")
        if (np.abs(rows) > 100 * LARGEST_VALUE).any():
            raise ValueError("a measured value is too large")


class MeasuredBlock(Message):
    """All that was measured in one block, with the sensors that it was measured by."""

    start_s: float = Field(ge=-1e11, le=1e11, description="Unix time, a multiple of 300.")
    rates_hz: dict[Channel, Rate] = Field(max_length=32, description="By placement.")
    found: list[MeasuredRows] = Field(default=[], max_length=40)

    @property
    def heard_s(self) -> float:
        """The longest time for which one measure had a signal."""
        return max((sum(b - a for a, b in rows.heard_s) for rows in self.found), default=0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start_s % BLOCK_S:
            raise ValueError(f"start_s must be a multiple of {BLOCK_S:g}")
        return self
