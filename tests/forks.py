"""Processes forked from one that has done the imports, which take far longer than most commands.

Each is still a process of its own, and nothing that it does reaches the next.
"""

import multiprocessing
import os
import sys
import tempfile
import time
from functools import cache
from pathlib import Path


@cache
def fork_server():
    """Start it, wait until it is ready, and return its `multiprocessing` context."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.preloaded"])
    (first := context.Process()).start()
    first.join()
    return context


def run_command(arguments, folder, env, timeout_s):
    """Run `wearabouts` with no input. Return its exit status, its output and its errors."""
    with tempfile.TemporaryDirectory() as scratch:
        outputs = Path(scratch, "stdout"), Path(scratch, "stderr")
        process = fork_server().Process(target=_be_command, args=(arguments, folder, env, outputs))
        process.start()
        try:
            process.join(timeout_s)
            assert process.exitcode is not None, f"{arguments} did not end in {timeout_s} s"
        finally:
            process.kill()
            process.join()
        return process.exitcode, *(path.read_text(encoding="utf-8") for path in outputs)


def _be_command(arguments, folder, env, outputs):
    from wearabouts.__main__ import main

    for descriptor, path in enumerate((os.devnull, *outputs)):
        opened = os.open(path, os.O_RDWR | os.O_CREAT)
        os.dup2(opened, descriptor)
        os.close(opened)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    time.tzset()
    sys.argv = ["wearabouts", *arguments]
    main()
