"""Hands the solver the user's problem, which CVXPY withholds, so that the log and the result use the user's names."""

from functools import wraps
from typing import Any

from cvxpy.reductions.solvers.solving_chain import SolvingChain

from .solver import PDHG, SOURCE


def pass_problem_to_solver() -> None:
    solve = SolvingChain.solve_via_data

    @wraps(solve)
    def with_problem(chain: Any, problem: Any, data: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(chain.solver, PDHG):
            data = data | {SOURCE: (problem, chain)}
        return solve(chain, problem, data, *arguments, **keywords)

    SolvingChain.solve_via_data = with_problem  # type: ignore[method-assign, assignment]
