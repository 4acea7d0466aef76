"""Solves with a basis matrix, and follows it through a few changes of column."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.sparse.linalg import splu

from ..basics.arrays import Indices, Vector
from ..basics.clock import Clock
from ..basics.sparse import product, transposed_product
from .effort import fills_in, may_fill_in
from .staged import StagedLU
from .standard_form import StandardForm

MOST_UPDATES = 40  # each makes the solves slower and less accurate


class Factors:
    """The LU factors of B, the columns `basic` of K. Raises RuntimeError if B is singular.

    A basic slack only takes up what its row leaves, so only the other rows and columns are factorised.
    """

    def __init__(self, form: StandardForm, basic: Indices, clock: Clock, was_sparse: bool = False) -> None:
        """`was_sparse` is the `is_sparse` of a basis a few pivots back."""
        is_slack = basic >= form.lp.c.size
        self._slacks, self._others = np.flatnonzero(is_slack), np.flatnonzero(~is_slack)
        self._loose = basic[is_slack] - form.lp.c.size
        self._tight = np.delete(np.arange(basic.size), self._loose)
        self._columns = form.KT[basic[self._others]]
        self.is_sparse = True
        if self._others.size:
            square = self._columns[:, self._tight].T
            self._lu = _factorised(square, clock, was_sparse)
            self.is_sparse = not fills_in(square.nnz, self._lu.nnz)
        self.updates = 0
        self._places = np.zeros(MOST_UPDATES, int)
        self._changes = np.empty((MOST_UPDATES, basic.size))
        self._triangle = np.zeros((MOST_UPDATES, MOST_UPDATES))

    def solve(self, b: Vector) -> Vector:
        """The v with B v = b."""
        v = np.zeros(b.size)
        if self._others.size:
            v[self._others] = self._lu.solve(b[self._tight])
        v[self._slacks] = (transposed_product(self._columns, v[self._others]) - b)[self._loose]
        if k := self.updates:
            v -= dtrsv(self._triangle[:k, :k], v[self._places[:k]], lower=True) @ self._changes[:k]
        return v

    def solve_transposed(self, c: Vector) -> Vector:
        """The y with B'y = c."""
        if k := self.updates:
            amounts = dtrsv(self._triangle[:k, :k], self._changes[:k] @ c, lower=True, trans=True)
            c = c - np.bincount(self._places[:k], amounts, c.size)
        y = np.zeros(c.size)
        y[self._loose] = -c[self._slacks]
        if self._others.size:
            y[self._tight] = self._lu.solve(c[self._others] - product(self._columns, y), "T")
        return y

    def replace(self, place: int, solved: Vector) -> None:
        """Put a new column at `place`, given `solve` of it. This is the product form, with its factors gathered."""
        k = self.updates
        self._places[k], self._changes[k] = place, solved
        self._changes[k, place] -= 1
        self._triangle[k, :k], self._triangle[k, k] = self._changes[:k, place], solved[place]
        self.updates += 1


def _factorised(square: Any, clock: Clock, was_sparse: bool) -> Any:
    """SuperLU is the faster where the factors stay sparse. Our own elimination shows whether they do."""
    if not was_sparse and may_fill_in(square.shape[0]):
        staged = StagedLU(square.tocsr(), clock)
        if fills_in(square.nnz, staged.nnz):
            if staged.is_singular():
                raise RuntimeError("the basis is singular")
            return staged
    return splu(square, diag_pivot_thresh=0.5, relax=1, panel_size=1)
