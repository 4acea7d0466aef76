"""LU factors for a matrix that fills in. SuperLU would take minutes over it, and cannot be interrupted."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Matrix, Vector
from ..basics.clock import Clock
from .dense import DenseLU
from .elimination import Elimination

_LEAST_PIVOT = 1e-11
_ROUNDING = 1e-15  # beside the largest entry in a column of an inverse


class StagedLU(Elimination):
    """Rounds of sparse elimination turn a square matrix into a diagonal and a dense core, which LAPACK factorises."""

    def __init__(self, matrix: Matrix, clock: Clock) -> None:
        self._core, self._core_rows, self._core_columns = np.zeros((0, 0)), np.zeros(0, int), np.zeros(0, int)
        super().__init__(matrix, _LEAST_PIVOT, clock)
        self.nnz = self.rows.multiples + self.columns.multiples + self._core.size

    def _finish_densely(self, block: np.ndarray, rows: Indices, columns: Indices) -> None:
        self._core, self._core_rows, self._core_columns = block, rows, columns

    def is_singular(self) -> bool:
        spare = self.rows.spare.size
        return self._core.shape != (spare, spare) or not self._core_factors.least_pivot > _LEAST_PIVOT

    @cached_property
    def _core_factors(self) -> DenseLU:
        return DenseLU(self._core, self.clock)

    def solve(self, b: Vector, trans: str = "N") -> Vector:
        """With the matrix, or with its transpose if `trans` is "T", as in SuperLU."""
        way = -1 if trans == "T" else 1
        given, sought = (self.rows, self.columns)[::way]
        b, solution = given.combined(b), np.zeros(b.size)
        for *places, values in self.pivots:
            sources, targets = places[::way]
            solution[targets] = b[sources] / values
        if self._core.size:
            sources, targets = (self._core_rows, self._core_columns)[::way]
            solution[targets] = self._core_factors.solve(b[sources], trans == "T")
        return sought.spread(solution)

    def solve_lines(self, lines: Matrix, trans: str = "N") -> Matrix:
        """`solve` for each row of a sparse matrix."""
        if trans == "T":
            return self.rows.spread_each(self.columns.combine_each(lines) @ self._inverse)
        return self.columns.spread_each(self.rows.combine_each(lines) @ self._inverse.T)

    @cached_property
    def _inverse(self) -> Matrix:
        """Of the diagonal and the core."""
        parts = [(columns, rows, 1 / values) for rows, columns, values in self.pivots]
        if self._core.size:
            core = self._core_factors.solve(np.eye(len(self._core)))
            i, j = np.nonzero(abs(core) > _ROUNDING * abs(core).max(axis=0))
            parts.append((self._core_columns[i], self._core_rows[j], core[i, j]))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return sp.csr_array((values, (rows, columns)), shape=(self.rows.has_pivot.size,) * 2)
