"""The solver as linopy calls it."""

from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import linopy
from linopy import constants
from linopy.solvers import Solver, SolverFeature

from pdhg_plugin import Interrupted, Result
from pdhg_plugin.hosts import Memory, Options, Solved, log_writer

from .checkpoints import SharedPath
from .endings import mark_unsolved, solution_of, status_of
from .lowering import check_supported, lowered

NAME = "pdhg"

# A model takes no attribute of ours, and it drops its solver before each solve. An entry dies with its model.
_MEMORIES: WeakKeyDictionary[linopy.Model, Memory] = WeakKeyDictionary()


class PDHG(Solver[None]):
    """linopy makes one for each solve, and keeps it as `model.solver`. Its `solver_model` is the `LinearProgram`."""

    display_name = "PDHG"
    features = frozenset(
        {SolverFeature.DIRECT_API, SolverFeature.SOLUTION_FILE_NOT_NEEDED, SolverFeature.QUADRATIC_OBJECTIVE}
    )
    model: linopy.Model  # linopy sets it before it calls any method below
    solved: Solved | None = None
    _progress: bool | None = None
    _log_fn: Path | None = None
    _last_memory: Memory | None = None  # of the model that this solver had last

    def __post_init__(self) -> None:
        super().__post_init__()
        self.io_api = "direct"  # whatever was asked for: there is no program to write a file for

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no `solver_model`, and so lowers its model again."""
        return super().__getstate__() | {"_last_memory": None, "_lowered": None}

    @classmethod
    def is_available(cls) -> bool:  # type: ignore[override]
        return True

    @property
    def result(self) -> Result | None:
        """Our own account of the run."""
        return self.solved.result if self.solved else None

    def solve(
        self, model: linopy.Model | None = None, assign: bool = False, *arguments: Any, **keywords: Any
    ) -> constants.Result:
        self.solved = self.status = self.solution = self.report = None
        target = self.model if model is None else model
        if assign and target is not None:
            mark_unsolved(target)
            target.solver = self
        try:
            return super().solve(model, assign, *arguments, **keywords)
        except Interrupted:
            if self.solved and target.solver is self:
                target.assign_result(self._report(self.solved))
            raise

    def _validate_model(self) -> None:
        check_supported(self.model)

    def _build_direct(self, **settings: Any) -> None:
        """linopy gives the settings with the first model alone, and they last for all."""
        self._problem_fn = settings.get("problem_fn")  # linopy has made an empty file, and looks here to delete it
        self._progress, self._log_fn = settings.get("progress", self._progress), settings.get("log_fn", self._log_fn)
        bound_rows, _ = self._lowered = lowered(self.model)
        self.sense, self.solver_model = self.model.sense, bound_rows.lp

    def _run_direct(
        self, log_fn: Path | None = None, warmstart_fn: Path | None = None, basis_fn: Path | None = None, **unused: Any
    ) -> constants.Result:
        if warmstart_fn or basis_fn:
            raise NotImplementedError(
                "PDHG reads and writes no basis files, so it cannot take warmstart_fn or basis_fn. It starts from the "
                "model's last solve by itself, and from another model's with warm_start=other_model."
            )
        if self.solver_model is None:  # the last build was cut short, so the LP is still the earlier model's
            self._build()
        bound_rows, layout = self._lowered
        options = self._parsed_options()
        memory, warm = self._memory()
        with log_writer(log_fn or self._log_fn, options.verbose) as log:
            try:
                self.solved = memory.solve(bound_rows, layout, options, warm=warm, match=layout.indices_in, log=log)
            except Interrupted:
                self.solved = memory.answer
                raise
        return self._report(self.solved)

    def _parsed_options(self) -> Options:
        given = {name: value for name, value in self.options.items() if name != "warm_start"}
        verbose = given.pop("log_to_console", None)  # PyPSA's word
        if given.get("threads") == 0:  # HiGHS's way to leave it to the solver
            del given["threads"]
        if isinstance(path := given.get("checkpoint"), SharedPath):
            given["checkpoint"] = path.for_lp(self.solver_model)
        return Options.parse({"verbose": verbose, "progress": self._progress} | given)

    def _memory(self) -> tuple[Memory, bool]:
        """The model's memory, and whether to start from it. `warm_start=other_model` goes on from that model's."""
        warm_start = self.options.get("warm_start")  # None is the default, and a network's model before its first solve
        if isinstance(warm_start, linopy.Model):
            _MEMORIES[self.model] = _MEMORIES.get(warm_start, Memory()).for_another_model()
            self.options = self.options | {"warm_start": True}  # or each model of a loop would keep the last alive
        elif warm_start not in (True, False, None):
            raise ValueError(f"option warm_start must be True, False or a linopy model, not {warm_start!r}")
        elif self.model not in _MEMORIES:
            _MEMORIES[self.model] = (self._last_memory or Memory()).for_another_model()
        self._last_memory = _MEMORIES[self.model]
        return self._last_memory, warm_start is None or bool(warm_start)

    def _report(self, solved: Solved) -> constants.Result:
        report = constants.SolverReport(runtime=solved.result.seconds)
        return self._make_result(status_of(solved), solution_of(solved, self.model), self.solver_model, report)
