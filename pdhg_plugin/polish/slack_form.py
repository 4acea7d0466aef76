"""An LP with equations only: each inequality gets a slack column, which takes over the row's sides as its bounds."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Vector
from ..basics.sparse import clip, nearest_power_of_two, scaled, transpose
from ..lp.problem import altered
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from . import costs


class SlackForm:
    """`lp` is `min c'z, K z = b, lower <= z <= upper`, with z = (x, slacks), and `KT` is its transposed matrix.

    A QP adds `own z^2 / 2` for each column. One with coupled squares needs `separable.SeparableForm`.

    Rows and columns are measured in the given units, rounded to powers of 2 so that the way back is exact.
    """

    def __init__(self, source: Saddle, x_units: Vector, y_units: Vector) -> None:
        self.source, lp = source, source.lp
        self.x_units, self.y_units = x_units, y_units = nearest_power_of_two(x_units), nearest_power_of_two(y_units)
        self.slacks = slacks = (lp.row_lower != lp.row_upper).nonzero()[0]
        AT = scaled(source.AT, x_units, y_units)
        values = np.concatenate([AT.data, np.full(slacks.size, -1.0)])
        rows = np.concatenate([AT.indices, slacks], dtype=np.int32)
        starts = np.concatenate([AT.indptr, AT.nnz + 1 + np.arange(slacks.size)], dtype=np.int32)
        self.KT = sp.csr_array((values, rows, starts), shape=(starts.size - 1, lp.shape[0]))
        row_lower, row_upper = lp.row_lower * self.y_units, lp.row_upper * self.y_units
        b = np.where(row_lower == row_upper, row_upper, 0)
        self.lp = altered(
            lp,
            A=transpose(self.KT),
            c=np.concatenate([lp.c * x_units, np.zeros(slacks.size)]),
            Q=None,
            lower=np.concatenate([lp.lower / x_units, row_lower[slacks]]),
            upper=np.concatenate([lp.upper / x_units, row_upper[slacks]]),
            row_lower=b,
            row_upper=b,
        )
        self.own = np.append(source.squares.own * x_units**2, np.zeros(slacks.size)) if source.squares else None
        self.work = costs.slack_form(self.KT.nnz)

    def apply(self, point: Point) -> tuple[Vector, Vector]:
        """A row with a price starts on the side that the price pairs with."""
        prices, activity = point.y[self.slacks], (point.activity * self.y_units)[self.slacks]
        slacks = np.where(prices < 0, np.inf, np.where(prices > 0, -np.inf, activity))
        z = np.concatenate([point.x / self.x_units, slacks])
        return clip(z, self.lp.lower, self.lp.upper), point.y / self.y_units

    def undo(self, z: Vector, y: Vector) -> Point:
        """A row with slack has no price, exactly."""
        n, y = self.x_units.size, y * self.y_units
        has_slack = (self.lp.lower[n:] < z[n:]) & (z[n:] < self.lp.upper[n:])
        y[self.slacks[has_slack]] = 0
        return self.source.point(z[:n] * self.x_units, y)
