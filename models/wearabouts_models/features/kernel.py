"""The default features of one sensor, in one compiled pass.

The catalogue's NumPy functions define them, and a test holds the two together. The six signals
lie side by side in lanes, so that each loop over lanes becomes one vector instruction.
"""

from typing import Any

import numpy as np

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.features.catalogue import gait
from wearabouts_models.features.signals import (
    ANALYSIS_RATE_HZ,
    ANALYSIS_SAMPLES,
    AXIS_PAIRS,
    FREQUENCIES_HZ,
    MOTION_SIGNALS,
    NOISE_G,
)


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name}_{number}" for number in range(1, count + 1)]


_BY_SIGNAL = [
    *("mean", "log_std", "log_jerk", "jerk_skew", "skew", "kurtosis"),
    *("p5", "p25", "p50", "p75", "p95"),
    *(
        "centroid",
        "spectral_entropy",
        "frequency_1",
        *_numbered("band", 6),
        *_numbered("share", 10),
    ),
    *("autocorrelation", "period", *_numbered("echo", 5)),
]
LAYOUT = (
    *((name, signal) for name in _BY_SIGNAL for signal in MOTION_SIGNALS),
    *((name, signal) for name in _numbered("lean", 6) for signal in gait.LEAN_SIGNALS),
    *(("correlation", pair) for pair in AXIS_PAIRS),
    *((name, axis) for name in ("gravity", *_numbered("lead", 5)) for axis in AXES),
    *((name, "xyz") for name in (*_numbered("forward_lead", 5), "coupling", "sway_share")),
)

_N, _LANES, _SIGNALS = ANALYSIS_SAMPLES, 8, len(MOTION_SIGNALS)
_BINS, _ROWS, _WIDTH = len(FREQUENCIES_HZ), len(_BY_SIGNAL), len(LAYOUT)
_MAGNITUDE, _VERTICAL, _HORIZONTAL = 3, 4, 5
# Where each group of features begins: among the rows of `_BY_SIGNAL`, and in the rest of `LAYOUT`.
_QUANTILE_ROW = _BY_SIGNAL.index("p5")
_SPECTRUM_ROW = _BY_SIGNAL.index("centroid")
_RHYTHM_ROW = _BY_SIGNAL.index("autocorrelation")
_CORRELATIONS = LAYOUT.index(("correlation", "xy")) - _ROWS * _SIGNALS
_SWAY = LAYOUT.index(("gravity", "x")) - _ROWS * _SIGNALS
_FLOOR = NOISE_G**2
_ANGLES = 2 * np.pi * np.outer(np.arange(_BINS), np.arange(_N)) / _N
_FOURIER = np.vstack([np.cos(_ANGLES), np.sin(_ANGLES)]) / _N
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_BAND_EDGES = (1, 3, 6, 10, 16, 24, 40)
_SHARE_EDGES, _ECHO_LAGS = gait.SHARE_EDGES, gait.ECHO_LAGS
_LEAD_LAGS, _LEAN_LAGS, _FAINT_LEAD = gait.LEAD_LAGS, gait.LEAN_LAGS, gait.FAINT_LEAD
_SHORTEST_LAG = round(0.25 * ANALYSIS_RATE_HZ)


def _sorting_network(size: int) -> Any:
    """Batcher's odd-even merge sort, as pairs to put in order."""
    return np.array(
        [
            (low, low + reach)
            for run in (1 << power for power in range(size.bit_length() - 1))
            for reach in (run >> power for power in range(run.bit_length()))
            for first in range(reach % run, size - reach, 2 * reach)
            for low in range(first, min(first + reach, size - reach))
            if low // (2 * run) == (low + reach) // (2 * run)
        ],
        dtype=np.uint8,
    )


_EXCHANGES = _sorting_network(_N)


def default_values(axes: Floats) -> Floats:
    """Return (windows, len(LAYOUT)) features of (windows, 3, samples) at the analysis rate.

    NaN stays NaN.
    """
    values = np.empty((len(axes), _WIDTH))
    _each_window(axes, _FOURIER, _EXCHANGES, values)
    return values


@compiled(fast=False)
def _each_window(axes: Any, fourier: Any, exchanges: Any, values: Any) -> None:
    lanes, ordered = np.zeros((_N, _LANES)), np.empty((_N, _LANES))
    rows, gravity = np.empty((_ROWS, _LANES)), np.empty(3)
    for window in range(len(axes)):
        if np.isnan(axes[window, 0, 0] + axes[window, 1, 0] + axes[window, 2, 0]):
            values[window] = np.nan
            continue
        _fill_signals(axes[window], lanes, gravity)
        _quantiles(lanes, ordered, exchanges, rows[_QUANTILE_ROW:_SPECTRUM_ROW])
        variances = _moments(lanes, rows[:_QUANTILE_ROW])  # leaves the lanes centred
        _spectrum(np.dot(fourier, lanes), rows[_SPECTRUM_ROW:_RHYTHM_ROW])
        tail = values[window, _ROWS * _SIGNALS :]
        _correlations(lanes, tail[_CORRELATIONS:_SWAY])
        _sway(lanes, gravity, variances[_VERTICAL], tail[_SWAY:])
        _rhythm(lanes, variances, rows[_RHYTHM_ROW:], tail[:_CORRELATIONS])
        for row in range(_ROWS):
            for lane in range(_SIGNALS):
                values[window, row * _SIGNALS + lane] = rows[row, lane]


@compiled()
def _fill_signals(axes: Any, lanes: Any, gravity: Any) -> None:
    for axis in range(3):
        gravity[axis] = axes[axis].sum() / _N
    gravity /= max(np.sqrt(gravity[0] ** 2 + gravity[1] ** 2 + gravity[2] ** 2), NOISE_G)
    for i in range(_N):
        x, y, z = axes[0, i], axes[1, i], axes[2, i]
        squared, along = x * x + y * y + z * z, x * gravity[0] + y * gravity[1] + z * gravity[2]
        lanes[i, 0], lanes[i, 1], lanes[i, 2] = x, y, z
        lanes[i, _MAGNITUDE], lanes[i, _VERTICAL] = np.sqrt(squared), along
        lanes[i, _HORIZONTAL] = np.sqrt(max(squared - along * along, 0.0))


@compiled()
def _quantiles(lanes: Any, ordered: Any, exchanges: Any, out: Any) -> None:
    for i in range(_N):
        for lane in range(_LANES):
            ordered[i, lane] = lanes[i, lane]
    for pair in range(len(exchanges)):
        low, high = exchanges[pair, 0], exchanges[pair, 1]
        for lane in range(_SIGNALS):
            first, second = ordered[low, lane], ordered[high, lane]
            ordered[low, lane], ordered[high, lane] = min(first, second), max(first, second)
    for row, share in enumerate(_QUANTILES):
        below = int(share * (_N - 1))
        for lane in range(_SIGNALS):
            step = ordered[below + 1, lane] - ordered[below, lane]
            out[row, lane] = ordered[below, lane] + (share * (_N - 1) - below) * step


@compiled()
def _moments(lanes: Any, out: Any) -> Any:
    variances = np.zeros(_LANES)
    for lane in range(_SIGNALS):
        mean = second = third = fourth = jerk = jerk_second = jerk_third = 0.0
        for i in range(_N):
            mean += lanes[i, lane] / _N
        drift = (lanes[_N - 1, lane] - lanes[0, lane]) / (_N - 1)
        for i in range(_N - 1):
            change = lanes[i + 1, lane] - lanes[i, lane]
            jerk += change * change
            jerk_second += (change - drift) ** 2
            jerk_third += (change - drift) ** 3
        for i in range(_N):
            lanes[i, lane] -= mean
            squared = lanes[i, lane] ** 2
            second, third = second + squared, third + squared * lanes[i, lane]
            fourth += squared * squared
        variances[lane] = second / (_N - 1) + _FLOOR
        out[0, lane], out[1, lane] = mean, np.log(variances[lane]) / 2
        out[2, lane] = np.log((jerk / (_N - 1) + _FLOOR) * ANALYSIS_RATE_HZ**2) / 2
        out[3, lane] = np.arcsinh(jerk_third / (_N - 1) / (jerk_second / (_N - 1) + _FLOOR) ** 1.5)
        out[4, lane] = np.arcsinh(third / _N / variances[lane] ** 1.5)
        out[5, lane] = np.log1p(fourth / _N / variances[lane] ** 2)
    return variances


@compiled()
def _spectrum(parts: Any, out: Any) -> None:
    power = np.empty(_BINS)
    for lane in range(_SIGNALS):
        total, strongest = _FLOOR, 0
        for k in range(_BINS):
            power[k] = 2 * (parts[k, lane] ** 2 + parts[_BINS + k, lane] ** 2)
            total += power[k]
            if power[k] > power[strongest] + 1e-14:
                strongest = k
        centroid = entropy = 0.0
        for k in range(_BINS):
            share = (power[k] + _FLOOR / _BINS) / total
            centroid, entropy = centroid + share * k, entropy - share * np.log(share)
        hertz = ANALYSIS_RATE_HZ / _N
        out[0, lane], out[1, lane] = centroid * hertz, entropy / np.log(_BINS)
        out[2, lane] = strongest * hertz
        for band in range(len(_BAND_EDGES) - 1):
            out[3 + band, lane] = np.log(
                _total(power, _BAND_EDGES[band], _BAND_EDGES[band + 1]) + _FLOOR
            )
        for band in range(len(_SHARE_EDGES) - 1):
            first, end = _SHARE_EDGES[band], _SHARE_EDGES[band + 1]
            out[9 + band, lane] = np.sqrt(
                (_total(power, first, end) + _FLOOR * (end - first) / _BINS) / total
            )


@compiled()
def _total(values: Any, first: int, end: int) -> float:
    total = 0.0
    for index in range(first, end):
        total += values[index]
    return total


@compiled()
def _rhythm(lanes: Any, variances: Any, out: Any, leans: Any) -> None:
    signal = np.zeros(_N + _N // 2)  # the zeros after it let every lag run the same full length
    for lane in range(_SIGNALS):
        scale = 1 / np.sqrt(variances[lane])
        for i in range(_N):
            signal[i] = lanes[i, lane] * scale
        highest = -np.inf
        for lag in range(_SHORTEST_LAG, _N // 2 + 1):
            echo = _echo(signal, lag)
            if echo > highest + 1e-9:
                highest, out[1, lane] = echo, lag / ANALYSIS_RATE_HZ
        out[0, lane] = highest
        for row in range(len(_ECHO_LAGS)):
            out[2 + row, lane] = _echo(signal, _ECHO_LAGS[row])
        if _MAGNITUDE <= lane <= _VERTICAL:
            for row in range(len(_LEAN_LAGS)):
                lag, earlier, later = _LEAN_LAGS[row], 0.0, 0.0
                for i in range(_N - lag):
                    both = signal[i] * signal[i + lag]
                    earlier, later = earlier + both * signal[i], later + both * signal[i + lag]
                leans[4 * row + lane - _MAGNITUDE] = np.arcsinh(earlier / (_N - lag))
                leans[4 * row + 2 + lane - _MAGNITUDE] = np.arcsinh(later / (_N - lag))


@compiled()
def _echo(signal: Any, lag: int) -> float:
    total, later = 0.0, signal[lag:]  # a plain index needs no check for negatives, and vectorises
    for i in range(_N):
        total += signal[i] * later[i]
    return total / _N


@compiled()
def _correlations(lanes: Any, out: Any) -> None:
    xx = yy = zz = _N * _FLOOR
    xy = xz = yz = 0.0
    for i in range(_N):
        x, y, z = lanes[i, 0], lanes[i, 1], lanes[i, 2]
        xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
        xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
    out[0], out[1], out[2] = xy / np.sqrt(xx * yy), xz / np.sqrt(xx * zz), yz / np.sqrt(yy * zz)


@compiled()
def _sway(lanes: Any, gravity: Any, bounce_variance: float, out: Any) -> None:
    sway, bounce = np.empty((3, _N)), lanes[:, _VERTICAL].copy()
    for axis in range(3):
        out[axis] = gravity[axis]
        for i in range(_N):
            sway[axis, i] = lanes[i, axis] - gravity[axis] * bounce[i]
    moments = np.dot(sway, sway.T) / _N
    whole = moments[0, 0] + moments[1, 1] + moments[2, 2]
    leads = out[3:18].reshape((5, 3))
    for row, lag in enumerate(_LEAD_LAGS):
        for axis in range(3):
            total = 0.0
            for i in range(max(-lag, 0), _N - max(lag, 0)):
                total += sway[axis, np.uint64(i + lag)] * bounce[np.uint64(i)]
            leads[row, axis] = total / (_N - abs(lag)) / np.sqrt((whole + _FLOOR) * bounce_variance)
    forward = leads[1] - leads[3]
    forward /= np.sqrt(np.dot(forward, forward)) + _FAINT_LEAD
    out[18:23] = np.dot(leads, forward)
    out[23] = np.sqrt(np.dot(leads[2], leads[2]))
    # The sway lies in a plane, so two traces give its larger eigenvalue.
    apart = np.sqrt(max(2 * np.dot(moments.ravel(), moments.ravel()) - whole * whole, 0.0))
    out[24] = (whole + apart) / 2 / (whole + _FLOOR)
