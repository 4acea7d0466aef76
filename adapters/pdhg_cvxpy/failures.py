"""Keeps a solve that raises from leaving the status of an earlier one, which CVXPY would let stand."""

from functools import wraps
from typing import Any

from cvxpy import Problem

from .solver import NAME, PDHG

_OUTCOME = ("_status", "_value", "_solution", "_solver_stats")


def withdraw_status_while_solving() -> None:
    """The values and the duals stay, and CVXPY sets the status again when the run returns."""
    solve = Problem._solve

    @wraps(solve)
    def without_old_status(problem: Any, solver: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if not _is_ours(solver):
            return solve(problem, solver, *arguments, **keywords)
        outcome, last_run = {name: getattr(problem, name) for name in _OUTCOME}, _last_run(problem)
        vars(problem).update(dict.fromkeys(_OUTCOME))
        try:
            return solve(problem, solver, *arguments, **keywords)
        except Exception as error:
            is_refusal = _last_run(problem) in (None, last_run) and not isinstance(error, MemoryError)
            if is_refusal:  # of bad input, before the run: the problem stays as it was
                vars(problem).update(outcome)
            raise

    # CVXPY lays a warning on the first caller whose file name does not begin as its own do. That must stay the user.
    file_name = f"{solve.__code__.co_filename} (wrapped in {__name__})"
    wrapper: Any = without_old_status
    wrapper.__code__ = wrapper.__code__.replace(co_filename=file_name)
    Problem._solve = wrapper  # type: ignore[method-assign]


def _is_ours(solver: Any) -> bool:
    return solver.upper() == NAME if isinstance(solver, str) else isinstance(solver, PDHG)


def _last_run(problem: Any) -> tuple[Any, int] | None:
    """It names the memory too, which CVXPY discards when it compiles anew."""
    memory = problem._solver_cache.get(NAME)
    return (memory, memory.runs) if memory and memory.runs else None
