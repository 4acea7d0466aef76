"""The LP that is left when some columns are held where they are, and some rows are dropped."""

from typing import Any

import numpy as np

from ..basics.arrays import Indices, Matrix, Vector
from ..basics.sparse import inverse_order, transpose
from ..lp.problem import altered
from ..lp.quadratic import with_squares_of
from ..lp.residuals import Point
from ..pdhg.chains import Chains
from ..pdhg.saddle import Saddle
from ..pdhg.weights import Weights

OUTSIDE = 0.01  # a column that is left out keeps this share of its weight in the chains, about as one at rest has
SORTED_SIZE = 5000  # rows plus columns; on fewer, the processor predicts the rows' lengths without any sorting


class Whole:
    """The part that leaves nothing out."""

    def __init__(self, saddle: Saddle) -> None:
        self.saddle = self.whole = saddle

    def restrict(self, point: Point) -> Point:
        return point

    def extend(self, point: Point) -> Point:
        return point

    def restrict_weights(self, weights: Weights) -> Weights:
        return weights.on(self.saddle, weights.columns, weights.rows)

    def extend_weights(self, weights: Weights) -> Weights:
        return weights


class Part:
    """`saddle` has the given rows and columns of `whole`. Other columns stay at x, and other rows have y = 0."""

    def __init__(self, whole: Saddle, rows: Indices, columns: Indices, x: Vector, weights: Weights) -> None:
        lp, (m, n) = whole.lp, whole.lp.shape
        kinds = _row_kinds(whole)
        if columns.size * m < rows.size * n:  # cut first where more goes
            AT, A, columns, rows = _cut(whole.AT, columns, rows, 1, kinds[rows])
        else:
            A, AT, rows, columns = _cut(whole.A, rows, columns, kinds[rows], 1)
        self.whole, self.rows, self.columns, self.weights = whole, rows, columns, weights
        self.held = _replaced(x, columns, 0)
        shift = whole.matrix.times(self.held)[rows]
        bounds = {"row_lower": lp.row_lower[rows] - shift, "row_upper": lp.row_upper[rows] - shift}
        bounds |= {"lower": lp.lower[columns], "upper": lp.upper[columns]}
        chains, pieces = _chains_in(whole.chains, columns, weights.columns), whole.chains.columns.size
        part = with_squares_of(altered(lp, c=lp.c[columns], A=A, **bounds), lp.Q, columns, self.held)
        self.saddle = Saddle(part, AT, whole.real, chains)
        self.weighted_rows = np.concatenate([np.arange(pieces), rows[chains.size :] - chains.size + pieces])

    def restrict(self, point: Point) -> Point:
        return self.saddle.point(point.x[self.columns], point.y[self.rows])

    def extend(self, point: Point) -> Point:
        x = _replaced(self.held, self.columns, point.x)
        return self.whole.point(x, _replaced(np.zeros(self.whole.lp.shape[0]), self.rows, point.y))

    def restrict_weights(self, weights: Weights) -> Weights:
        return weights.on(self.saddle, weights.columns[self.columns], weights.rows[self.weighted_rows])

    def extend_weights(self, weights: Weights) -> Weights:
        columns = _replaced(self.weights.columns, self.columns, weights.columns)
        rows = _replaced(self.weights.rows, self.weighted_rows, weights.rows)
        tau = _replaced(self.weights.sizes.tau, self.columns, weights.sizes.tau)
        sigma = _replaced(self.weights.sizes.sigma, self.weighted_rows, weights.sizes.sigma)
        return weights._replace(columns=columns, rows=rows, sizes=weights.sizes._replace(tau=tau, sigma=sigma))


def _row_kinds(saddle: Saddle) -> Indices:
    """The groups that must keep their order. 0: the chains; 1: other equalities; 2: `<=` rows; 3: two-sided rows."""
    lp = saddle.lp
    kinds = np.select([lp.row_lower == lp.row_upper, lp.row_lower == -np.inf], [1, 2], 3)
    kinds[: saddle.chains.size] = 0
    return kinds


def _replaced(vector: Vector, places: Indices, values: Any) -> Vector:
    vector = vector.copy()
    vector[places] = values
    return vector


def _chains_in(chains: Chains, columns: Indices, weights: Vector) -> Chains:
    """The chains' rows are equalities, and so a part has them all."""
    if not chains.size:
        return chains
    outside = _replaced(np.ones(weights.size, bool), columns, False).nonzero()[0]
    places = inverse_order(np.concatenate([columns, outside]))
    return chains._replace(columns=places[chains.columns], outside_weights=OUTSIDE * weights[outside])


def _cut(
    M: Matrix, rows: Indices, columns: Indices, row_kinds: Indices | int, column_kinds: Indices | int
) -> tuple[Matrix, Matrix, Indices, Indices]:
    """A submatrix, its transpose, and its rows and columns in the order that they were given there."""
    M = M[rows]
    M = M[:, columns] if columns.size < M.shape[1] else M
    if rows.size + columns.size < SORTED_SIZE:
        return M, transpose(M), rows, columns
    by_row = _by_length(M, row_kinds)
    M = M[by_row]
    MT = transpose(M)
    by_column = _by_length(MT, column_kinds)
    MT = MT[by_column]
    M.indices = inverse_order(by_column)[M.indices]  # unsorted now, which products do not mind
    return M, MT, rows[by_row], columns[by_column]


def _by_length(A: Matrix, kinds: Indices | int) -> Indices:
    """Rows of equal length in a run make a product's loop predictable, which saved 15% on the large LPs."""
    lengths = np.minimum(np.diff(A.indptr), 63) * (kinds > 0)  # the chains' rows keep their order
    return (64 * kinds + lengths).astype(np.uint8).argsort(kind="stable")  # bytes sort in linear time
