"""What the fork server does once, so that the processes forked from it need not.

Nothing here may open a connection or use a thread pool, such as Polars' or OpenMP's: a fork would
wait for ever on threads that it does not have.
"""

import gc
import os
from hashlib import sha256
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy loads

for name in (
    "tests.forks",
    "wearabouts.cli",
    "wearabouts.console",
    "wearabouts_enduser.terminal_mode",
    "wearabouts_models.evaluation",
    "wearabouts_server.subjects",
):
    import_module(name)
_tasks = import_module("wearabouts_server.training.tasks")
_train, _models = _tasks.train, {}


def _train_once(scenario, clips, observations, *, prior, partial, progress):
    """Most patients of the tests send the same data, and training it again gives the same model."""
    if prior:
        return _train(
            scenario, clips, observations, prior=prior, partial=partial, progress=progress
        )
    given = [each.model_dump_json(exclude={"id"}) for each in (scenario, *clips, *observations)]
    if (key := sha256(repr((given, partial)).encode()).digest()) not in _models:
        _models[key] = _train(scenario, clips, observations, partial=partial, progress=progress)
    return _models[key]


_tasks.train = _train_once
import_module("wearabouts_models.warm_up").warm_up()
import_module("sqlalchemy.orm").configure_mappers()
gc.freeze()
