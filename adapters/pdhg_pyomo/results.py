"""A solve in the terms of Pyomo's `Results`: how it ended, and what its point is worth."""

import math
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition

from pdhg_plugin import Result, Status
from pdhg_plugin.hosts import Solved, Vector

_TERMINATIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.INFEASIBLE_OR_UNBOUNDED: TerminationCondition.infeasibleOrUnbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.STALLED: TerminationCondition.minStepLength,
    Status.NUMERICAL_ERROR: TerminationCondition.error,
}
_UNPROVEN = getattr(SolutionStatus, "unknown", SolutionStatus.infeasible)  # 6.9 has no `unknown`


def results_of(solved: Solved) -> Results:
    result, results = solved.result, Results()
    results.termination_condition = _TERMINATIONS[result.status]
    results.solution_status = _solution_status(solved)
    if solved.layout.has_objective:
        results.incumbent_objective = result.objective if has_feasible_point(results) else None
        results.objective_bound = _objective_bound(result)
    if "iteration_count" in results:  # before 6.10
        results.iteration_count = result.iterations
    written = solved.bound_rows.written
    results.extra_info.set_value(
        {
            "result": result,
            "iteration_count": result.iterations,
            "dual_ray": _nonzero_by_name(solved.dual_ray, written.row_names),
            "primal_ray": _nonzero_by_name(result.primal_ray, written.column_names),
        }
    )
    return results


def has_feasible_point(results: Results) -> bool:
    return results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)


def _solution_status(solved: Solved) -> SolutionStatus:
    if solved.result.status is Status.OPTIMAL:
        return SolutionStatus.optimal
    if solved.result.x is None:
        return SolutionStatus.noSolution
    return SolutionStatus.feasible if solved.is_feasible else _UNPROVEN


def _objective_bound(result: Result) -> float:
    looser = max if result.lp.maximize else min
    if result.status is not Status.OPTIMAL:  # PDHG's duals are infeasible until the end, so they bound nothing
        return looser(-math.inf, math.inf)
    assert result.objective is not None and result.dual_objective is not None
    return looser(result.objective, result.dual_objective)  # within tol, the two may cross


def _nonzero_by_name(ray: Vector | None, names: Any) -> dict[str, float] | None:
    """By name, so that a results object pickles without its model."""
    return None if ray is None else {names[index]: float(ray[index]) for index in np.flatnonzero(ray).tolist()}
