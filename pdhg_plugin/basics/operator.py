"""A matrix held for fast products: its dense block, if it has one, beside the sparse rest."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from .arrays import Indices, Mask, Matrix, Vector
from .sparse import per_entry, product, transpose, with_values

# BLAS multiplies an entry about 10 times as fast as a sparse product does, but a call costs more.
LEAST_DENSITY = 0.3
LEAST_ENTRIES = 10_000
LEAST_SIDE = 8
LEAST_SHARE = 0.25  # of the matrix's entries, for a block to be worth its copy


class DenseBlock(NamedTuple):
    rows: Indices
    columns: Indices
    values: Vector  # two-dimensional, and contiguous in either order

    def times(self, x: Vector) -> Vector:
        """The block's share of its rows' products with the whole vector x.

        NumPy and SciPy each bring a BLAS with its own threads, which slow each other. So we call only SciPy's.
        """
        gemv = blas.sgemv if self.values.dtype == np.float32 else blas.dgemv
        if self.values.flags.f_contiguous:
            return gemv(1.0, self.values, x[self.columns])
        return gemv(1.0, self.values.T, x[self.columns], trans=1)

    def transposed(self) -> DenseBlock:
        return DenseBlock(self.columns, self.rows, self.values.T)


class Operator(NamedTuple):
    """The matrix `rest + block`, with the transpose of `rest` at hand."""

    rest: Matrix
    rest_transposed: Matrix
    block: DenseBlock | None

    @classmethod
    def of(cls, A: Matrix, AT: Matrix) -> Operator:
        rows, columns = _dense_lines(A, AT)
        if not rows.any():
            return cls(A, AT, None)
        values = A[rows.nonzero()[0]][:, columns.nonzero()[0]].toarray()
        outside = (~(per_entry(A, rows) & columns[A.indices])).nonzero()[0]
        starts = outside.searchsorted(A.indptr).astype(A.indptr.dtype)
        rest = sp.csr_array((A.data[outside], A.indices[outside], starts), shape=A.shape)
        return cls(rest, transpose(rest), DenseBlock(rows.nonzero()[0], columns.nonzero()[0], values))

    def times(self, x: Vector) -> Vector:
        result = product(self.rest, x)
        if self.block:
            result[self.block.rows] += self.block.times(x)
        return result

    def transposed_times(self, y: Vector) -> Vector:
        result = product(self.rest_transposed, y)
        if self.block:
            result[self.block.columns] += self.block.transposed().times(y)
        return result

    def astype(self, real: Any) -> Operator:
        parts = (with_values(M, M.data.astype(real, copy=False)) for M in (self.rest, self.rest_transposed))
        block = self.block and self.block._replace(values=self.block.values.astype(real, copy=False))
        return Operator(next(parts), next(parts), block)

    def magnitudes(self, real: Any) -> Operator:
        """The matrix of the entries' absolute values."""
        parts = (with_values(M, np.abs(M.data, dtype=real)) for M in (self.rest, self.rest_transposed))
        block = self.block and self.block._replace(values=np.abs(self.block.values, dtype=real))
        return Operator(next(parts), next(parts), block)


def _dense_lines(A: Matrix, AT: Matrix) -> tuple[Mask, Mask]:
    """Marks the rows and columns of one dense block, if any. They start as those of the typical entry, or longer."""
    none = np.zeros(0, bool), np.zeros(0, bool)
    if A.nnz < LEAST_ENTRIES:
        return none
    row_lengths, column_lengths = np.diff(A.indptr), np.diff(AT.indptr)
    rows, columns = row_lengths >= LEAST_SIDE, column_lengths >= LEAST_SIDE
    entries = min(row_lengths[rows].sum(), column_lengths[columns].sum())
    if entries < LEAST_SHARE * A.nnz:
        return none
    rows &= row_lengths >= LEAST_DENSITY * _typical(row_lengths[rows])
    columns &= column_lengths >= LEAST_DENSITY * _typical(column_lengths[columns])
    if entries < LEAST_DENSITY * np.count_nonzero(rows) * np.count_nonzero(columns):
        return none
    inside = product(with_values(A, np.ones(A.nnz, np.float32)), columns.astype(np.float32))[rows].sum()
    if inside < max(LEAST_DENSITY * np.count_nonzero(rows) * np.count_nonzero(columns), LEAST_SHARE * A.nnz):
        return none
    return rows, columns


def _typical(lengths: Indices) -> float:
    """The length of the line that an entry lies in, in the geometric mean over the entries."""
    return float(np.exp((lengths * np.log(lengths)).sum() / lengths.sum()))
