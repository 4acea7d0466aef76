"""How far each cost and each right-hand side can change before the answer does."""

from __future__ import annotations

from typing import Any

from ...hosts.registry import model_of
from ...lp.options import Options
from ...lp.problem import LinearProgram
from ...lp.status import Status
from ...solver import solve
from ..last_solve import last_result
from .report import Sensitivity

__all__ = ["Sensitivity", "check_has_ranges", "sensitivity"]


def sensitivity(target: Any, **options: Any) -> Sensitivity:
    """The range of each cost in which the solution stays, and of each right-hand side in which its price holds.

    `target` is a model, a LinearProgram or a Result, and is left as it was. The ranges belong to one optimal vertex:
    that of the last solve if it had `vertex=True` and the model is unchanged, or else one that is found now, by a
    solve with these `options`.
    """
    if Options.parse(options).checkpoint:  # a bad option is an error even if no solve is needed
        raise ValueError("sensitivity takes no checkpoint: solve with it first, and pass the result")
    model = model_of(target)
    check_has_ranges(model.lp)
    result = last_result(target, model)
    if result is None or (result.status != Status.OPTIMAL and result is not target):
        result = solve(model.lp, **options | {"vertex": True})
    elif result.status == Status.OPTIMAL and result.basis is None:
        result = solve(model.lp, **{"x0": result.x, "y0": result.y} | options | {"vertex": True})
    if result.status != Status.OPTIMAL:
        advice = "" if result.x is not None else f" {result.message}"  # that of a limit speaks of a point to go on from
        raise ValueError(f"there are no ranges without an optimum, and the solve ended as {result.status}.{advice}")
    if result.basis is None:
        raise ValueError(f"there are no ranges without a vertex. {result.message}")
    return Sensitivity(model, result)


def check_has_ranges(lp: LinearProgram) -> None:
    if lp.Q is not None:
        raise ValueError(
            "sensitivity ranges are those of an LP's vertex, and this objective is quadratic: its solution and prices "
            "can move with any change of a cost or a side. Solve again with the new data"
        )
