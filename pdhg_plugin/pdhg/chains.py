"""The step for the prices of chains, such as a store's level carried from each hour to the next.

A diagonal step passes news along a chain by one link at a time. So for the chains' rows C, the step size is a matrix:

    sigma = inverse(C diag(1 / s) C')

That is PDHG with the price `C'y` on each column, and a step size s for each of those prices. The matrix is banded, so a
solve with it passes the news along the whole chain, at a cost that is linear in its length.

A column that reaches beyond the band, such as a shipment from one stock to another, is first cut into *pieces* that fit
it. Each piece has its own price and step size. A piece with several entries is a *link*.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from ..basics.arrays import Indices, Matrix, Vector
from ..basics.sparse import per_entry, product, transposed_product, with_values

SHIFT = 1e-9  # of the diagonal, since the matrix is singular where the rows depend on each other


class Band(NamedTuple):
    """An LP's first `size` rows are equalities, and its links join rows that are at most `width` apart."""

    size: int = 0
    width: int = 1


class Chains(NamedTuple):
    size: int
    width: int
    pieces: Matrix  # C', with a line for each piece
    columns: Indices  # of the pieces
    # A working set keeps the pieces of the columns that it leaves out, or the prices would leap where nothing holds
    # them. Such a piece's column is numbered on from the LP's last, and has a fixed weight.
    outside_weights: Vector = np.zeros(0, np.float32)

    @classmethod
    def of(cls, A: Matrix, band: Band) -> "Chains":
        C = A[: band.size].tocsc()
        rows, columns = C.indices, np.arange(A.shape[1], dtype=np.int32).repeat(np.diff(C.indptr))
        # A run of entries ends at a gap that is wider than the band. A long run is cut into pieces of the band's width.
        starts_run = (np.diff(columns, prepend=-1) > 0) | (np.diff(rows, prepend=0) > band.width)
        place_in_run = rows - rows[starts_run][starts_run.cumsum() - 1]
        starts = (starts_run | (np.diff(place_in_run // (band.width + 1), prepend=0) > 0)).nonzero()[0]
        pieces = sp.csr_array((C.data, rows, np.append(starts, C.nnz).astype(np.int32)), (starts.size, band.size))
        return cls(*band, pieces, columns[starts])

    def prices(self, y: Vector) -> Vector:
        """The pieces' prices, and then the other rows'. Weights and step sizes follow this order."""
        return np.concatenate([product(self.pieces, y[: self.size]), y[self.size :]]) if self.size else y

    def split(self, sigma: Vector) -> tuple[Vector, Vector]:
        """The pieces' part of such a vector, and the other rows'."""
        return sigma[: self.columns.size], sigma[self.columns.size :]

    def row_sizes(self, sigma: Vector) -> Vector:
        """A single step size for each row. That of a chain's row is the inverse of the matrix's diagonal."""
        s, others = self.split(sigma)
        diagonal = transposed_product(with_values(self.pieces, self.pieces.data**2), 1 / s)
        return np.concatenate([1 / np.where(diagonal > 0, diagonal, 1), others])

    def price_step(self, s: Vector) -> Callable[[Vector], Vector]:
        """The function that takes the chains' shortfalls to the move of their prices."""
        if not self.size:
            return np.copy
        pieces = self.pieces
        matrix = sp.tril(pieces.T @ with_values(pieces, pieces.data / per_entry(pieces, s)))
        band = np.zeros((self.width + 1, self.size), order="F")
        band[matrix.row - matrix.col, matrix.col] = matrix.data
        band[0] = np.where(band[0] > 0, band[0] * (1 + SHIFT), 1)  # any step is safe for an empty row
        if self.width == 1:  # three times as fast as the general routine
            diagonal, beside, _ = lapack.dpttrf(band[0], band[1, :-1])
            return lambda shortfalls: lapack.dpttrs(diagonal, beside, shortfalls)[0]
        factor, _ = lapack.dpbtrf(band, lower=True, overwrite_ab=True)
        return lambda shortfalls: lapack.dpbtrs(factor, shortfalls, lower=True)[0]


NO_CHAINS = Chains(0, 1, sp.csr_array((0, 0)), np.zeros(0, np.int32))
