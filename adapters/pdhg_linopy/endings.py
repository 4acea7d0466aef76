"""How a run ended, in linopy's words, and what that leaves on the model."""

import math

import linopy
from linopy import constants
from linopy.scaling import constraint_scaling_lookup, variable_scaling_lookup

from pdhg_plugin import Status
from pdhg_plugin.hosts import Solved

# linopy's status and termination condition. It would call a run that met a limit "ok", and PyPSA would then take the
# unfinished point for a plan. So only an optimum is "ok" here.
_CUT_SHORT = {
    Status.ITERATION_LIMIT: ("warning", "iteration_limit"),
    Status.TIME_LIMIT: ("warning", "time_limit"),
    Status.STALLED: ("warning", "suboptimal"),
    Status.INTERRUPTED: ("aborted", "user_interrupt"),
}
ENDINGS = _CUT_SHORT | {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.INFEASIBLE_OR_UNBOUNDED: ("warning", "infeasible_or_unbounded"),
    Status.NUMERICAL_ERROR: ("error", "internal_solver_error"),
}
_WHERE_THE_POINT_IS = (
    " The model's variables hold that point. A PyPSA network keeps its earlier results, which are not this run's,"
    " until you call pdhg_linopy.assign_best_point(network)."
)


def status_of(solved: Solved) -> constants.Status:
    status = constants.Status.process(*ENDINGS[solved.result.status])
    status.legacy_status = solved.result.message + (_WHERE_THE_POINT_IS if _is_cut_with_point(solved) else "")
    return status


def solution_of(solved: Solved, model: linopy.Model) -> constants.Solution:
    """linopy divides the model's `scaling` out of what a solver returns, so it is multiplied in here."""
    if solved.result.status is not Status.OPTIMAL and not _is_cut_with_point(solved):
        return constants.Solution()
    assert solved.result.objective is not None
    columns, constraints = solved.layout
    objective_scaling = model.objective.scaling
    column_scaling = variable_scaling_lookup(model)[: columns.label_count]
    row_scaling = constraint_scaling_lookup(model)[: constraints.label_count]
    return constants.Solution(
        primal=columns.by_label(solved.result.x) * column_scaling,
        dual=constraints.by_label(solved.duals) * objective_scaling / row_scaling,
        objective=solved.result.objective * objective_scaling,
    )


def holds_best_point(model: linopy.Model | None) -> bool:
    """Whether the model's values are those of a cut run. Its own fields tell, so this holds for a copy too."""
    if model is None or (model.status, model.termination_condition) not in _CUT_SHORT.values():
        return False
    return model.objective.value is not None and not math.isnan(model.objective.value)


def mark_unsolved(model: linopy.Model) -> None:
    """linopy would keep the last status and objective until a solve returns, and so for good if it raises."""
    model.status = "initialized"
    model._termination_condition, model.objective._value = "", None


def _is_cut_with_point(solved: Solved) -> bool:
    return solved.result.status in _CUT_SHORT and solved.result.x is not None
