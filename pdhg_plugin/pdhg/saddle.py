"""The LP as a saddle-point problem. x minimises, and y maximises,

    L(x, y) = c'x + y'(b - A x),    with x within its bounds.

A row's b is its lower side where its y is positive, and its upper side where its y is negative. So a row without a
lower side keeps y <= 0. The gradients are the reduced costs `c - A'y` and the rows' shortfalls `b - A x`.
A QP adds x'Qx / 2 to L, and so Q x to the reduced costs.
"""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np

from ..basics.arrays import Matrix, Vector
from ..basics.operator import Operator
from ..basics.sparse import clip, dot, transpose
from ..lp.problem import LinearProgram
from ..lp.residuals import Point
from .chains import NO_CHAINS, Chains
from .squares import Squares


class Saddle:
    """A scaled LP whose rows are those of its chains, then the other equalities, `<=` rows and two-sided rows.

    `real` is the precision of the steps. Points and their gradients are always in double precision.
    """

    def __init__(
        self, lp: LinearProgram, AT: Matrix | None = None, real: Any = np.float64, chains: Chains = NO_CHAINS
    ) -> None:
        self.lp, self.real, self.chains = lp, real, chains
        self.A, self.AT = lp.A, transpose(lp.A) if AT is None else AT
        self.matrix = Operator(self.A, self.AT, None) if chains.size else Operator.of(self.A, self.AT)
        self.y_upper = np.where(lp.row_lower > -np.inf, np.inf, 0.0)
        self.squares = None if lp.Q is None else Squares(lp.Q, real)

    def with_data_of(self, lp: LinearProgram) -> "Saddle":
        """For an LP with the same matrix and the same kinds of rows."""
        other = copy.copy(self)
        other.lp, other.squares = lp, None if lp.Q is None else Squares(lp.Q, self.real)
        return other

    @cached_property
    def magnitudes(self) -> Operator:
        """|A|, entry by entry."""
        return self.matrix.magnitudes(self.real)

    def column_sums(self, weights: Vector) -> Vector:
        """Of each column's magnitudes, times their rows' weights. A piece counts as a row with the single entry 1."""
        chains = self.chains
        if not chains.size:
            return self.magnitudes.transposed_times(weights)
        pieces, rows = chains.split(weights)
        sums = self.magnitudes.transposed_times(np.concatenate([np.zeros(chains.size, rows.dtype), rows]))
        sums += np.bincount(chains.columns, pieces, sums.size)[: sums.size]
        return sums

    def row_sums(self, weights: Vector) -> Vector:
        """The same for each piece and row, with the columns' weights."""
        sums, chains = self.magnitudes.times(weights), self.chains
        if not chains.size:
            return sums
        return np.concatenate([np.append(weights, chains.outside_weights)[chains.columns], sums[chains.size :]])

    @cached_property
    def has_mixed_signs(self) -> bool:
        """Whether many rows' entries cancel. With one sign in each row, the norm of A is that of |A|."""
        ones = np.ones(self.lp.shape[1])
        return bool(abs(self.matrix.times(ones)).sum() < 0.9 * abs(self.A.data).sum())

    def point(self, x: Vector, y: Vector) -> Point:
        """The nearest point that is within the bounds."""
        x, y = clip(x, self.lp.lower, self.lp.upper), np.minimum(y, self.y_upper)
        costs = self.lp.c + self.squares.times(x) if self.squares else self.lp.c
        return Point(x, y, self.matrix.times(x), costs - self.matrix.transposed_times(y))

    def gradient_move(self, point: Point, tau: Vector | float, sigma: Vector | float) -> tuple[Vector, Vector]:
        """How far a projected gradient step moves x, and y, each with the other held still. It is 0 at an optimum."""
        lp = self.lp
        dx = clip(-tau * point.reduced, lp.lower - point.x, lp.upper - point.x)
        dy = clip(-point.y, sigma * (lp.row_lower - point.activity), sigma * (lp.row_upper - point.activity))
        return dx, dy

    def residual(self, point: Point, balance: float = 1.0) -> float:
        """The length of that move, with one step size for all the columns and one for all the rows."""
        dx, dy = self.gradient_move(point, 1 / balance, balance)
        return math.sqrt(dot(dx, dx) * balance + dot(dy, dy) / balance)
