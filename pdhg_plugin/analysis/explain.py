"""Says why an LP or a QP has no optimum, in the names of its model."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.clock import Clock
from ..hosts.model import Model
from ..hosts.registry import model_of
from ..lp.crossed_bounds import crossed
from ..lp.options import Options
from ..lp.problem import LinearProgram, altered, minimisation
from ..lp.residuals import multiplier_cone
from ..lp.result import Interrupted, Result
from ..lp.status import Status
from ..transforms.forced import tightened
from ..transforms.rounded import uncrossed
from .conflict import smallest_conflict, solve_within
from .explanation import Conflict, ConflictChain, Crossing, Explanation, Runaway
from .extreme_ray import Ray
from .last_solve import last_result


def explain(target: Any, *, time_limit: float | None = 60) -> Explanation:
    """Name a conflict in an infeasible model, or the variables that run away in an unbounded one.

    `target` is a model, a LinearProgram or a Result, and is left as it was. A model need not have been solved, but if
    it has, and is unchanged, the search starts from that proof. At `time_limit` (seconds) the answer is the smallest
    found so far, and `irreducible` is False.
    """
    clock = Clock(Options.parse({"time_limit": time_limit}).time_limit)
    model = model_of(target)
    try:
        return _crossing(model) or _from_result(model, _decided(model.lp, last_result(target, model), clock), clock)
    except Interrupted:
        raise KeyboardInterrupt from None  # its result is of an LP that the user never saw


def _crossing(model: Model) -> Explanation | None:
    columns, rows = (entries[:1] for entries in crossed(model.lp))
    return Crossing(model, rows[columns.size :], columns) if rows.size or columns.size else None


def _from_result(model: Model, result: Result, clock: Clock) -> Explanation:
    lp = model.lp
    if result.status == Status.INFEASIBLE:
        if result.dual_ray is not None:
            return Conflict(model, *smallest_conflict(lp, Ray.of(lp, result.dual_ray), clock))
        return _chain(model, clock)
    if result.status == Status.UNBOUNDED and result.primal_ray is not None:
        dual = _dual_constraints(minimisation(lp))
        ray, irreducible = smallest_conflict(dual, Ray.of(dual, result.primal_ray), clock)
        return Runaway(model, ray.y, irreducible)
    return Explanation(model, result.status)


def _decided(lp: LinearProgram, last: Result | None, clock: Clock) -> Result:
    """Without the objective a proof of infeasibility comes sooner, so that is tried first."""
    if last and last.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        return last
    result = solve_within(altered(lp, c=np.zeros_like(lp.c), Q=None), clock)
    return result if result.status == Status.INFEASIBLE else solve_within(lp, clock)


def _chain(model: Model, clock: Clock) -> Explanation:
    """For a conflict whose proof rests on derived bounds, with weights that double precision cannot hold."""
    forced = tightened(uncrossed(model.lp), Clock(), thorough=True)
    if forced and forced.conflict is not None:
        return ConflictChain(model, np.union1d(forced.rows, [forced.conflict]))
    result = solve_within(forced.lp if forced else model.lp, clock)
    if result.dual_ray is None:
        return Explanation(model, result.status)
    rows = np.flatnonzero(result.dual_ray)
    return ConflictChain(model, np.union1d(forced.rows, rows) if forced else rows)


def _dual_constraints(lp: LinearProgram) -> LinearProgram:
    """The constraints on y. A direction in which `lp` is unbounded is a proof that they are infeasible.

    Those of a QP are on a free x too, and so such a direction d has Q d = 0.
    """
    lowest, highest = multiplier_cone(lp.lower, lp.upper)  # of the reduced costs, c + Q x - A'y
    matrix, (lower, upper) = -lp.A.T, multiplier_cone(lp.row_lower, lp.row_upper)
    if lp.Q is not None:
        endless = np.full(lp.c.size, np.inf)
        matrix, lower, upper = sp.hstack([matrix, lp.Q]), np.r_[lower, -endless], np.r_[upper, endless]
    return LinearProgram.from_ranges(np.zeros(lower.size), matrix, lowest - lp.c, highest - lp.c, lower, upper)
