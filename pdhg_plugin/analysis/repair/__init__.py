"""The least change of an infeasible model that makes it feasible, and the best solution after it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...basics.arrays import Vector
from ...basics.clock import Clock
from ...crossover import FAILURES, at_vertex
from ...hosts.model import Model
from ...hosts.registry import model_of
from ...lp.options import Options
from ...lp.problem import LinearProgram
from ...lp.residuals import violation
from ...lp.result import Interrupted, Result
from ...lp.status import Status
from ..conflict import solve_within
from ..explain import explain
from .elastic import Elastic, firm_sides, with_sides
from .report import Repair
from .weights import Weights, side_weights

__all__ = ["Repair", "repair"]

_NAMED = 20  # members of a conflict, in an error
_COLD_STEPS = 3000
_SAME_TOTAL = 1e-7  # relative


def repair(
    target: Any, *, keep: Any = (), weights: Mapping[Any, Any] | None = None, time_limit: float | None = None
) -> Repair:
    """Move the sides of constraints, by the least weighted sum that makes the model feasible.

    `target` is a model, a LinearProgram or a Result, and is left as it was. The constraints in `keep` do not move.
    `weights` has the cost of moving a constraint by one unit, where that is not 1. A variable's declared bounds, or its
    fixed value, move only if `weights` names it, and only within its domain. `{"<=": weight}` is for the upper side
    alone, and `{">=": weight}` for the lower. Both arguments take the model's objects or their names. Among the least
    changes, the one with the best objective is chosen.

    Raises ValueError if what may not move is in conflict, and RuntimeError if `time_limit` (seconds) ends the search.
    """
    clock = Clock(Options.parse({"time_limit": time_limit}).time_limit)
    model = model_of(target)
    try:
        return _repair(model, side_weights(model, keep, weights), clock)
    except Interrupted:
        raise KeyboardInterrupt from None  # its result is of an LP that the user never saw


def _repair(model: Model, weights: Weights, clock: Clock) -> Repair:
    lp = model.written
    if not (
        weights.lower.all() and weights.upper.all()
    ):  # a move that costs nothing is still needless in a feasible model
        unchanged = _best(lp, clock)
        if unchanged.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return Repair(model, weights, unchanged)

    elastic = Elastic(model, weights)
    least = _best(elastic.lp, clock)
    if least.status == Status.INFEASIBLE:
        raise _conflict(model, weights, clock)
    if least.x is None or least.y is None or least.status != Status.OPTIMAL:
        raise RuntimeError(f"the search for the least change ended as {least.status}, so there is no repair")
    if elastic.may_be_rounding(least.x):
        unchanged = _best(lp, clock)
        if unchanged.status != Status.INFEASIBLE:
            return Repair(model, weights, unchanged)

    # A start at the least change saves many steps on hard LPs, but along a chain it lies far from the best one.
    among_least = elastic.among_least(least)
    best = _best(among_least, clock, max_iter=_COLD_STEPS)
    if best.status != Status.OPTIMAL:
        best = _best(among_least, clock, x0=least.x)
    if best.status == Status.OPTIMAL and _is_as_small(elastic, best, least):
        assert best.x is not None
        return Repair(
            model, weights, _solved(elastic.mended(best.x), best.x, elastic.mended_prices(best, least), clock)
        )
    # No least change is the best, as when the objective is unbounded, or the time is up. Any of them will do.
    return Repair(model, weights, _best(elastic.mended(least.x), clock, x0=least.x[: lp.c.size]))


def _best(lp: LinearProgram, clock: Clock, **options: object) -> Result:
    """At a vertex, unless the objective is quadratic."""
    return solve_within(lp, clock, vertex=lp.Q is None, **options)


def _solved(mended: LinearProgram, x: Vector, y: Vector, clock: Clock) -> Result:
    """The mended LP is only just feasible, which is hard for PDHG. But its optimum is known, and lacks only a basis."""
    x, options = x[: mended.c.size], Options.parse({"vertex": True})
    if mended.Q is not None:  # the point is feasible only to the tolerance, and presolve would ask for more
        return solve_within(mended, clock, x0=x, y0=y, presolve=False)
    try:
        return at_vertex(Result(Status.OPTIMAL, Status.OPTIMAL.advice, mended, options, x, y), clock)
    except FAILURES:
        return _best(mended, clock, x0=x, y0=y)


def _is_as_small(elastic: Elastic, best: Result, least: Result) -> bool:
    """A point that is no vertex misses its rows a little, and each miss changes the total at that row's price."""
    assert least.y is not None
    missed = violation(best.lp.A @ best.x, best.lp.row_lower, best.lp.row_upper)
    return bool(elastic.lp.c @ best.x <= (1 + _SAME_TOTAL) * (elastic.lp.c @ least.x) + abs(least.y) @ missed)


def _conflict(model: Model, weights: Weights, clock: Clock) -> ValueError:
    limit = {} if clock.limit == np.inf else {"time_limit": max(clock.limit - clock.elapsed, 0)}
    found = explain(with_sides(model.written, *firm_sides(model, weights)), **limit)
    members = [model.constraint_name(row) for row in found.rows if not model.helpers["constraints"][row]]
    for column in found.columns:
        members.append(f"the {'bounds' if column < model.lp.c.size else 'fixed value'} of {model.column_name(column)}")
    listed = ", ".join(members[:_NAMED]) + (f" and {len(members) - _NAMED:,} more" if len(members) > _NAMED else "")
    return ValueError(
        "there is no repair, because the kept constraints and bounds conflict among themselves: "
        f"{listed or 'the time ran out before they were named'}. "
        "Keep fewer constraints, or name a variable in the weights to let it move within its domain."
        + (weights.remark and f" {weights.remark}")
    )
