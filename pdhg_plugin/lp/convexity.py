"""Whether x'Qx is convex, at the cost of about 1000 products with Q at most, or half a second if that is more.

Q is scaled to a diagonal of ones, so the answer does not depend on the units of x. Cholesky's factorisation decides
wherever it is affordable. Beyond that, Lanczos's method looks for a negative eigenvalue, and can miss a slight one.
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..basics.arrays import Mask, Matrix
from ..basics.sparse import largest_singular_value, magnitudes, product, scaled

SLACK = 1e-9  # a negative eigenvalue of this size, beside a diagonal of ones, is rounding
MOST_FILL, ALWAYS_AFFORDABLE = 10, 10_000_000  # entries of a factor: for each of Q's, and besides
SPARSE_COST = 4  # of an entry, over one of a band: SuperLU holds both triangles, and their indices


def is_positive_semidefinite(Q: Matrix) -> bool:
    """Q is symmetric, and its diagonal is positive wherever it has a row that is not empty."""
    columns = _doubtful(Q)
    if not columns.any():
        return True
    Q = Q if columns.all() else Q[columns][:, columns]
    size, units = Q.shape[0], 1 / np.sqrt(Q.diagonal())
    Q = scaled(Q, units, units)
    if not abs(Q.data).max() <= 1 + SLACK:  # two columns alone show it
        return False
    if size**2 <= MOST_FILL * Q.nnz:
        dense = Q.toarray()
        dense.flat[:: size + 1] += SLACK
        return not lapack.dpotrf(dense.T, overwrite_a=True, clean=False)[1]

    order = reverse_cuthill_mckee(Q, symmetric_mode=True)
    Q = Q[order][:, order]
    widths = np.arange(1, size + 1) - np.minimum.reduceat(Q.indices, Q.indptr[:-1])  # no row of a factor is wider
    affordable = MOST_FILL * Q.nnz + ALWAYS_AFFORDABLE
    if (width := int(widths.max())) * size <= affordable:
        return _has_a_banded_factor(Q, width)
    if SPARSE_COST * widths.sum() <= affordable:  # few rows are wide, as where a covariance stands beside a chain
        return _has_positive_pivots(Q)
    return not _shows_a_negative_eigenvalue(Q)


def _doubtful(Q: Matrix) -> Mask:
    """The columns of the blocks whose diagonal does not outweigh the rest of each row, as a Laplacian's does."""
    is_outweighed = product(magnitudes(Q), np.ones(Q.shape[0])) > (2 + SLACK) * Q.diagonal()
    if is_outweighed.all() or not is_outweighed.any():
        return is_outweighed
    block = connected_components(Q, connection="strong")[1]
    return np.isin(block, block[is_outweighed])


def _has_a_banded_factor(Q: Matrix, width: int) -> bool:
    lower, band = sp.tril(Q), np.zeros((width, Q.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    band[0] += SLACK
    return not lapack.dpbtrf(band, lower=True, overwrite_ab=True)[1]


def _has_positive_pivots(Q: Matrix) -> bool:
    """Elimination down the diagonal is Cholesky's, but for the roots. SuperLU leaves the diagonal only at a zero."""
    shifted = sp.csc_array(Q + SLACK * sp.eye_array(Q.shape[0]))
    try:
        factors = splu(shifted, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        if "singular" not in str(error):  # it has run out of memory, which says nothing of Q
            raise
        return False
    return np.array_equal(factors.perm_r, factors.perm_c) and bool((factors.U.diagonal() > 0).all())


def _shows_a_negative_eigenvalue(Q: Matrix) -> bool:
    """No eigenvalue of Q exceeds `top`. A negative one gives `top I - Q` one that does."""
    top = product(magnitudes(Q), np.ones(Q.shape[0])).max()
    limit = np.sqrt(top * (1 + SLACK))
    return largest_singular_value(lambda v: top * v - product(Q, v), Q.shape[0], 0, limit) >= limit
