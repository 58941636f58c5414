"""The short form. `python -m benchmarks.mixtures` runs the long one."""

import pytest

from tests.mixtures.world import World

SLOW_SEEDS = [pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3, 4)]


@pytest.mark.parametrize("seed", [1, *SLOW_SEEDS])
def test_no_fall_is_lost_and_nothing_leaks(clinic, tmp_path, seed):
    world = World(clinic, tmp_path, seed)
    world.run(steps=40)
    assert world.counts["alerts"] > 0
