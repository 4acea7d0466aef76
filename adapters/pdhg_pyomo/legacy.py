"""The solver behind `pyomo.environ.SolverFactory` and `pyomo solve`.

Pyomo's own wrapper lets the settings of one call stick, refuses keywords that its older solvers take, and loses
solutions and suffixes. This one keeps its look and replaces `solve`.
"""

import math
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any, TextIO

from pyomo.common.collections import Bunch
from pyomo.common.config import ConfigDict
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.common.config import TextIO_or_Logger
from pyomo.contrib.solver.common.results import Results
from pyomo.core import Var, maximize, minimize
from pyomo.opt import SolverResults, SolverStatus

from .bounds import nearest_to_zero
from .legacy_solution import hand_over
from .loader import SUFFIXES, import_suffixes
from .settings import as_dict
from .solver import PDHG


class LegacyPDHG(LegacySolverWrapper, PDHG):
    _serves_the_command = False  # `pyomo solve`, which writes the model's values to a file and then drops the model

    def __init__(self, solver_io: str | None = None, **settings: Any) -> None:
        """There is one way into this solver, whatever `solver_io` asks for."""
        self._capabilities = Bunch(linear=True, quadratic_objective=True)
        super().__init__(**settings)

    def has_capability(self, capability: str) -> bool:
        return capability in ("linear", "quadratic_objective")

    def warm_start_capable(self) -> bool:
        return True

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Set options for all later calls, from a mapping or from text such as "tol=1e-6 polish=off"."""
        if isinstance(options, ConfigDict) and "timelimit" in options:  # only `pyomo solve` passes such options
            self._serves_the_command = True
            self._loads_any_point, self._raises_without_a_point = True, False  # its file says how the run ended
        options = {name: value for name, value in as_dict(options).items() if value is not None}
        if "timelimit" in options:
            options["time_limit"] = options.pop("timelimit")
        self.options.update(options)

    def solve(
        self,
        model: Any,
        tee: Any = None,
        load_solutions: bool | None = None,
        logfile: Any = None,
        solnfile: Any = None,
        timelimit: float | None = None,
        report_timing: bool = False,
        solver_io: str | None = None,
        suffixes: Iterable[str] | None = None,
        options: str | Mapping[str, Any] | None = None,
        keepfiles: bool = False,
        symbolic_solver_labels: bool | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        solver_options: Mapping[str, Any] | None = None,
        *,
        options_string: str | None = None,
        file_determinism: Any = None,
        save_results: bool = True,
        **more: Any,
    ) -> SolverResults:
        """Solve the model. Each argument lasts for this call. Those about problem and solution files do nothing.

        `save_results=False` saves the time of copying the solution into the results or into `model.solutions`.
        `more` takes `warmstart`, the other settings of the newer interface, and any of the solver's options.
        """
        if options is not None and solver_options is not None:
            raise ValueError("pass options or solver_options, not both")
        wanted = _suffix_names(suffixes or ())
        settings: dict[str, Any] = {
            "load_solutions": load_solutions,
            "raise_exception_on_nonoptimal_result": raise_exception_on_nonoptimal_result,
            "solver_options": as_dict(options) | as_dict(solver_options) | as_dict(options_string),
            "symbolic_solver_labels": symbolic_solver_labels,
            "tee": list(self.config.tee) if tee is None else TextIO_or_Logger(tee),
            "time_limit": timelimit,
        }
        settings = {name: value for name, value in settings.items() if value is not None} | more
        with ExitStack() as stack:
            if log := _opened_log(logfile, keepfiles):
                settings["tee"].append(stack.enter_context(log))
            results = PDHG.solve(self, model, **settings)

        legacy, solution = self._map_results(model, results)
        _describe(legacy, model, results)
        has_point = results.solution_loader.get_number_of_solutions()
        if has_point and not save_results:
            legacy.solution.insert(solution)  # with the status alone, from which mpi-sppy tells that there is a point
        elif has_point:
            wanted |= SUFFIXES.keys() & {suffix.local_name for suffix in import_suffixes(model)}
            hand_over(solution, legacy, results.solution_loader, wanted, results.solver_config)
        if has_point and self._serves_the_command:
            _fill_blanks(model)
        if report_timing:
            print(results.timing_info.timer)
        return legacy


def _opened_log(logfile: Any, keepfiles: bool) -> TextIO | None:
    """The log is the only file that there is to keep."""
    if logfile is None and keepfiles:
        descriptor, logfile = tempfile.mkstemp(suffix="_pdhg.log")
        os.close(descriptor)
        print(f"Solver log file: '{logfile}'")
    return None if logfile is None else open(logfile, "w", encoding="utf-8")


def _fill_blanks(model: Any) -> None:
    """Pyomo fails to write any results if an unused variable has no value."""
    for variable in model.component_data_objects(Var):
        if variable.value is None:
            variable.set_value(nearest_to_zero(variable), skip_validation=True)


def _suffix_names(patterns: Iterable[str]) -> set[str]:
    names = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = {name for name in SUFFIXES if re.fullmatch(pattern, name)}
        if not matches:
            raise ValueError(f"PDHG has no suffix {pattern!r}; it has {', '.join(SUFFIXES)}")
        names |= matches
    return names


def _describe(legacy: SolverResults, model: Any, results: Results) -> None:
    """Add what Pyomo's own translation leaves out."""
    solved = results.solution_loader._solved
    result, written = solved.result, solved.bound_rows.written
    problem, solver = legacy.problem, legacy.solver
    problem.name = model.name
    problem.number_of_constraints, problem.number_of_variables = written.shape
    problem.number_of_continuous_variables, problem.number_of_nonzeros = written.shape[1], written.A.nnz
    lower, upper = results.objective_bound, results.incumbent_objective
    if solved.layout.has_objective:  # a persistent solver's objective need not be the model's active one
        problem.number_of_objectives, problem.sense = 1, maximize if written.maximize else minimize
    if written.maximize:
        lower, upper = upper, lower
    problem.lower_bound = -math.inf if lower is None else lower
    problem.upper_bound = math.inf if upper is None else upper
    solver.name, solver.termination_message = results.solver_name, result.message
    solver.wallclock_time = results.timing_info.wall_time
    solver.statistics.black_box.number_of_iterations = result.iterations
    if result.x is not None and solver.status == SolverStatus.error:
        solver.status = SolverStatus.aborted  # or Pyomo would refuse to load the best point of a stalled run
    legacy.extra_info, legacy.timing_info = Bunch(**results.extra_info.value()), results.timing_info.value()
    legacy.solver_log = results.solver_log
    legacy._smap = legacy._smap_id = None
