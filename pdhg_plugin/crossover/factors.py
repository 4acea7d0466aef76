"""Solves with a basis matrix, and follows it through a few changes of column."""

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.sparse.linalg import splu

from ..basics.arrays import Indices, Vector
from ..basics.sparse import product, transposed_product
from .standard_form import StandardForm

MOST_UPDATES = 40  # each makes the solves slower and less accurate


class Factors:
    """The LU factors of B, the columns `basic` of K. Raises RuntimeError if B is singular.

    A basic slack only takes up what its row leaves, so only the other rows and columns are factorised.
    """

    def __init__(self, form: StandardForm, basic: Indices) -> None:
        is_slack = basic >= form.lp.c.size
        self._slacks, self._others = np.flatnonzero(is_slack), np.flatnonzero(~is_slack)
        self._loose = basic[is_slack] - form.lp.c.size
        self._tight = np.delete(np.arange(basic.size), self._loose)
        self._columns = form.KT[basic[self._others]]
        if self._others.size:
            self._lu = splu(self._columns[:, self._tight].T, diag_pivot_thresh=0.5, relax=1, panel_size=1)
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
