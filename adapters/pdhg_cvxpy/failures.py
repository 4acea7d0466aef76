"""Keeps a run that raises from leaving the status of an earlier one, which CVXPY would let stand."""

from functools import wraps
from typing import Any

from cvxpy.reductions.solvers.solving_chain import SolvingChain

from .solver import NAME, PDHG

_OUTCOME = ("_status", "_value", "_solution", "_solver_stats")


def withdraw_status_while_solving() -> None:
    """The values and the duals stay, and CVXPY sets the status again when the run returns."""
    solve = SolvingChain.solve_via_data

    @wraps(solve)
    def without_old_status(chain: Any, problem: Any, *arguments: Any, **keywords: Any) -> Any:
        if not isinstance(chain.solver, PDHG):
            return solve(chain, problem, *arguments, **keywords)
        outcome, runs = {name: getattr(problem, name) for name in _OUTCOME}, _runs(problem)
        vars(problem).update(dict.fromkeys(_OUTCOME))
        try:
            return solve(chain, problem, *arguments, **keywords)
        except ValueError:
            if _runs(problem) == runs:  # bad input, refused before the run: the problem stays as it was
                vars(problem).update(outcome)
            raise

    SolvingChain.solve_via_data = without_old_status  # type: ignore[method-assign, assignment]


def _runs(problem: Any) -> int:
    memory = problem._solver_cache.get(NAME)
    return memory.runs if memory else 0
