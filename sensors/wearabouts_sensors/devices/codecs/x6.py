"""GCDC X6-2mini, over its debugging port (Xu 2011, 3.5.1 and Appendix I).

It streams lines of `seconds,x,y,z` with no checksum. Its replies to commands are undocumented, so
everything is confirmed from the samples themselves.
"""

import math
import re
from typing import Literal

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.devices.decoding import PeriodicTimer, RateMeter
from wearabouts_sensors.devices.device import DEVICES, Device, SerialOptions

COUNTS_PER_G = {("low", 12): 340, ("low", 16): 5440, ("high", 12): 1024, ("high", 16): 16384}
RATES_HZ = (20, 40, 80, 160, 320)

_COUNT = rb", ?([-+]?\d{1,5})"
_SAMPLE = re.compile(rb"^ *(\d{1,10}\.\d{1,6})" + _COUNT * 3 + rb" *$", re.MULTILINE)
_LIKE_A_SAMPLE = re.compile(rb"^[^;\n]*\d,[^\n]*$", re.MULTILINE)
_BATTERY_MV = re.compile(rb"\b(\d{4}),? ?mv", re.IGNORECASE)
_EMPTY_MV, _FULL_MV = 3300, 4200  # one lithium cell
_LONGEST_LINE = 256
_NEAR_S = 0.2
_LONGEST_PERIOD_S = 1 / RATES_HZ[0]
_PLAUSIBLE_G = (0.3, 2.5)  # a garbled gain or resolution command scales gravity out of this


class X6Options(SerialOptions):
    """The gain and the resolution to set on an X6."""

    gain: Literal["low", "high"] = "low"
    bits: Literal[12, 16] = 16


class X6Codec:
    """The `Codec` of a GCDC X6-2mini."""

    channels: tuple[str, ...] = AXES
    silence_s = 1.2

    def __init__(self, options: X6Options) -> None:
        self.battery_percent: float | None = None
        self.damaged = 0
        self._options = options
        self._unfinished = b""
        self._doubtful = np.empty((0, 4))  # rows waiting for later ones to confirm their times
        self._last_s, self._period_s = -math.inf, 0.0
        self._rate = RateMeter(RATES_HZ[-1])
        self._wanted_hz: float | None = None
        self._scale_seen_right = True
        self._ask_status, self._check_scale = PeriodicTimer(60), PeriodicTimer(2)

    def start(self, rate_hz: float | None) -> list[bytes]:
        self._wanted_hz = rate_hz and min(RATES_HZ, key=lambda hz: abs(math.log(hz / rate_hz)))
        return [*self._settings(), b"d"]

    def stop(self) -> list[bytes]:
        return [b"D"]

    def due(self, now_s: float) -> list[bytes]:
        commands = [b"s"] if self._ask_status(now_s) else []
        if self._check_scale(now_s):
            if not self._scale_seen_right:
                commands += self._settings()
            self._scale_seen_right = False
        if self._wanted_hz and self._rate.settled:
            # It can only double or halve, so step, measure, and step again.
            doublings = round(math.log2(self._wanted_hz / self._rate.rate_hz))
            if doublings:
                commands.append(b"+" if doublings > 0 else b"-")
                self._rate.forget()
        return commands

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        lines, _, rest = (self._unfinished + data).replace(b"\r", b"\n").rpartition(b"\n")
        self._unfinished = rest if len(rest) <= _LONGEST_LINE else b"?"
        found = _SAMPLE.findall(lines)
        if len(found) < len(lines.split()):
            self.damaged += max(len(_LIKE_A_SAMPLE.findall(lines)) - len(found), 0)
            for millivolts in _BATTERY_MV.findall(lines):
                share = (int(millivolts) - _EMPTY_MV) / (_FULL_MV - _EMPTY_MV)
                self.battery_percent = round(100 * min(max(share, 0), 1))
        rows = np.array(found, dtype=float).reshape(-1, 4)
        in_range = np.abs(rows[:, 1:]).max(axis=1, initial=0) <= 2 ** (self._options.bits - 1)
        self.damaged += len(rows) - int(in_range.sum())
        rows = self._with_sound_times(np.concatenate([self._doubtful, rows[in_range]]))
        steps_s = np.diff(rows[:, 0])
        jumps = np.flatnonzero((steps_s <= 0) | (steps_s > _NEAR_S)) + 1
        return [self._packet(part) for part in np.split(rows, jumps) if len(part)]

    def _settings(self) -> list[bytes]:
        options = self._options
        return [b"G" if options.gain == "low" else b"g", b"U" if options.bits == 16 else b"u"]

    def _with_sound_times(self, rows: Floats) -> Floats:
        """A changed digit can leave a line well formed. A real jump is one that others follow."""
        times_s = rows[:, 0].tolist()
        last_s = self._last_s
        kept = np.ones(len(rows), dtype=bool)
        judged = len(rows)
        for index, time_s in enumerate(times_s):
            if not 0.5 * self._period_s < time_s - last_s <= 1.5 * self._period_s:
                if len(later_s := times_s[index + 1 : index + 4]) < 3:
                    judged = index
                    break
                if not _is_real_jump(last_s, time_s, later_s):
                    kept[index] = False
                    self.damaged += 1
                    continue
                self._period_s = min(
                    float(np.abs(np.diff([time_s, *later_s])).min()), _LONGEST_PERIOD_S
                )
            last_s = time_s
        self._last_s, self._doubtful = last_s, rows[judged:]
        return rows[:judged][kept[:judged]]

    def _packet(self, rows: Floats) -> Packet:
        values_g = rows[:, 1:] / COUNTS_PER_G[self._options.gain, self._options.bits]
        if not self._scale_seen_right:
            magnitude_g = math.hypot(*values_g.mean(axis=0))
            self._scale_seen_right = _PLAUSIBLE_G[0] < magnitude_g < _PLAUSIBLE_G[1]
        return Packet(AXES, rows[:, 0], values_g, self._rate.add(rows[:, 0]))


def _is_real_jump(last_s: float, time_s: float, later_s: list[float]) -> bool:
    followed = sum(0 < later - time_s <= _NEAR_S for later in later_s) >= 2
    if time_s <= last_s:  # the clock was reset, if the next ones are behind too
        return followed and later_s[0] <= last_s
    overtaken = last_s < later_s[0] <= time_s
    return not overtaken and (followed or time_s - last_s <= _NEAR_S)


DEVICES.add(
    "x6",
    Device("GCDC X6-2mini with a serial or RN-42 link", X6Options, X6Codec, "X6|RN-?42|FireFly"),
)
