"""Runs HiGHS on an LP or a QP, for comparisons only."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.extras import require
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.status import Status
from .answer import Answer

METHODS = ("simplex", "ipm", "pdlp", "hipdlp")
QP_METHOD = "qpasm"  # its active set method
TOLERANCE = 1e-7  # HiGHS's default
# By default HiGHS drops coefficients up to 1e-9, refuses those from 1e15, and takes a cost of 1e20 as infinite.
# These are the widest limits that it accepts.
_SAME_LP = {"small_matrix_value": 1e-12, "large_matrix_value": np.inf, "infinite_cost": np.inf}
_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.INFEASIBLE_OR_UNBOUNDED,
    "kIterationLimit": Status.ITERATION_LIMIT,
    "kTimeLimit": Status.TIME_LIMIT,
    "kInterrupt": Status.INTERRUPTED,
}


def shared_options(method: str, options: Options) -> dict[str, Any]:
    """Those of PDHG's options that HiGHS gets too, in its own words."""
    shared: dict[str, Any] = {} if options.presolve else {"presolve": "off"}
    if options.time_limit is not None:
        shared["time_limit"] = options.time_limit
    if method.endswith("pdlp"):
        shared["kkt_tolerance"] = max(options.tol, 1e-10)  # the least that HiGHS accepts
    return shared


def solve(lp: LinearProgram, method: str, options: Mapping[str, Any]) -> Answer:
    highs = configured(method, options)
    tolerance = options.get("kkt_tolerance", options.get("primal_feasibility_tolerance", TOLERANCE))
    return run(highs, lp)._replace(tolerance=float(tolerance), version=highs.version())


def configured(method: str, options: Mapping[str, Any]) -> Any:
    """A silent HiGHS, set to the method and the options."""
    highspy = require("highspy")
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "solver": method, **_SAME_LP, **options}.items():
        try:
            refused = highs.setOptionValue(name, value) == highspy.HighsStatus.kError
        except TypeError:
            refused = True
        if refused:
            raise ValueError(f"HiGHS does not accept the option {name}={value!r}")
    return highs


def run(highs: Any, lp: LinearProgram) -> Answer:
    """Solve with a HiGHS from `configured`. The time leaves out the copying of the LP."""
    highspy = require("highspy")
    if highs.passModel(_highs_lp(lp) if lp.Q is None else _highs_qp(lp)) == highspy.HighsStatus.kError:
        return Answer("refused")
    dropped = int(lp.A.count_nonzero() - highs.getNumNz())
    if lp.Q is not None:
        dropped += int(np.count_nonzero(abs(sp.tril(lp.Q).data) <= highs.getOptions().small_matrix_value))
    seconds = _timed_run(highs)
    solution, code = highs.getSolution(), highs.getModelStatus()
    status = _STATUSES.get(code.name) or highs.modelStatusToString(code).lower()
    by_presolve = highs.getModelPresolveStatus().name in ("kReducedToEmpty", "kInfeasible")
    iterations, pivots = _iterations_and_pivots(highs)
    answer = Answer(status, seconds, iterations, by_presolve, crossover_pivots=pivots, dropped=dropped)
    if solution.value_valid and solution.dual_valid and "infeasible" not in status and "unbounded" not in status:
        return answer._replace(x=np.array(solution.col_value), y=np.array(solution.row_dual))
    return answer


def _iterations_and_pivots(highs: Any) -> tuple[int, int]:
    """The method's own iterations, and the pivots of crossover and of the simplex method that ends it."""
    info = highs.getInfo()
    simplex, ipm, crossover, pdlp, qp = (
        max(getattr(info, f"{kind}_iteration_count"), 0) for kind in ("simplex", "ipm", "crossover", "pdlp", "qp")
    )
    if highs.getOptions().solver == QP_METHOD:
        return qp, 0
    return (simplex, 0) if highs.getOptions().solver == "simplex" else (ipm + pdlp, crossover + simplex)


def _timed_run(highs: Any) -> float:
    """HiGHS keeps its pool of threads, and fails a run that asks for another size. So this run has its own pool."""
    highs.resetGlobalScheduler(True)
    try:
        start = time.perf_counter()
        highs.run()
        return time.perf_counter() - start
    finally:
        highs.resetGlobalScheduler(True)


def _highs_qp(lp: LinearProgram) -> Any:
    model, lower = require("highspy").HighsModel(), sp.tril(lp.Q, format="csc").sorted_indices()
    model.lp_, hessian = _highs_lp(lp), model.hessian_
    hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = lp.c.size, lower.indptr, lower.indices, lower.data
    return model


def _highs_lp(lp: LinearProgram) -> Any:
    highspy = require("highspy")
    model, A = highspy.HighsLp(), lp.A.tocsc()
    model.num_row_, model.num_col_ = lp.shape
    model.col_cost_, model.offset_ = lp.c, lp.offset
    model.sense_ = highspy.ObjSense.kMaximize if lp.maximize else highspy.ObjSense.kMinimize
    model.col_lower_, model.col_upper_ = lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = A.indptr, A.indices, A.data
    return model
