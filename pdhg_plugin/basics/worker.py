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
    with parallel_config("loky", inner_max_num_threads=usable_cores(), initializer=_end_with, initargs=(os.getpid(),)):
        return Parallel(n_jobs=2, max_nbytes=None)([delayed(work)()])[0]  # with one job, joblib stays in this process


def _end_with(caller: int) -> None:
    """A worker must not go on for hours after its caller was killed."""

    def watch() -> None:
        while os.getppid() == caller:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=watch, daemon=True).start()
