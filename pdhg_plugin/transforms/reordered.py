"""The same LP with its columns and rows in another order."""

from ..basics.arrays import Indices, Matrix, Vector
from ..basics.sparse import inverse_order
from ..lp.problem import LinearProgram, altered


class Reordered:
    def __init__(self, source: LinearProgram, order: Indices) -> None:
        """`order` lists the columns and then the rows, which are numbered on from the last column."""
        n = source.shape[1]
        columns, rows = order[:n], order[n:] - n
        self.columns, self.rows = columns, rows
        self.lp = altered(
            source,
            A=_reordered(source.A, rows, columns),
            Q=None if source.Q is None else _reordered(source.Q, columns, columns),
            c=source.c[columns],
            lower=source.lower[columns],
            upper=source.upper[columns],
            row_lower=source.row_lower[rows],
            row_upper=source.row_upper[rows],
        )

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x[self.columns], y[self.rows]

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.undo_primal_ray(x), self.undo_dual_ray(y)

    def undo_primal_ray(self, direction: Vector) -> Vector:
        return direction[inverse_order(self.columns)]

    def undo_dual_ray(self, y: Vector) -> Vector:
        return y[inverse_order(self.rows)]


def _reordered(M: Matrix, rows: Indices, columns: Indices) -> Matrix:
    return M[rows][:, columns].sorted_indices()
