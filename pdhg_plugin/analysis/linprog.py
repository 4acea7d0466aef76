"""`linprog`: PDHG behind the arguments and the result of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import OptimizeResult, OptimizeWarning

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import product
from ..lp import inputs
from ..lp.lazy_names import named
from ..lp.options import SPECS, Options
from ..lp.problem import LinearProgram
from ..lp.result import Result
from ..lp.status import Status
from ..solver import solve

_METHODS = ("pdhg", "highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")
_OUR_OPTION_NAMES = {"maxiter": "max_iter", "disp": "verbose"}
_TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")

# SciPy's number for each status, and the words that open its message.
_ENDINGS = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INTERRUPTED: (1, "The run was stopped."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.INFEASIBLE_OR_UNBOUNDED: (4, "The problem is unbounded or infeasible."),
    Status.STALLED: (4, "Numerical difficulties encountered."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties encountered."),
}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "pdhg",
    callback: Any = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> OptimizeResult:
    """Minimise `c'x` subject to `A_ub x <= b_ub`, `A_eq x = b_eq` and `bounds`, as `scipy.optimize.linprog` does.

    PDHG runs whichever of SciPy's methods is named. `options` takes SciPy's names and ours. Integer variables and
    `callback` are refused. The result has SciPy's fields, and our own `Result` as `pdhg_result`. See docs/linprog.md.
    """
    if not isinstance(method, str) or method.lower() not in _METHODS:
        raise ValueError(f"Unknown solver {method!r}: method must be one of {', '.join(map(repr, _METHODS))}")
    if np.any(integrality):
        raise ValueError("integrality asks for integer variables, but PDHG solves linear programs only")
    if callback is not None:
        raise NotImplementedError(
            "PDHG does not hand out its iterates, so it cannot call SciPy's callback; "
            "options={'callback': f} calls f with the objective and the errors at each check"
        )

    c = inputs.finite_vector("c", c)
    if not c.size:
        raise ValueError("c is empty, but needs an entry for each variable")
    A_ub, b_ub = _rows("ub", A_ub, b_ub, c.size)
    A_eq, b_eq = _rows("eq", A_eq, b_eq, c.size)
    lp = _linear_program(c, A_ub, b_ub, A_eq, b_eq, *_bounds(bounds, c.size))

    settings = _our_options(options or {})
    settings.setdefault("vertex", method.lower() != "interior-point")  # as in SciPy
    if x0 is not None:
        settings["x0"] = x0
    return _scipy_result(solve(lp, **settings), b_ub, b_eq)


def _rows(kind: str, A: Any, b: Any, columns: int) -> tuple[Matrix, Vector]:
    """As strict as SciPy, where `LinearProgram` would repeat a scalar or read None as no bound."""
    right_side = inputs.finite_vector(f"b_{kind}", [] if b is None else b)
    matrix = inputs.matrix(f"A_{kind}", A, columns)
    if A is not None and np.ndim(A) != 2:
        raise ValueError(f"A_{kind} has shape {np.shape(A)}, but needs two dimensions")
    if right_side.size != matrix.shape[0]:
        raise ValueError(f"b_{kind} has {right_side.size} entries, but A_{kind} has {matrix.shape[0]} rows")
    return matrix, right_side


def _bounds(bounds: Any, columns: int) -> tuple[Vector, Vector]:
    """From one (lower, upper) pair for all variables, or a pair for each. None and NaN stand for no bound."""
    try:
        pairs = np.atleast_2d(np.array([] if bounds is None else bounds, dtype=float))
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds must be pairs of numbers or None: {error}") from None
    if not pairs.size:
        pairs = np.array([0, np.inf])
    elif pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        raise ValueError(f"bounds has shape {pairs.shape}, but needs one (lower, upper) pair, or {columns} of them")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _linear_program(
    c: Vector, A_ub: Matrix, b_ub: Vector, A_eq: Matrix, b_eq: Vector, lower: Vector, upper: Vector
) -> LinearProgram:
    """The inequalities come first, as in SciPy, and the rows are named after the arguments."""
    row_lower = np.concatenate([np.full(b_ub.size, -np.inf), b_eq])
    row_upper = np.concatenate([b_ub, b_eq])
    blocks = [block for block in (A_ub, A_eq) if block.shape[0]] or [A_ub]
    A = sp.vstack(blocks, format="csr") if len(blocks) > 1 else blocks[0]  # stacking is slow beside a tiny solve
    lp = LinearProgram.from_ranges(c, A, row_lower, row_upper, lower, upper)
    inequalities = b_ub.size

    def row_name(row: int) -> str:
        return f"A_ub[{row}]" if row < inequalities else f"A_eq[{row - inequalities}]"

    return named(lp, row_name, "x[{}]".format)


def _our_options(given: Mapping[str, Any]) -> dict[str, Any]:
    options = {_OUR_OPTION_NAMES.get(name, name): value for name, value in given.items() if value is not None}

    # Each of SciPy's tolerances governs one part of the test for optimal, and ours governs all. So they only tighten.
    for name in _TOLERANCES:
        if name in options:
            tolerance = inputs.number(name, options.pop(name))
            if tolerance <= 0:
                raise ValueError(f"option {name} must be positive, not {tolerance}")
            options["tol"] = min(tolerance, Options.parse({"tol": options.get("tol")}).tol)

    if unknown := [name for name in options if name not in SPECS]:
        message = f"Unrecognized options, which PDHG ignores: {', '.join(map(str, unknown))}"
        warnings.warn(message, OptimizeWarning, stacklevel=3)
    return {name: value for name, value in options.items() if name in SPECS}


def _scipy_result(result: Result, b_ub: Vector, b_eq: Vector) -> OptimizeResult:
    status, opening = _ENDINGS[result.status]
    is_as_asked = status == 0 and (result.basis is not None or not result.options.vertex)
    parts = _residuals_and_marginals(result, b_ub, b_eq)
    return OptimizeResult(
        x=result.x,
        fun=result.objective,
        slack=parts["ineqlin"].residual,
        con=parts["eqlin"].residual,
        success=status == 0,
        status=status,
        message=opening if is_as_asked else f"{opening} {result.message}",
        nit=result.iterations,
        **parts,
        crossover_nit=None if result.options.vertex else 0,  # our crossover does not count its steps
        mip_node_count=0,
        mip_dual_bound=0.0,
        mip_gap=0.0,
        pdhg_result=result,
    )


def _residuals_and_marginals(result: Result, b_ub: Vector, b_eq: Vector) -> dict[str, OptimizeResult]:
    """For each kind of constraint: the room that is left, and the derivative of the objective by its bound."""
    lp, x, y, reduced_costs = result.lp, result.x, result.y, result.reduced_costs
    if x is None or y is None or reduced_costs is None:
        return {kind: OptimizeResult(residual=None, marginals=None) for kind in ("ineqlin", "eqlin", "lower", "upper")}

    activity_ub, activity_eq = np.split(product(lp.A, x), [b_ub.size])
    slack = b_ub - activity_ub
    if result.status == Status.OPTIMAL:  # what is left over is often the limit of the next LP
        slack = np.maximum(slack, 0)
    y_ub, y_eq = np.split(y, [b_ub.size])
    held_by_lower = (reduced_costs > 0) & np.isfinite(lp.lower)
    held_by_upper = (reduced_costs < 0) & np.isfinite(lp.upper)
    return {
        "ineqlin": OptimizeResult(residual=slack, marginals=y_ub),
        "eqlin": OptimizeResult(residual=b_eq - activity_eq, marginals=y_eq),
        "lower": OptimizeResult(residual=x - lp.lower, marginals=np.where(held_by_lower, reduced_costs, 0.0)),
        "upper": OptimizeResult(residual=lp.upper - x, marginals=np.where(held_by_upper, reduced_costs, 0.0)),
    }
