"""The E/I form of Lu and Yang's paper, for users who want to hold it in their hands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Vector
from . import inputs

if TYPE_CHECKING:
    from .problem import LinearProgram


class EIForm:
    """Minimise `c'x + offset` subject to `A_eq x = b_eq`, `A_ub x <= b_ub` and `lower <= x <= upper`.

    `lp` is the same as a `LinearProgram`. A maximisation is negated, and a two-sided row becomes two rows. With
    `nonnegative`, the bounds are `x >= 0`: a column is shifted to its lower bound, mirrored at its upper bound if it
    has only that, or split if it is free; the upper bound of a boxed column becomes a row.
    """

    def __init__(self, lp: LinearProgram, nonnegative: bool = False) -> None:
        self._bounds, self._sign = (lp.lower, lp.upper), -1 if lp.maximize else 1
        c, offset = self._sign * lp.c, self._sign * lp.offset
        (m, n), lower, upper = lp.shape, lp.lower, lp.upper
        if (lower == np.inf).any() or (upper == -np.inf).any():
            raise ValueError("an LP with a lower bound of +inf or an upper bound of -inf has no E/I form")

        # The source's x is shift + columns @ x.
        self._shift, self._columns, boxed = np.zeros(n), sp.eye_array(n, format="csr"), np.zeros(0, int)
        if nonnegative:
            has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
            self._shift = np.where(has_lower, lower, np.where(has_upper, upper, 0))
            free, boxed = np.flatnonzero(~has_lower & ~has_upper), np.flatnonzero(has_lower & has_upper)
            signs = np.r_[np.where(has_upper & ~has_lower, -1.0, 1.0), -np.ones(free.size)]
            self._columns = _picks(np.r_[np.arange(n), free], signs, n).T.tocsr()

        equal = (lp.row_lower == lp.row_upper) & np.isfinite(lp.row_upper)
        equalities = np.flatnonzero(equal)
        rows, sides = np.nonzero(np.c_[lp.row_upper < np.inf, lp.row_lower > -np.inf] & ~equal[:, None])
        self._rows = _picks(np.r_[equalities, rows], np.r_[np.ones(equalities.size), 1 - 2.0 * sides], m)
        A, shifted = self._rows @ lp.A @ self._columns, self._rows @ (lp.A @ self._shift)
        b = np.r_[lp.row_upper[equalities], np.where(sides, -lp.row_lower[rows], lp.row_upper[rows])] - shifted
        caps = _picks(boxed, np.ones(boxed.size), A.shape[1])

        k = equalities.size
        self.lp = type(lp).from_ranges(
            self._columns.T @ c,
            sp.vstack([A, caps]),
            np.r_[b[:k], np.full(b.size - k + boxed.size, -np.inf)],
            np.r_[b, upper[boxed] - lower[boxed]],
            lower=0 if nonnegative else lower,
            upper=np.inf if nonnegative else upper,
            offset=offset + float(c @ self._shift),
        )
        self.c, self.offset, self.lower, self.upper = self.lp.c, self.lp.offset, self.lp.lower, self.lp.upper
        self.A_eq, self.b_eq = self.lp.A[:k], self.lp.row_upper[:k]
        self.A_ub, self.b_ub = self.lp.A[k:], self.lp.row_upper[k:]

    def undo(self, x: Any, y: Any) -> tuple[Vector, Vector]:
        """A point of this form, with y over the equalities and then the inequalities, as a point of the source."""
        x, y = inputs.finite_vector("x", x, self.c.size), inputs.finite_vector("y", y, self.lp.shape[0])
        source_y = self._sign * (self._rows.T @ y[: self._rows.shape[0]])
        return np.clip(self._shift + self._columns @ x, *self._bounds), source_y

    def __repr__(self) -> str:
        return f"<E/I form: {self.b_eq.size:,} equalities, {self.b_ub.size:,} inequalities, {self.c.size:,} columns>"


def _picks(indices: Vector, signs: Vector, size: int) -> sp.csr_array:
    """The matrix whose k-th row picks entry `indices[k]` of a vector, with a sign."""
    return sp.csr_array((signs, (np.arange(indices.size), indices)), shape=(indices.size, size))
