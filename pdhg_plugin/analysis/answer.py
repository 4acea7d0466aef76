"""What a solver claims, and what that is worth on the LP."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Vector
from ..lp.optimality import Judge
from ..lp.problem import LinearProgram, costs_at
from ..lp.sense import Sense


class Answer(NamedTuple):
    """What a solver claims. `status` is a Status, or the solver's own words where we have none like it."""

    status: str
    seconds: float = 0.0
    iterations: int = 0
    by_presolve: bool = False
    x: Vector | None = None
    y: Vector | None = None
    crossover_pivots: int = 0  # after an interior point method
    dropped: int = 0  # coefficients so small that the solver left them out
    tolerance: float | None = None
    version: str | None = None


class Run(NamedTuple):
    """One solver's answer. The objective and the three relative errors are recomputed from `x` and `y`."""

    solver: str
    status: str
    seconds: float
    iterations: int
    by_presolve: bool
    objective: float | None = None
    primal_error: float | None = None
    dual_error: float | None = None
    gap: float | None = None
    x: Vector | None = None
    y: Vector | None = None
    end_to_end: float = 0.0  # the seconds, with those for lowering the model, passing the LP and taking the answer
    crossover_pivots: int = 0
    dropped: int = 0
    tolerance: float | None = None
    version: str | None = None

    @property
    def error(self) -> float:
        errors = (self.primal_error, self.dual_error, self.gap)
        return max(np.inf if error is None else error for error in errors)


def variable_part(lp: LinearProgram, x: Vector) -> float:
    """The objective without its constant."""
    return float((lp.c + costs_at(lp, x)) @ x / 2)


def judged(solver: str, answer: Answer, end_to_end: float, lp: LinearProgram) -> Run:
    run = Run(solver, end_to_end=end_to_end, **answer._asdict())
    if run.x is None or run.y is None:
        return run
    with np.errstate(all="ignore"):  # a point from a run that failed may hold anything
        sense = Sense(lp)
        errors = Judge(sense.lp).errors(run.x, sense.turned(run.y))
        objective = variable_part(lp, run.x) + lp.offset
    return run._replace(
        objective=objective, primal_error=float(errors.primal), dual_error=float(errors.dual), gap=float(errors.gap)
    )
