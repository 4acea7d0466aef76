"""Puts the rows in the order and sense that the engine takes."""

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import per_entry, with_values
from ..lp.problem import LinearProgram, altered


class EIRows:
    """Equalities first, then `A_I x <= b_I`, then the inequalities that also have a lower side. Free rows go."""

    def __init__(self, source: LinearProgram) -> None:
        lower, upper, A = source.row_lower, source.row_upper, source.A
        has_lower, has_upper = lower > -np.inf, upper < np.inf
        kinds = lower == upper, has_lower != has_upper, has_lower & has_upper & (lower != upper)
        self.rows = np.concatenate([kind.nonzero()[0] for kind in kinds], dtype=np.int32)
        self.columns = np.arange(source.c.size, dtype=np.int32)
        self.source_rows = lower.size
        flipped = ~has_upper[self.rows]
        self.signs = np.where(flipped, -1, 1).astype(np.int8)
        if not np.array_equal(self.rows, np.arange(lower.size)):
            A, lower, upper = A[self.rows], lower[self.rows], upper[self.rows]
        if flipped.any():
            A = with_values(A, A.data * per_entry(A, self.signs))
        self.lp = altered(
            source, A=A, row_lower=np.where(flipped, -np.inf, lower), row_upper=np.where(flipped, -lower, upper)
        )

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x, self.signs * y[self.rows]

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x, self.undo_dual_ray(y)

    def undo_primal_ray(self, direction: Vector) -> Vector:
        return direction

    def undo_dual_ray(self, y: Vector) -> Vector:
        whole = np.zeros(self.source_rows)
        whole[self.rows] += self.signs * y  # adding leaves no negative zeros
        return whole
