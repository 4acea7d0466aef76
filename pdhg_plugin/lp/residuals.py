"""How far a point is from optimal. Every measure in the package starts from these residuals of a minimisation.

Signs: the reduced costs are `c + Q x - A'y`. A positive multiplier, of a row or a column, pairs with the lower bound.
"""

from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import clip, dot, norm, product, transposed_product
from .problem import LinearProgram, costs_at


class Point(NamedTuple):
    """A primal-dual point with its two products. It may also be a stack of points, one to a line."""

    x: Vector
    y: Vector
    activity: Vector  # A x
    reduced: Vector  # c + Q x - A'y

    @classmethod
    def of(cls, lp: LinearProgram, x: Vector, y: Vector) -> "Point":
        return cls(x, y, product(lp.A, x), costs_at(lp, x) - transposed_product(lp.A, y))


class Residuals(NamedTuple):
    """Of a point whose x is within its bounds and whose y has the signs that the rows allow."""

    primal: Vector  # how far each row is outside its sides
    dual: Vector  # each reduced cost that pushes towards an infinite bound
    objective: Any  # without the LP's constant
    dual_objective: Any
    costs: Vector | None = None  # of a QP: c + Q x
    square: float = 0.0  # x'Qx / 2

    @property
    def kkt(self) -> Any:
        """Lu and Yang's absolute residual of the optimality (KKT) conditions. Its gap is one-sided."""
        gap = np.maximum(self.objective - self.dual_objective, 0)
        return np.hypot(np.hypot(norm(self.primal), norm(self.dual)), gap)


class Box:
    """The bounds on the columns, or the sides of the rows."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self.lower, self.upper = lower, upper
        self.cone = multiplier_cone(lower, upper)
        self.finite_lower, self.finite_upper = _zero_where_infinite(lower), _zero_where_infinite(upper)

    def excess(self, values: Vector) -> Vector:
        return values - clip(values, self.lower, self.upper)

    def unpriced(self, multipliers: Vector) -> Vector:
        """The multipliers that have no finite bound to pair with."""
        return multipliers - clip(multipliers, *self.cone)

    def value(self, multipliers: Vector) -> Any:
        """The others' share of the dual objective."""
        on_lower = np.maximum(multipliers, 0)
        return dot(on_lower, self.finite_lower) + dot(multipliers - on_lower, self.finite_upper)


class Gauge:
    """Takes the residuals of points of one LP."""

    def __init__(self, lp: LinearProgram) -> None:
        self.c, self.rows, self.columns = lp.c, Box(lp.row_lower, lp.row_upper), Box(lp.lower, lp.upper)
        self.Q = lp.Q

    def residuals(self, point: Point) -> Residuals:
        dual_objective = self.rows.value(point.y) + self.columns.value(point.reduced)
        objective = dot(point.x, self.c)
        primal, dual = self.rows.excess(point.activity), self.columns.unpriced(point.reduced)
        if self.Q is None:
            return Residuals(primal, dual, objective, dual_objective)
        slope = product(self.Q, point.x)
        square = dot(point.x, slope) / 2
        return Residuals(primal, dual, objective + square, dual_objective - square, self.c + slope, square)


def kkt_residual(lp: LinearProgram, x: Vector, y: Vector) -> float:
    """`Residuals.kkt` of any point, also one that is outside its bounds or has a y of the wrong sign."""
    gauge = Gauge(lp)
    outside = np.hypot(norm(gauge.columns.excess(x)), norm(gauge.rows.unpriced(y)))
    return float(np.hypot(gauge.residuals(Point.of(lp, x, y)).kkt, outside))


def violation(values: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.maximum(np.maximum(lower - values, values - upper), 0)


def paired_bound(multipliers: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.where(multipliers > 0, lower, upper)


def recession_cone(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The bounds on a direction that never leaves the box."""
    return np.where(lower > -np.inf, 0, -np.inf), np.where(upper < np.inf, 0, np.inf)


def multiplier_cone(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The bounds on multipliers that pair with finite sides of the box only."""
    return np.where(upper < np.inf, -np.inf, 0), np.where(lower > -np.inf, np.inf, 0)


def _zero_where_infinite(side: Vector) -> Vector:
    finite = np.isfinite(side)
    return side if finite.all() else np.where(finite, side, 0)  # a copy of a long side takes memory


def finite_size(bounds: Vector) -> Vector:
    return abs(_zero_where_infinite(bounds))
