"""A vertex that is as good as the optimum that it came from."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Vector
from ..basics.clock import Clock
from ..basics.sparse import dot, magnitudes, product
from ..lp.optimality import ROUNDING, Judge, Verdict
from ..lp.problem import LinearProgram
from ..lp.residuals import violation
from ..transforms.forced import tightened
from ..transforms.orthogonal import orthogonalised
from ..transforms.rounded import met_at, uncrossed, without_residues
from .search import NoVertex, optimal_vertex

_MOST_LOSS = 10  # times tol, as a share of the objective; each of the two points may be off by a few times tol
_HARMFUL_GAIN = 1e6  # a vertex misses its rows by at most 1e-10, a thousandth of what PDHG may
_SAME_PRICE = 1e-10  # relative; a price that the pivots leave alone keeps the margin that a chain's prices need


class Checked(NamedTuple):
    x: Vector
    y: Vector
    labels: np.ndarray
    verdict: Verdict


def checked_vertex(lp: LinearProgram, x: Vector, y: Vector, tol: float, clock: Clock) -> Checked:
    """A vertex from a minimisation's optimum (x, y). As in a solve, rounding is forgiven and forced bounds hold."""
    lp = uncrossed(lp)
    if (clean := without_residues(lp)) is not lp:
        with suppress(NoVertex):
            vertex = _within_forced_bounds(clean, x, y, tol, clock)
            return _checked(lp, (x, y), vertex.x, vertex.y, vertex.labels, tol)
    try:
        return _within_forced_bounds(lp, x, y, tol, clock)
    except NoVertex:  # perhaps the rows conflict by rounding, and have no vertex at all
        return _within_forced_bounds(met_at(lp, x), x, y, tol, clock)


def _within_forced_bounds(lp: LinearProgram, x: Vector, y: Vector, tol: float, clock: Clock) -> Checked:
    """Pivots have a tolerance too, so they get the derived bounds, which leave the vertices as they are."""
    forced = tightened(lp, clock, _HARMFUL_GAIN)
    if forced is None or forced.conflict is not None:
        return _vertex(lp, x, y, tol, clock)
    with suppress(NoVertex):
        vertex = _vertex(forced.lp, x, forced.apply_prices(x, y, tol), tol, clock)
        labels, is_optimal = forced.undo_labels(vertex.x, vertex.y, vertex.labels)
        prices, verdict = forced.undo_prices(vertex.x, vertex.y, vertex.verdict, tol)
        if is_optimal:
            return Checked(vertex.x, prices, labels, verdict)
        values, pivoted, labels = optimal_vertex(lp, vertex.x, prices, clock, np.flatnonzero(labels == "basic"))
        pivoted = np.where(np.isclose(pivoted, prices, _SAME_PRICE, 0), prices, pivoted)
        return _checked(forced.lp, (x, y), values, pivoted, labels, tol)
    vertex = _vertex(lp, x, y, tol, clock)
    _checked(forced.lp, (x, y), vertex.x, vertex.y, vertex.labels, tol)  # no miss may have grown on the way
    return vertex


def _vertex(lp: LinearProgram, x: Vector, y: Vector, tol: float, clock: Clock) -> Checked:
    try:
        return _checked(lp, (x, y), *optimal_vertex(lp, x, y, clock), tol)
    except (NoVertex, RuntimeError, np.linalg.LinAlgError):
        # Nearly dependent columns defeat the pivots. Mixing free basic columns with each other keeps the basis.
        change = orthogonalised(lp, clock)
        if change is None or change.bounded.size:
            raise
        z, prices, labels = optimal_vertex(change.lp, *change.apply(x, y), clock)
        if (labels[change.chosen] != "basic").any():
            raise
        return _checked(lp, (x, y), *change.undo(z, prices), labels, tol)


def _checked(
    lp: LinearProgram, optimum: tuple[Vector, Vector], x: Vector, y: Vector, labels: np.ndarray, tol: float
) -> Checked:
    verdict, allowed = Judge(lp).verdict(x, y), _MOST_LOSS * tol * (1 + abs(dot(lp.c, x)))
    if not verdict.error_beyond_rounding <= tol:  # a vertex can get no nearer
        raise NoVertex(f"its vertex has an error of {verdict.error:.1e}, which is above tol")
    if (loss := _loss(lp, optimum[0], x, y)) > allowed:
        raise NoVertex(f"its vertex has an objective that is worse by {loss:.1e}")
    if (gain := dot(lp.c, optimum[0] - x)) > allowed:
        missed = violation(product(lp.A, x), lp.row_lower, lp.row_upper)
        rounding = ROUNDING * product(magnitudes(lp.A), abs(x))
        if dot(abs(optimum[1]), missed + rounding) > gain / 2:
            raise NoVertex(f"its vertex gains {gain:.1e} by missing rows, or by their rounding")
    return Checked(x, y, labels, verdict)


def _loss(lp: LinearProgram, optimum: Vector, x: Vector, y: Vector) -> float:
    """By how much x is worse than PDHG's optimum, beyond rounding and what that optimum gains by missing its rows.

    The test for optimal cannot see this: a reduced cost that passes as zero still counts if its column can move far.
    """
    sizes = abs(optimum) + abs(x)
    missed = violation(product(lp.A, optimum), lp.row_lower, lp.row_upper)
    terms = dot(abs(lp.c), sizes) + dot(abs(y), product(magnitudes(lp.A), sizes))
    return float(dot(lp.c, x - optimum) - dot(abs(y), missed) - ROUNDING * terms)
