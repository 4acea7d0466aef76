"""What differs between PuLP's releases. From 4.0 a problem lives in Rust, and a solve returns its statistics."""

from typing import Any

import pulp

from pdhg_plugin import Status

_RELEASE = tuple(map(int, pulp.__version__.split(".")[:2]))
BEFORE_4 = _RELEASE < (4, 0)
_PULP: Any = pulp  # for the names that only some releases have

_STATUSES = {  # by their names in PuLP 4
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.INFEASIBLE_OR_UNBOUNDED: "Undefined",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.TIME_LIMIT: "TimeLimit",
    Status.INTERRUPTED: "Interrupted",
    Status.STALLED: "Stopped",
    Status.NUMERICAL_ERROR: "NumericalError",
}


def constraints_of(problem: Any) -> tuple[list[str], list[Any]]:
    """The names and the constraints. Before 4.0 a constraint need not know what the problem calls it."""
    if not BEFORE_4:
        constraints = problem.constraints()
        return [constraint.name for constraint in constraints], constraints
    by_name = problem._constraints if hasattr(problem, "_constraints") else problem.constraints  # which later warns
    return list(by_name), list(by_name.values())


def has_ordered_sets(problem: Any) -> bool:
    return bool(problem.sos1 or problem.sos2) if BEFORE_4 else problem.has_sos()


def price_sign(maximize: bool) -> float:
    """Before 4.1 PuLP has HiGHS minimise the negative of a maximised objective, and reports the prices of that."""
    return -1.0 if maximize and _RELEASE < (4, 1) else 1.0


def mark_unsolved(problem: Any) -> None:
    if BEFORE_4:
        problem.assignStatus(_PULP.LpStatusNotSolved, _PULP.LpSolutionNoSolutionFound)
        problem.resolveOK = False  # or `resolve` would expect the model that an earlier solver left


def clocks() -> Any:
    """The time now, from which PuLP 4 times a solve. PuLP 3 does that itself."""
    return None if BEFORE_4 else _PULP.apis.core.clocks()


def ending(solver: Any, problem: Any, status: Status, is_feasible: bool, start: Any) -> Any:
    """What `problem.solve` returns. `start` is from `clocks`."""
    if not BEFORE_4:
        return solver.buildStats(problem, _PULP.LpSolveStatus[_STATUSES[status]], is_feasible, start=start)
    # PuLP 3 has no status for a limit. With HiGHS it says Optimal, which would pass an unfinished run off as solved.
    point = _PULP.LpSolutionIntegerFeasible if is_feasible else _PULP.LpSolutionNoSolutionFound
    finished = {
        Status.OPTIMAL: (_PULP.LpStatusOptimal, _PULP.LpSolutionOptimal),
        Status.INFEASIBLE: (_PULP.LpStatusInfeasible, _PULP.LpSolutionInfeasible),
        Status.UNBOUNDED: (_PULP.LpStatusUnbounded, _PULP.LpSolutionUnbounded),
        Status.INFEASIBLE_OR_UNBOUNDED: (_PULP.LpStatusUndefined, _PULP.LpSolutionNoSolutionFound),
    }
    problem.assignStatus(*finished.get(status, (_PULP.LpStatusNotSolved, point)))
    return problem.status
