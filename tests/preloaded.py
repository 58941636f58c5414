"""What the fork server does once, so that the processes forked from it need not.

Nothing here may open a connection or use a thread pool, such as Polars' or OpenMP's: a fork would
wait for ever on threads that it does not have.
"""

import gc
import os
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
import_module("wearabouts_models.warm_up").warm_up()
import_module("sqlalchemy.orm").configure_mappers()
gc.freeze()
