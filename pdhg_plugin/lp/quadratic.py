"""The quadratic program: an LP with squares in its objective."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.blas_threads import one_blas_thread
from ..basics.sparse import dot, per_entry, product, row_maxima, transpose
from . import inputs
from .convexity import is_positive_semidefinite
from .problem import LinearProgram, altered, column_name
from .rounding import SHARE

ASYMMETRY = 1e-6  # of the diagonal. It allows for single precision, and refuses a Q with only one triangle filled


class QuadraticProgram(LinearProgram):
    """`lp`, with `x'Qx / 2` added to its objective.

    Q is symmetric, dense or sparse, with both triangles given. It must make the objective convex, or concave if `lp`
    maximises. It is checked and copied. If it has no entry but zeros, the attribute `Q` is None, as an LP's is.
    """

    def __init__(self, Q: Any, lp: LinearProgram) -> None:
        if not isinstance(lp, LinearProgram):
            raise TypeError(f"QuadraticProgram(Q, lp) takes a LinearProgram as lp, not {type(lp).__name__}")
        vars(self).update(vars(lp))
        with np.errstate(all="ignore"), one_blas_thread():
            Q = _symmetric(Q, lp.c.size)
            Q = _convex(Q if lp.Q is None else Q + lp.Q, lp)
        self.Q = Q if Q.nnz else None


def squared_columns(lp: LinearProgram) -> Mask:
    return np.zeros(lp.c.size, bool) if lp.Q is None else np.diff(lp.Q.indptr) > 0


def padded(Q: Matrix | None, size: int) -> Matrix | None:
    """Q, for an LP with more columns after the last."""
    if Q is None or Q.shape[0] == size:
        return Q
    return sp.csr_array((Q.data, Q.indices, np.pad(Q.indptr, (0, size - Q.shape[0]), "edge")), shape=(size, size))


def with_squares_of(lp: LinearProgram, Q: Matrix | None, columns: Indices, held: Vector) -> LinearProgram:
    """`lp` has these columns of a problem with Q. There x is `held`, plus lp's x in these columns."""
    if Q is None:
        return lp
    slope, kept = product(Q, held), Q if np.array_equal(columns, np.arange(held.size)) else Q[columns][:, columns]
    offset = lp.offset + float(dot(held, slope)) / 2
    return altered(lp, c=lp.c + slope[columns], Q=kept if kept.nnz else None, offset=offset)


def _symmetric(value: Any, size: int) -> Matrix:
    Q = inputs.matrix("Q", value, size)
    if Q.shape[0] != size:
        raise ValueError(f"Q has shape {Q.shape}, but needs a row and a column for each of the {size} entries of c")
    skew = Q - (mirrored := transpose(Q))
    if not skew.nnz:
        return Q
    roots = np.sqrt(abs(Q.diagonal()))
    allowed = np.maximum(ASYMMETRY * per_entry(skew, roots) * roots[skew.indices], SHARE * abs(Q.data).max())
    if (is_skew := abs(skew.data) > allowed).any():
        i, j = (int(places[is_skew.argmax()]) for places in (per_entry(skew, np.arange(size)), skew.indices))
        raise ValueError(
            f"Q must be symmetric, but Q[{i}, {j}] is {Q[i, j]} and Q[{j}, {i}] is {Q[j, i]}. "
            "Give both triangles; (Q + Q.T) / 2 has the same x'Qx"
        )
    return Q / 2 + mirrored / 2


def _convex(Q: Matrix, lp: LinearProgram) -> Matrix:
    """Q, less the columns that hold only rounding. Raises ValueError unless the objective curves the right way."""
    turned = -Q if lp.maximize else Q
    diagonal = turned.diagonal()
    lacks_square = (diagonal <= 0) & (np.diff(Q.indptr) > 0)
    if lacks_square.any():
        # Where terms cancel, as in (x + y)^2 - x^2 - 2 x y, what is left is tiny beside the squares that it meets.
        is_real = lacks_square & (row_maxima(Q, abs(Q.data)) > SHARE * row_maxima(Q, diagonal[Q.indices]))
        if is_real.any():
            column = int(is_real.argmax())
            fault = "has a square of the wrong sign" if diagonal[column] else "is in a product, but has no square"
            raise _refusal(lp, f"{column_name(lp, column)} {fault}")
        Q.data[per_entry(Q, lacks_square) | lacks_square[Q.indices]] = 0
        Q.eliminate_zeros()
        return _convex(Q, lp)
    if not is_positive_semidefinite(turned):
        advice = "If that comes from rounded data, such as a covariance, enlarge its diagonal a little"
        raise _refusal(lp, f"Q has a {'positive' if lp.maximize else 'negative'} eigenvalue. {advice}")
    return Q


def _refusal(lp: LinearProgram, cause: str) -> ValueError:
    needs = ", since a maximised objective must be concave" if lp.maximize else ""
    return ValueError(f"the problem is not convex{needs}: {cause}")
