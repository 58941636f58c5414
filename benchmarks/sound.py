"""The sound members on six kinds of ambient sound. These are sounds, not places."""

import numpy as np

from benchmarks.common import committee_for, data_folder, detected, print_markdown
from wearabouts_messages import Observation
from wearabouts_models.context import MEMBERS
from wearabouts_sensors.ambient.sound import read_sound, sound_features


def load(part: str) -> list[Observation]:
    paths = sorted(
        data_folder("sound").glob(f"*/{part}/*.flac"), key=lambda p: (p.parts[-3], int(p.stem))
    )
    return [Observation(sound=sound_features(read_sound(p)), context=p.parts[-3]) for p in paths]


def accuracy(member: str, train: list[Observation], test: list[Observation]) -> tuple[float, float]:
    """In percent: held out within the training clips, and on the test clips."""
    committee = committee_for(train, members=[member])
    right = [a == clip.context for a, clip in zip(detected(committee, test), test, strict=True)]
    return 100 * float(committee.performance.accuracies[0]), 100 * float(np.mean(right))


def main() -> None:
    train, test = load("train"), load("test")
    rows = ([name, *accuracy(name, train, test)] for name in MEMBERS if name.startswith("sound"))
    print_markdown(("Member", "Held out in training", "Test"), rows)


if __name__ == "__main__":
    main()
