"""The order of elimination, and what a factorisation in that order will cost.

A factorisation cannot be interrupted and SciPy does not predict its fill, so the cost is bounded here beforehand.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu

from ...basics.arrays import Indices, Mask
from ...basics.sparse import inverse_order
from .. import costs
from ..costs import UNINTERRUPTED
from .bordered import CannotFactorise

LEAST_ALLOWED = 2e7  # so much work is never refused
STALE_ENTERED = 0.1  # reorder once the columns that entered since are this share of the rows
APPROXIMATE_FROM = 3000  # rows. Exact minimum degree is quicker on fewer, but up to 30 times as slow on more
BOUND_SLACK = 10  # a bound on the work is usually far above the truth, so it may be this many times what is allowed
# The fill is not bounded anew until the matrix has grown by one of these factors: the first if the last fill was far
# below the limit, and otherwise the second.
SAFE_GROWTH, CAREFUL_GROWTH, FAR_BELOW = 1.3, 1.03, 20


class Ordering:
    """Orders the m rows and the long columns by minimum degree. That takes longer than factorising, so it is reused."""

    def __init__(self, n: int, m: int) -> None:
        self.m = m
        self.rank = np.zeros(m + n, np.int32)  # of the rows, then of all columns
        self.ordered: Mask | None = None  # the columns that the order was made for
        self.work = 0.0
        self.fill_work = 0.0  # what the fill costs a factorisation
        self.vetted = 0  # the entries of the last matrix whose fill was bounded

    def is_stale(self, basic: Mask, size: int) -> bool:
        if self.ordered is None:
            return True
        entered = np.count_nonzero(basic & ~self.ordered)  # each can add a full row to the factor
        return bool(entered > min(STALE_ENTERED * size, math.sqrt(BOUND_SLACK * UNINTERRUPTED / size)))

    def places(self, long: Indices) -> Indices:
        """The place in the order of each row, then of each long column. A column that entered since comes last."""
        order = np.concatenate([self.rank[: self.m], self.rank[self.m + long]]).argsort(kind="stable")
        return inverse_order(order)

    def renew(self, M: sp.csc_array, basic: Mask, long: Indices, allowed: float) -> None:
        """Order the symmetric pattern M, or raise `CannotFactorise`."""
        size, allowed = M.shape[0], min(max(allowed, LEAST_ALLOWED), UNINTERRUPTED)
        price = costs.ordering(size, M.nnz)
        if price + costs.counting_fill(M.nnz) > allowed:
            raise CannotFactorise
        order = _minimum_degree(M)
        self.work += price
        growth = SAFE_GROWTH if self.fill_work < UNINTERRUPTED / FAR_BELOW else CAREFUL_GROWTH
        is_new = M.nnz > growth * self.vetted
        branching = int((np.diff(M.indptr) > 3).sum())  # a row with two neighbours or fewer causes no fill
        if is_new and costs.full_factors(branching) > min(BOUND_SLACK * allowed, UNINTERRUPTED):
            self.work += costs.counting_fill(M.nnz)
            self.fill_work = _elimination_work(M, order, allowed)
        self.rank[:] = size
        self.rank[np.concatenate([np.arange(self.m), self.m + long])[order]] = np.arange(size)
        self.ordered, self.vetted = basic, M.nnz if is_new else self.vetted


def _minimum_degree(M: sp.csc_array) -> Indices:
    """SciPy gives SuperLU's orders only with a factorisation. This one drops every entry, and so costs little."""
    size, edges = M.shape[0], sp.triu(M, 1)
    if size < APPROXIMATE_FROM:
        method, extra, rows, columns = "MMD_AT_PLUS_A", 0, edges.row, edges.col
    else:  # COLAMD orders B'B, so B gets a row for each edge
        method, extra = "COLAMD", edges.nnz
        rows, columns = np.tile(size + np.arange(extra), 2), np.concatenate([edges.row, edges.col])
    diagonal = np.arange(size + extra)
    rows, columns = (np.concatenate([diagonal, places], dtype=np.int32) for places in (rows, columns))
    B = sp.csc_array((np.where(rows == columns, 1, 1e-9), (rows, columns)))
    settings = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": not extra}}
    try:
        return spilu(B, 0.5, 1, permc_spec=method, **settings).perm_c[:size].argsort()
    except (RuntimeError, SystemError) as error:  # SuperLU reports a lack of memory as either
        raise CannotFactorise from error


def _elimination_work(M: sp.csc_array, order: Indices, allowed: float) -> float:
    """Eliminate on the pattern alone, as far as is allowed. Each row's later neighbours pass to the first of them."""
    M, place = M[:, order], inverse_order(order)
    later = place[M.indices] > np.arange(order.size).repeat(np.diff(M.indptr))
    ends, entries = later.cumsum()[M.indptr[1:] - 1].tolist(), place[M.indices[later]].tolist()
    fronts: dict[int, set[int]] = {}
    work = start = 0
    for node, end in enumerate(ends):
        front = fronts.pop(node, set())
        front.discard(node)
        front.update(entries[start:end])
        start, work = end, work + len(front) * (20 + len(front))
        if work > allowed:
            raise CannotFactorise
        if front:
            parent = min(front)
            if parent in fronts:
                fronts[parent] |= front
            else:
                fronts[parent] = front
    return work
