"""A vertex that is as good as the optimum that it came from."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Vector
from ..basics.clock import Clock
from ..basics.sparse import dot, product, with_values
from ..lp.optimality import ROUNDING, Judge, Verdict
from ..lp.problem import LinearProgram
from ..lp.residuals import violation
from ..transforms.orthogonal import orthogonalised
from .search import NoVertex, optimal_vertex

_MOST_LOSS = 10  # times tol, as a share of the objective; each of the two points may be off by a few times tol


class Checked(NamedTuple):
    x: Vector
    y: Vector
    labels: np.ndarray
    verdict: Verdict


def checked_vertex(lp: LinearProgram, x: Vector, y: Vector, tol: float, clock: Clock) -> Checked:
    """An optimal vertex of a minimisation, from its optimum (x, y)."""
    try:
        return _checked(lp, x, *optimal_vertex(lp, x, y, clock), tol)
    except (NoVertex, RuntimeError, np.linalg.LinAlgError):
        # Nearly dependent columns defeat the pivots. Mixing free basic columns with each other keeps the basis.
        change = orthogonalised(lp, clock)
        if change is None or change.bounded.size:
            raise
        z, prices, labels = optimal_vertex(change.lp, *change.apply(x, y), clock)
        if (labels[change.chosen] != "basic").any():
            raise
        return _checked(lp, x, *change.undo(z, prices), labels, tol)


def _checked(lp: LinearProgram, optimum: Vector, x: Vector, y: Vector, labels: np.ndarray, tol: float) -> Checked:
    verdict = Judge(lp).verdict(x, y)
    if not verdict.error_beyond_rounding <= tol:  # a vertex can get no nearer
        raise NoVertex(f"its vertex has an error of {verdict.error:.1e}, which is above tol")
    if (loss := _loss(lp, optimum, x, y)) > _MOST_LOSS * tol * (1 + abs(dot(lp.c, x))):
        raise NoVertex(f"its vertex has an objective that is worse by {loss:.1e}")
    return Checked(x, y, labels, verdict)


def _loss(lp: LinearProgram, optimum: Vector, x: Vector, y: Vector) -> float:
    """By how much x is worse than PDHG's optimum, beyond rounding and what that optimum gains by missing its rows.

    The test for optimal cannot see this: a reduced cost that passes as zero still counts if its column can move far.
    """
    sizes = abs(optimum) + abs(x)
    missed = violation(product(lp.A, optimum), lp.row_lower, lp.row_upper)
    terms = dot(abs(lp.c), sizes) + dot(abs(y), product(with_values(lp.A, abs(lp.A.data)), sizes))
    return float(dot(lp.c, x - optimum) - dot(abs(y), missed) - ROUNDING * terms)
