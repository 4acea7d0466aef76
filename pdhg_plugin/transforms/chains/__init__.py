"""Finds the LP's chains from its data alone, and makes them the first rows, as equalities. See `pdhg.chains`."""

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Indices, Vector
from ...basics.clock import Clock
from ...basics.sparse import clip, per_entry, product, transpose
from ...lp.problem import LinearProgram, altered
from ...lp.quadratic import padded
from ...lp.residuals import multiplier_cone
from ...pdhg.chains import Band
from .bands import band
from .paths import paths

LEAST_ROWS = 150  # with fewer, no chain is long enough to pay for the search
LONGEST_ROW = 200  # entries; a longer row sums over many periods


def find_chains(lp: LinearProgram, clock: Clock) -> tuple[Indices, Band] | None:
    """The chains' rows in their order, and the band that they form."""
    candidates = _candidates(lp)
    if candidates.size < LEAST_ROWS:
        return None
    by_column = transpose(lp.A[candidates])
    found = band(by_column, lp.A.nnz)
    clock.check()
    order, width = found or (paths(lp, candidates, by_column), 1)
    return (candidates[order], Band(order.size, width)) if order.size else None


def _candidates(lp: LinearProgram) -> Indices:
    """An inequality with two entries is mostly a limit or a ramp, which is slack, and which the working set drops.

    But where its columns stand in no other kind of row, it is what presolve has left of a stock's balance.
    """
    lengths = np.diff(lp.A.indptr)
    is_pair = (lengths == 2) & (lp.row_lower != lp.row_upper)
    is_balance = (lengths >= 2) & (lengths <= LONGEST_ROW) & ~is_pair
    if np.count_nonzero(is_pair) >= LEAST_ROWS:
        is_in_balance = np.zeros(lp.shape[1], bool)
        is_in_balance[lp.A.indices[per_entry(lp.A, is_balance)]] = True
        firsts = lp.A.indptr[:-1][is_pair]
        is_balance[is_pair] = ~(is_in_balance[lp.A.indices[firsts]] | is_in_balance[lp.A.indices[firsts + 1]])
    return is_balance.nonzero()[0]


class ChainRows:
    """Puts the chains' rows first. An inequality among them gets a slack column, which takes its sides as bounds."""

    def __init__(self, source: LinearProgram, rows: Indices) -> None:
        m, self.n = source.shape
        is_other = np.ones(m, bool)
        is_other[rows] = False
        self.rows = np.concatenate([rows, is_other.nonzero()[0]], dtype=np.int32)
        A, row_lower, row_upper = source.A[self.rows], source.row_lower[self.rows], source.row_upper[self.rows]

        self.slacks = slacks = (row_lower[: rows.size] != row_upper[: rows.size]).nonzero()[0]
        self.slack_rows, self.sides = A[slacks], (row_lower[slacks], row_upper[slacks])
        self.columns = np.concatenate([np.arange(self.n), ~self.rows[slacks]], dtype=np.int32)
        if slacks.size:
            places = slacks.astype(np.int32), np.arange(slacks.size, dtype=np.int32)
            A = sp.hstack([A, sp.csr_array((-np.ones(slacks.size), places), (m, slacks.size))], "csr")
        row_lower[slacks] = row_upper[slacks] = 0
        self.lp = altered(
            source,
            A=A,
            Q=padded(source.Q, A.shape[1]),
            c=np.concatenate([source.c, np.zeros(slacks.size)]),
            lower=np.concatenate([source.lower, self.sides[0]]),
            upper=np.concatenate([source.upper, self.sides[1]]),
            row_lower=row_lower,
            row_upper=row_upper,
        )

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return np.concatenate([x, clip(product(self.slack_rows, x), *self.sides)]), y[self.rows]

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A row with slack has no price, exactly."""
        (lower, upper), slacks, y = self.sides, x[self.n :], y.copy()
        y[self.slacks[(lower < slacks) & (slacks < upper)]] = 0
        return x[: self.n], self.undo_dual_ray(y)

    def undo_primal_ray(self, direction: Vector) -> Vector:
        return direction[: self.n]

    def undo_dual_ray(self, y: Vector) -> Vector:
        source_y = np.empty(y.size)
        source_y[self.rows] = y
        source_y[self.rows[self.slacks]] = clip(y[self.slacks], *multiplier_cone(*self.sides))
        return source_y
