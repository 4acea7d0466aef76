"""Runs lists of calls side by side, on threads that live for one solve."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from queue import SimpleQueue
from time import perf_counter
from typing import TypeAlias

import numpy as np

from ..basics.arrays import Matrix
from ..basics.cores import usable_cores

Call: TypeAlias = Callable[[], object]
Shares: TypeAlias = Sequence[Sequence[Call]]  # a list of calls for each thread

SPAN_LENGTH = 40_000  # a span's vectors stay in the cache from one call to the next
TRIAL, CYCLE = 4, 100  # so many rounds in each cycle try the way that was slower


def spans_of(A: Matrix, threads: int, offset: int = 0, first: int = 0, extra: float = 0) -> list[list[tuple[int, int]]]:
    """For each thread, its spans of A's rows from `first` on, as places from `offset`. The threads get equal work.

    The first thread also has the rows before `first`, and `extra` work on them.
    """
    work = extra + A.indptr[first:] + 3 * np.arange(first, A.indptr.size)  # a row costs as much as three entries
    edges = offset + first + np.searchsorted(work, np.linspace(0, work[-1], threads + 1))
    length = SPAN_LENGTH * (1 if threads == 1 else 8)  # threads take turns between calls, and so want longer ones
    return [
        list(pairwise(np.linspace(a, b, 2 + (b - a) // length).round().astype(int).tolist()))
        for a, b in pairwise(edges)
    ]


class Team:
    """The calling thread and up to `size - 1` others, which start when they are first needed."""

    def __init__(self, size: int | None) -> None:
        self.asked, self.can_grow = size, True
        self.workers: list[threading.Thread] = []
        self.tasks: SimpleQueue[Sequence[Call] | None] = SimpleQueue()
        self.done: SimpleQueue[BaseException | None] = SimpleQueue()

    @cached_property
    def size(self) -> int:
        return self.asked or usable_cores()

    def run(self, shares: Shares) -> None:
        """Run each share on a thread of its own, as far as there are threads, and wait for them all."""
        self._grow_to(len(shares) - 1)
        helpers = min(len(self.workers), len(shares) - 1)
        handed_out, own = shares[:helpers], shares[helpers:]
        for share in handed_out:
            self.tasks.put(share)
        for share in own:
            for call in share:
                call()
        for _ in handed_out:
            if error := self.done.get():
                raise error

    def _grow_to(self, workers: int) -> None:
        while self.can_grow and len(self.workers) < workers:
            self.workers.append(threading.Thread(target=self._work, name="pdhg", daemon=True))
            try:
                self.workers[-1].start()
            except (RuntimeError, MemoryError):  # the system allows no more, which costs only speed
                self.workers.pop()
                self.can_grow = False

    def close(self) -> None:
        for _ in self.workers:
            self.tasks.put(None)
        for worker in self.workers:
            if worker.is_alive():
                worker.join()

    def _work(self) -> None:
        with np.errstate(all="ignore"):  # each thread has its own setting
            while (share := self.tasks.get()) is not None:
                try:
                    for call in share:
                        call()
                    self.done.put(None)
                except BaseException as error:
                    self.done.put(error)


class Round:
    """A call that runs some stages in turn: on the team or alone, whichever has lately been faster.

    Other programs may hold the cores, and only the clock can tell. The arithmetic is the same either way.
    """

    def __init__(self, team: Team, *stages: Shares) -> None:
        self.team, self.stages = team, stages
        self.alone = [[[call for share in stage for call in share]] for stage in stages]
        self.seconds = {True: 0.0, False: 0.0}  # of a round, on the team and alone
        self.together, self.count = True, -2 * TRIAL

    def __call__(self) -> None:
        place, self.count = self.count % CYCLE, self.count + 1
        together = self.together != (place < TRIAL)
        start = perf_counter()
        for stage in self.stages if together else self.alone:
            self.team.run(stage)
        if place not in (0, TRIAL):  # the first round after a change refills the caches
            fresh = place == 1 or not self.seconds[together]
            self.seconds[together] += (1 if fresh else 0.3) * (perf_counter() - start - self.seconds[together])
        if place == TRIAL - 1:
            self.together = self.seconds[True] < self.seconds[False]
