"""Keeps the solver out of a problem's pickles and copies, so that they open without it and in any later release."""

import copy
from functools import wraps
from typing import Any

from cvxpy import Problem, settings

from pdhg_plugin import Result

from .solver import NAME, PDHG


def leave_solver_out() -> None:
    """A problem that PDHG has not touched is stored as before."""
    state_of = Problem.__getstate__

    @wraps(state_of)
    def without_solver(problem: Problem) -> Any:
        if _is_compiled_for_us(problem._cache):
            _forget_compiled_leaves(problem)
        return _without_solver(state_of(problem))

    Problem.__getstate__ = without_solver  # type: ignore[method-assign, assignment]


def _is_compiled_for_us(cache: Any) -> bool:
    return cache.solving_chain is not None and isinstance(cache.solving_chain.solver, PDHG)


def _forget_compiled_leaves(problem: Problem) -> None:
    """A deep copy gets new ids, but would keep the old ones in this cache. To compile it could then abort Python."""
    for leaf in (*problem.variables(), *problem.parameters()):
        for name in [name for name in vars(leaf) if name.endswith("_canonical_form")]:
            del vars(leaf)[name]


def _without_solver(state: Any) -> dict[str, Any]:
    """The values, the duals and the status stay. The compiled problem, the memory and our `Result` go."""
    state = dict(state)
    cache, statistics, solution = state["_cache"], state["_solver_stats"], state["_solution"]
    if _is_compiled_for_us(cache):
        state["_cache"] = type(cache)()
    if NAME in state["_solver_cache"]:
        state["_solver_cache"] = {}
    if statistics is not None and isinstance(statistics.extra_stats, Result):
        state["_solver_stats"] = copy.copy(statistics)
        state["_solver_stats"].extra_stats = None
    if solution is not None and isinstance(solution.attr.get(settings.EXTRA_STATS), Result):
        state["_solution"] = copy.copy(solution)
        state["_solution"].attr = solution.attr | {settings.EXTRA_STATS: None}
    return state
