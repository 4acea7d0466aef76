"""Runs Clarabel on an LP or a QP, for comparisons only."""

import time

import numpy as np
import scipy.sparse as sp

from ..basics.extras import require
from ..lp.problem import LinearProgram
from ..lp.status import Status
from .answer import Answer

_STATUSES = {
    "Solved": Status.OPTIMAL,
    "PrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.INFEASIBLE_OR_UNBOUNDED,
    "AlmostSolved": "almost optimal",
    "AlmostPrimalInfeasible": "almost infeasible",
    "AlmostDualInfeasible": "almost unbounded",
    "MaxIterations": Status.ITERATION_LIMIT,
    "MaxTime": Status.TIME_LIMIT,
    "InsufficientProgress": Status.STALLED,
}


def solve(lp: LinearProgram, tol: float, time_limit: float | None) -> Answer:
    """Clarabel minimises subject to Gx + s = h, with s = 0 in the first rows and s >= 0 in the others."""
    clarabel = require("clarabel")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tol
    settings.time_limit = np.inf if time_limit is None else time_limit
    about = Answer("refused", tolerance=tol, version=clarabel.__version__)

    rows, columns = lp.shape
    lower, upper = np.r_[lp.row_lower, lp.lower], np.r_[lp.row_upper, lp.upper]
    if not columns or np.inf in lower or -np.inf in upper:
        return about
    equal = np.flatnonzero(lower == upper)
    at_most, at_least = (np.flatnonzero(np.isfinite(side) & (lower != upper)) for side in (upper, lower))
    identity = sp.eye_array(rows + columns, format="csr")
    pick = sp.vstack([identity[equal], identity[at_most], -identity[at_least]])
    G = sp.csc_array(pick @ sp.vstack([lp.A, sp.eye_array(columns)])).sorted_indices()
    h = np.r_[upper[equal], upper[at_most], -lower[at_least]]
    cones = [clarabel.ZeroConeT(equal.size), clarabel.NonnegativeConeT(at_most.size + at_least.size)]
    sign = -1.0 if lp.maximize else 1.0
    P = sp.csc_array((columns, columns) if lp.Q is None else sp.triu(sign * lp.Q)).sorted_indices()

    start = time.perf_counter()
    solution = clarabel.DefaultSolver(P, sign * lp.c, G, h, cones, settings).solve()
    seconds = time.perf_counter() - start

    status = _STATUSES.get(str(solution.status), Status.NUMERICAL_ERROR)
    answer = about._replace(status=status, seconds=seconds, iterations=solution.iterations)
    if "Infeasible" in str(solution.status):
        return answer
    return answer._replace(x=np.array(solution.x), y=-sign * (pick.T @ np.array(solution.z))[:rows])
