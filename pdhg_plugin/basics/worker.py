"""Calls a function in another process, because compiled code does not hear Ctrl-C and a process can be ended."""

import os
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config

from .cores import usable_cores

T = TypeVar("T")


def in_worker(work: Callable[[], T]) -> T:
    """Ctrl-C ends the worker. If it dies by itself, BrokenProcessPool is raised."""
    if getattr(sys, "frozen", False):  # a bundled app would start itself again
        return work()
    with parallel_config("loky", inner_max_num_threads=usable_cores()):
        # With one job, joblib would stay in this process.
        return Parallel(n_jobs=2, max_nbytes=None)([delayed(_watched)(work, os.getpid())])[0]


def _watched(work: Callable[[], T], caller: int) -> T:
    """A worker must not go on for hours after its caller was killed."""

    def end_with_caller() -> None:
        while os.getppid() == caller:
            time.sleep(0.5)
        os._exit(1)

    is_watching = any(thread.name == __name__ for thread in threading.enumerate())
    if os.getppid() == caller and not is_watching:
        threading.Thread(target=end_with_caller, name=__name__, daemon=True).start()
    return work()
