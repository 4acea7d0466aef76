"""Runs a sweep on the user's executor."""

import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from ... import solver
from ...hosts.model import Model
from ...lp.history import Record
from ...lp.options import Options
from ...lp.problem import LinearProgram
from ...lp.result import Result
from .outcomes import Outcomes, without_locals
from .stop_flags import Flag, stop_flag_for

POLL_SECONDS = 0.1  # between two looks for Ctrl-C, here and in a worker


class Workers:
    def __init__(self, executor: Any, options: Options, outcomes: Outcomes) -> None:
        self.executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        if not hasattr(self.executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
        self.options = replace(options, threads=options.threads or 1)  # the executor already fills the cores
        self.outcomes, self.stop = outcomes, stop_flag_for(self.executor)
        self.pending: dict[Future[Result], tuple[int, Model]] = {}
        self.finished: SimpleQueue[Future[Result]] = SimpleQueue()  # `as_completed` misses what a shutdown cancels

    def solve(self, scenarios: Iterator[Model | Exception]) -> None:
        """Submit each scenario as it comes, and wait for all. Whatever cuts this short stops the workers too."""
        try:
            count = 0
            for count, scenario in enumerate(scenarios, start=1):
                self._submit(count - 1, scenario)
                while not self.finished.empty():
                    self._collect(self.finished.get())
            self.outcomes.expect(count)
            while self.pending:
                with suppress(Empty):  # on Windows, a wait without a timeout does not hear Ctrl-C
                    self._collect(self.finished.get(timeout=POLL_SECONDS))
        except BaseException:
            self._abandon()
            raise

    def _submit(self, place: int, scenario: Model | Exception) -> None:
        if isinstance(scenario, Exception):
            return self.outcomes.add_failure(place, scenario)
        try:
            future = self.executor.submit(_solve_until_stopped, scenario.lp, self.options, self.stop)
        except Exception as error:
            return self.outcomes.add_failure(place, error)
        self.pending[future] = place, scenario
        future.add_done_callback(self.finished.put)

    def _collect(self, future: Future[Result]) -> None:
        place, model = self.pending[future]
        try:
            self.outcomes.add_result(place, future.result(), model)
        except Exception as error:
            self.outcomes.add_failure(place, without_locals(error))
        del self.pending[future]

    def _abandon(self) -> None:
        """Keep what has finished, cancel what waits, and ask the rest to stop."""
        done = [future for future in self.pending if future.done()]
        for future in reversed(self.pending):  # the executor takes them from the front
            future.cancel()
        with suppress(Exception):  # a full disk or a lost cluster must not cost the results
            self.stop.set()
        for future in done:
            with suppress(KeyboardInterrupt):  # a terminal sends Ctrl-C to the workers as well
                self._collect(future)


def _solve_until_stopped(lp: LinearProgram, options: Options, stop: Flag) -> Result:
    """What a worker runs."""
    if stop.is_set():  # a pool of processes cannot cancel the next few jobs
        raise CancelledError
    last_look = time.monotonic()

    def should_stop(record: Record) -> bool:
        nonlocal last_look
        if options.callback and options.callback(record):
            return True
        if time.monotonic() < last_look + POLL_SECONDS:
            return False
        last_look = time.monotonic()
        return stop.is_set()

    result = solver.run(lp, replace(options, callback=should_stop))
    return replace(result, lp=LinearProgram([]))  # the caller has the LP, so it need not travel back
