"""The long form of the test of random mixtures. It stops at the first broken promise.

Set WEARABOUTS_TEST_POSTGRESQL to run it on PostgreSQL.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from tests.clinic import open_clinic
from tests.mixtures.world import World


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--steps", type=int, default=100)
    given = parser.parse_args()
    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder, open_clinic(Path(folder) / "server") as clinic:
        for seed in range(given.first_seed, given.first_seed + given.seeds):
            print(f"seed {seed}", end=": ", flush=True)
            world = World(clinic, Path(folder) / str(seed), seed)
            world.run(given.steps)
            totals.update(world.counts)
            print(world.counts, flush=True)
    print(f"{given.seeds * given.steps} events: {dict(totals)}")


if __name__ == "__main__":
    main()
