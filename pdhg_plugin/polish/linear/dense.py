"""Factorises `K_B K_B' + shift I` with LAPACK, where B has few rows, or few columns besides slacks."""

import numpy as np
from scipy.linalg import blas, lapack

from ...basics.arrays import Indices, Matrix, Vector
from ...basics.sparse import entries_of
from .bordered import CannotFactorise, Inverse

SHIFTS_TRIED = 30
LEAST_SLACK = 1e-3  # a smaller diagonal entry is not divided by, since that would lose digits


class DenseSystem:
    """The matrix as `diag(diagonal) + L L'`: a column with one entry adds only to the diagonal, and L has the others.

    A row is *loose* if its diagonal entry is not small. Where such rows outnumber the columns of L, they are
    eliminated first, which leaves one small system for those columns and one for the *tight* rows.
    """

    def __init__(self, KT: Matrix, columns: Indices, shift: float) -> None:
        self.KT, m, starts = KT, KT.shape[1], KT.indptr[columns]
        is_single = KT.indptr[columns + 1] - starts == 1
        singles, self.others = starts[is_single], columns[~is_single]
        self.shift, self.diagonal = shift, shift + np.bincount(KT.indices[singles], KT.data[singles] ** 2, m)
        is_loose = self.diagonal > LEAST_SLACK
        if np.count_nonzero(is_loose) <= 2 * self.others.size or not self.others.size:
            is_loose[:] = False
        self.loose, self.tight = is_loose.nonzero()[0], (~is_loose).nonzero()[0]

    def inverse(self) -> Inverse:
        KT, loose, tight = self.KT, self.loose, self.tight
        owner, entries = entries_of(KT, self.others)
        LT = np.zeros((max(self.others.size, 1), KT.shape[1]), order="F")
        LT[owner, KT.indices[entries]] = KT.data[entries]
        if not loose.size:
            return _cholesky_inverse(LT, self.diagonal, self.shift)

        # With w = L'd, the loose rows give d = (g - L w) / diagonal. That leaves G w = their share of g, plus L_t'd_t.
        roots = np.sqrt(self.diagonal[loose])
        VT = np.asfortranarray(LT[:, loose] / roots)
        G = blas.dsyrk(1.0, VT, lower=1)
        G.flat[:: len(G) + 1] += 1
        R = lapack.dpotrf(G, lower=1)[0]  # G = R R'
        W = blas.dtrsm(1.0, R, LT[:, tight], lower=1) if tight.size else None
        tight_inverse = None if W is None else _cholesky_inverse(W, self.diagonal[tight], self.shift)

        def inverse(g: Vector) -> Vector:
            d, scaled = np.empty(g.size), g[loose] / roots
            half_solved = blas.dtrsv(R, blas.dgemv(1.0, VT, scaled), lower=1)
            if tight_inverse:
                d[tight] = tight_inverse(g[tight] - blas.dgemv(1.0, W, half_solved, trans=1))
                half_solved += blas.dgemv(1.0, W, d[tight])
            w = blas.dtrsv(R, half_solved, lower=1, trans=1)
            d[loose] = (scaled - blas.dgemv(1.0, VT, w, trans=1)) / roots
            return d

        return inverse


def _cholesky_inverse(W: Vector, diagonal: Vector, shift: float) -> Inverse:
    """Of `W'W + diag(diagonal)`. Where rounding makes that indefinite, the shift grows until it is not."""
    M = blas.dsyrk(1.0, W, trans=1, lower=1)
    M.flat[:: len(M) + 1] += diagonal
    for _ in range(SHIFTS_TRIED):
        factor, failed = lapack.dpotrf(M, lower=1, clean=0)
        if not failed:
            return lambda g: blas.dtrsv(factor, blas.dtrsv(factor, g, lower=1), lower=1, trans=1)
        shift *= 10
        M.flat[:: len(M) + 1] += shift
    raise CannotFactorise
