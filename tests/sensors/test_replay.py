import math

import numpy as np
import pytest

from wearabouts_messages.signals.windowing import windows_of
from wearabouts_sensors import read_recording, replay


@pytest.mark.parametrize("file", ["hapt/s10/2.csv.gz", "troika/s01/1.csv.gz", "dsads/s01/1.csv.gz"])
def test_a_replay_gives_the_windows_of_the_file(data, file):
    recording = read_recording(data / file)
    live = []
    with replay(recording, speed=math.inf) as controller:
        while not controller.ended:
            live += controller.poll(1.3).windows
    whole = list(windows_of(recording))
    for pick in (lambda b: b.starts_s, lambda b: b.channels[recording.channels[2]]):
        ours, expected = (np.concatenate([pick(b) for b in batches]) for batches in (live, whole))
        np.testing.assert_array_equal(ours, expected)
