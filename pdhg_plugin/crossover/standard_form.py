"""The LP as the simplex method sees it: minimise c'z subject to K z = 0 and bounds on z."""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import clip, column_maxima, inverse_root, product, row_maxima, scaled
from ..lp.problem import LinearProgram

_SCALING_PASSES = 4


class StandardForm:
    """A minimisation with `K = [A, -I]`, so that z holds x and then each row's activity, its *slack* for short.

    A row's price is the reduced cost of its slack, so columns and rows need no separate treatment. Rows and columns
    are scaled by powers of two, which round nothing: the user's values are `unit * z`, and reduced costs `d / unit`.
    """

    def __init__(self, lp: LinearProgram) -> None:
        self.lp, (rows, columns) = lp, lp.shape
        row_scale, column_scale = _equilibrating_scales(lp.A)
        self.unit = np.concatenate([column_scale, 1 / row_scale])
        self.slacks = np.arange(columns, columns + rows)
        self.A = scaled(lp.A, row_scale, column_scale)
        by_column = self.A.tocsc()
        parts = (
            np.concatenate([by_column.data, np.full(rows, -1.0)]),
            np.concatenate([by_column.indices, np.arange(rows, dtype=np.int32)]),
            np.concatenate([by_column.indptr, by_column.nnz + np.arange(1, rows + 1, dtype=np.int32)]),
        )
        self.KT: Matrix = sp.csr_array(parts, shape=(columns + rows, rows))  # a row for each column of K
        self.cost = np.concatenate([lp.c * column_scale, np.zeros(rows)])
        self.lower = np.concatenate([lp.lower, lp.row_lower]) / self.unit
        self.upper = np.concatenate([lp.upper, lp.row_upper]) / self.unit

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The values z, within their bounds, and the reduced costs d."""
        z = np.concatenate([x, product(self.lp.A, x)]) / self.unit
        return clip(z, self.lower, self.upper), self.cost - product(self.KT, y * self.unit[self.slacks])

    def undo(self, z: Vector, d: Vector) -> tuple[Vector, Vector]:
        x = (z * self.unit)[: self.lp.c.size]
        return clip(x, self.lp.lower, self.lp.upper), (d / self.unit)[self.slacks]


def _equilibrating_scales(A: Matrix) -> tuple[Vector, Vector]:
    """Ruiz's scales, which bring the largest entry of each row and column near to 1."""
    rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
    for _ in range(_SCALING_PASSES):
        sizes = abs(scaled(A, rows, columns).data)
        rows *= inverse_root(row_maxima(A, sizes))
        columns *= inverse_root(column_maxima(A, sizes))
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))
