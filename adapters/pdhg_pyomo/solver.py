"""The solver behind Pyomo's newer factory, `pyomo.contrib.solver`."""

import datetime
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue
from pyomo.common.gc_manager import PauseGC
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.config import PersistentSolverConfig
from pyomo.contrib.solver.common.results import Results
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.staleflag import StaleFlagManager

import pdhg_plugin
from pdhg_plugin import Interrupted, Result, Status
from pdhg_plugin.hosts import Options, Solved

from .edits import Editable
from .loader import Loader
from .memory import attach, guesses, memory_of, places_in
from .results import has_feasible_point, results_of
from .settings import gathered, options_in

_NOTHING_TO_LOAD = "There is no solution to load. Pass load_solutions=False to get the results without an error."
_NOT_FEASIBLE = (
    "The best point so far breaks constraints, so the model keeps its values. Solve again to go on from that point, "
    "or with max_iter=0 to load it. Pass load_solutions=False to get the results without an error."
)


class PDHG(Editable):
    """Solves a linear or convex quadratic program. `solver_options` takes the options of `pdhg_plugin.solve`."""

    CONFIG = PersistentSolverConfig()
    CONFIG.declare(
        "warmstart",
        ConfigValue(
            domain=Bool,
            description="None starts from the model's last PDHG solve, True from the variables' values, False cold.",
        ),
    )

    _raises_without_a_point = True  # when it is told to load a solution, as Pyomo's HiGHS interface does
    _loads_any_point = False  # even one that breaks constraints

    def __init__(self, treat_fixed_vars_as_params: bool = True, **settings: Any) -> None:
        """The settings, and any options among them, last for all calls.

        A fixed variable is always a constant. With `treat_fixed_vars_as_params=False` the `rc` suffix lists it too.
        """
        super().__init__(**gathered(settings, {"name", *self.CONFIG}))
        self._prices_fixed_variables = not treat_fixed_vars_as_params

    def __getstate__(self) -> dict[str, Any]:
        _make_picklable(self.config)
        return super().__getstate__()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", pdhg_plugin.__version__)[:3]))

    def solve(self, model: Any, **settings: Any) -> Results:
        """Solve the model. The settings, and any options among them, override `config` for this call only."""
        timestamp, began = datetime.datetime.now(datetime.UTC), time.perf_counter()
        settings = gathered(settings, set(self.config))
        config = self.config(value=settings, preserve_implicit=True)
        options = Options.parse(options_in(self.config.value()) | options_in(settings))
        timer = config.timer or HierarchicalTimer()
        log = _Log([*config.tee, sys.stdout] if options.verbose and sys.stdout not in config.tee else config.tee)
        try:
            solved, asks_for_last_point = self._run(model, config, options, timer, log)
        except (KeyboardInterrupt, MemoryError):  # also while the model is read, which may take most of the time
            _mark_unsolved(model, config.load_solutions)
            raise

        result, results = solved.result, results_of(solved)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, "".join(log.lines)
        results.solution_loader = Loader(solved, self._prices_fixed_variables)
        if result.status is not Status.OPTIMAL and config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError(_with_cause(NoOptimalSolutionError.default_message, result))

        takes_any_point = asks_for_last_point or self._loads_any_point
        may_load = has_feasible_point(results) or (takes_any_point and result.x is not None)
        if config.load_solutions and not may_load:
            if self._raises_without_a_point:
                advice = _NOTHING_TO_LOAD if result.x is None else _NOT_FEASIBLE
                raise NoFeasibleSolutionError(_with_cause(advice, result))
            config.load_solutions = False  # so that the results hold the point, if there is one
        if config.load_solutions:
            with _timed(timer, "load"), PauseGC():
                results.solution_loader.load_solution()

        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - began
        _make_picklable(results)
        return results

    def _run(
        self, model: Any, config: ConfigDict, options: Options, timer: HierarchicalTimer, log: "_Log"
    ) -> tuple[Solved, bool]:
        """The solve, and whether it only asks for the point of an unfinished run, with `max_iter=0`."""
        with _timed(timer, "lower"):
            memory = memory_of(model)
            self._note(memory, None)
            bound_rows, layout = memory.lowering.lower(self._to_solve(model, config.auto_updates))
            x, y = guesses(layout) if config.warmstart else (None, None)
        warm, match = config.warmstart is not False, partial(places_in, new=layout)
        asks_for_last_point = options.max_iter == 0 and warm and memory.solves.would_resume(bound_rows.lp)
        with _timed(timer, "solve"):
            attach(model, memory)
            runs = memory.solves.runs
            try:
                solved = memory.solves.solve(bound_rows, layout, options, warm=warm, match=match, x=x, y=y, log=log)
            except Interrupted:
                self._note(memory, memory.solves.last)
                raise
            finally:
                if memory.solves.runs != runs:  # a bad start is refused sooner, and leaves the model as it was
                    _mark_unsolved(model, config.load_solutions)
        self._note(memory, solved)
        return solved, asks_for_last_point


def _mark_unsolved(model: Any, loads_solutions: bool) -> None:
    """The values stay, but no longer pass for an answer."""
    StaleFlagManager.mark_all_as_stale()
    if loads_solutions and isinstance(solutions := getattr(model, "solutions", None), ModelSolutions):
        solutions.clear(clear_symbol_maps=False)


def _make_picklable(config: ConfigDict) -> None:
    """Pyomo sets up each entry when it is first read, and cannot pickle it before."""
    config.value(accessValue=False)


def _with_cause(text: str, result: Result) -> str:
    return f"PDHG ended as {result.status}. {result.message} {text}"


@contextmanager
def _timed(timer: HierarchicalTimer, name: str) -> Iterator[None]:
    timer.start(name)
    try:
        yield
    finally:
        timer.stop(name)


class _Log:
    """Keeps each line, and passes it on at once."""

    def __init__(self, streams: list[Any]) -> None:
        self.streams = streams
        self.lines: list[str] = []

    def __call__(self, line: str) -> None:
        self.lines.append(line + "\n")
        for stream in self.streams:
            stream.write(line + "\n")
            stream.flush()
