"""Plant a shake in real recordings whose clocks are minutes apart, and align them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_markdown
from wearabouts_enduser.labelling.alignment import align
from wearabouts_enduser.labelling.label_log import SYNC, Mark
from wearabouts_messages import InvalidInput, Recording, Track
from wearabouts_sensors import read_recording

DAY_S = 1_715_000_000.0


def shaken(track: Track, start_s: float, length_s: float, seed: int, turn: Rotation) -> Track:
    """The loggers are held in one hand, so they feel one movement, each turned its own way."""
    random = np.random.default_rng(seed)
    hertz, size_g, wobble = random.uniform(3, 6), random.uniform(1.2, 2.5), random.uniform(0, 6)
    inside = (start_s <= track.times_s) & (track.times_s < start_s + length_s)
    t = track.times_s[inside] - start_s
    wave = (
        size_g * (1 + 0.2 * np.sin(2 * t + wobble)) * np.sin(2 * np.pi * hertz * t + np.sin(3 * t))
    )
    values = track.values.copy()
    values[inside] = turn.apply(np.outer(wave, [1, 0.3, 0]) + np.array([0, 0, 1]))
    return replace(track, values=values)


def errors_s(recording: Recording, seed: int) -> Iterator[float]:
    """How far each logger ends up from the true time. The marks themselves are exact."""
    random = np.random.default_rng(seed)
    start_s, length_s = random.uniform(5, 100), random.uniform(3, 7)
    loggers, offsets_s = {}, {}
    for track in recording.tracks:
        name = track.channels[0]
        offsets_s[name] = random.uniform(-600, 600)
        track = shaken(track, start_s, length_s, seed, Rotation.from_rotvec(random.normal(size=3)))
        on_own_clock = replace(track, times_s=track.times_s + DAY_S + offsets_s[name])
        loggers[name] = Recording((on_own_clock,), dated=True)
    marks = [Mark(DAY_S + start_s, SYNC, SYNC), Mark(DAY_S + start_s + length_s, SYNC, "")]
    _, fits = align(loggers, marks, greatest_offset_s=1800)
    return (abs(fit.offset_s + offsets_s[name]) for name, fit in fits.items())


def main() -> None:
    rows = []
    for name in ("hapt", "dsads"):
        errors: list[float] = []
        refused, paths = 0, sorted(data_folder(name).glob("*/*.csv.gz"))
        for seed, path in enumerate(paths):
            try:
                errors += errors_s(read_recording(path), seed)
            except InvalidInput:
                refused += 1
        rows.append((name, len(errors), refused, 1000 * np.median(errors), 1000 * max(errors)))
    print_markdown(("Data", "Loggers", "Files refused", "Median error, ms", "Worst, ms"), rows)


if __name__ == "__main__":
    main()
