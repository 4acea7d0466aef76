"""What a model remembers between solves, and the start that this gives the next one."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import solver
from ..basics.arrays import Indices, Vector
from ..driver.cache import Cache
from ..lp import inputs
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.result import Interrupted, Result
from ..lp.rounding import is_rounding
from ..lp.status import Status
from ..transforms.bound_rows import BoundRows
from .revision import is_same

# Given the layout of an earlier solve: where each column and each constraint was then, or -1 for one that is new.
Match = Callable[[Any], tuple[Indices, Indices]]

_UNFINISHED = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED, Status.STALLED)


class Solved:
    """One solve. `result` is in the rows of `bound_rows.lp`; the vectors here are in the constraints as written.

    `layout` is the adapter's own record of what the columns and the constraints stand for.
    """

    def __init__(self, bound_rows: BoundRows, layout: Any, result: Result) -> None:
        self.bound_rows, self.layout, self.result = bound_rows, layout, result
        self.duals: Vector | None = None
        self.reduced_costs: Vector | None = None
        self.dual_ray = None if result.dual_ray is None else bound_rows.undo_dual_ray(result.dual_ray)
        if result.y is not None and result.reduced_costs is not None:
            self.duals, self.reduced_costs = bound_rows.undo_duals(result.y, result.reduced_costs)

    @property
    def is_feasible(self) -> bool:
        """Whether the point is optimal, or misses no row by more than rounding. The solver keeps it in its bounds."""
        lp, x = self.result.lp, self.result.x
        if x is None or self.result.status is Status.OPTIMAL:
            return x is not None
        with np.errstate(all="ignore"):  # the run may have diverged
            activity, terms = lp.A @ x, abs(lp.A) @ abs(x)
            miss = np.maximum(lp.row_lower - activity, activity - lp.row_upper)
            return bool(np.isfinite(terms).all() and is_rounding(miss, terms, unit=0).all())


class Memory:
    """An adapter keeps one on each model, so that it dies with the model. It never holds more than two solves."""

    def __init__(self) -> None:
        self.last: Solved | None = None
        self.answer: Solved | None = None  # `last`, or None if an error has ended a solve since
        self.optimum: Solved | None = None  # the last that was optimal: a sweep stays warm past an infeasible case
        self.runs = 0  # that have begun, which tells an error in a run from a refusal before it
        self.lowering: Any = None  # for the adapter: whatever makes lowering the model again quicker
        self.cache = Cache()  # for the solver, likewise

    def for_another_model(self) -> Memory:
        """A memory that goes on from this one. Where each turn of a loop builds a model, they all learn as one."""
        return copy.copy(self)

    def would_resume(self, lp: LinearProgram) -> bool:
        """Whether the last run is unfinished, and of this very LP. It may have been diverging, so it suits no other."""
        if self.last is None:
            return False
        result = self.last.result
        return result.status in _UNFINISHED and result.x is not None and is_same(result.lp, lp)

    def solve(
        self,
        bound_rows: BoundRows,
        layout: Any,
        options: Options,
        *,
        warm: bool = True,
        match: Match | None = None,
        x: Vector | None = None,
        y: Vector | None = None,
        log: Callable[[str], object] | None = None,
    ) -> Solved:
        """Solve `bound_rows.lp` and remember the outcome, after Ctrl-C too.

        If `warm`, and the options give no start, the run resumes from an earlier solve. `match` says how the model
        has changed since; without it, entries keep their places as long as the shape does. `x` and `y` are the
        user's guesses for the columns and the constraints, with NaN where there is none, and are laid over that.
        """
        solver.check_options(bound_rows.lp, options)
        for name, start, size in zip(("y0", "x0"), (options.y0, options.x0), bound_rows.lp.shape, strict=True):
            if start is not None:  # a bad start is refused while the last answer still stands
                inputs.finite_vector(name, start, size)
        # With `cache` the solver may drop the start, which it must not do to the user's own, or to an unfinished run's.
        insists = options.warm or (warm and self.would_resume(bound_rows.lp))
        if warm and not options.warm:
            resumed_x, resumed_y = self._resumed(bound_rows, options.algorithm, match)
            x, y = _overlaid(resumed_x, x), _overlaid(resumed_y, y)
            options = replace(options, x0=x, y0=None if y is None else bound_rows.apply_duals(y))
        self.answer, self.runs = None, self.runs + 1
        try:
            result = solver.run(bound_rows.lp, options, log, None if insists else self.cache)
        except Interrupted as interruption:
            self._keep(Solved(bound_rows, layout, interruption.result))
            raise
        return self._keep(Solved(bound_rows, layout, result))

    def _keep(self, solved: Solved) -> Solved:
        optimum = solved if solved.result.status is Status.OPTIMAL else self.optimum
        self.last, self.answer, self.optimum = solved, solved, optimum
        return solved

    def _resumed(self, new: BoundRows, algorithm: str, match: Match | None) -> tuple[Vector | None, Vector | None]:
        """The point of an earlier solve, in today's columns and constraints. What is new starts at zero."""
        old = self._worth_resuming(new.lp)
        if old is None or old.result.options.algorithm != algorithm:  # whoever changes it wants to see it run
            return None, None
        x, y = old.result.x, old.duals
        assert x is not None and y is not None
        if old.result.lp.maximize != new.lp.maximize:
            y = -y
        if match is None:
            return (x, y) if old.bound_rows.written.shape == new.written.shape else (None, None)
        columns, constraints = match(old.layout)
        return np.append(x, 0)[columns], np.append(y, 0)[constraints]  # -1 picks the appended zero

    def _worth_resuming(self, lp: LinearProgram) -> Solved | None:
        return self.last if self.would_resume(lp) else self.optimum


def _overlaid(start: Vector | None, guess: Vector | None) -> Vector | None:
    if guess is None:
        return start
    return np.where(np.isfinite(guess), guess, 0.0 if start is None else start)
