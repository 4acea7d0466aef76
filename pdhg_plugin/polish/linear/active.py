"""Factorises `K_B K_B' + shift I` for the active columns B: dense or sparse, whichever is less work."""

import scipy.sparse as sp

from ...basics.arrays import Indices, Mask, Matrix
from .. import costs
from .bordered import QUICK_FROM, CannotFactorise, Inverse, Terms, factors_of, inverse_of
from .dense import DenseSystem
from .ordering import Ordering

MOST_DENSE_ENTRIES = 12_000_000


class Factoriser:
    def __init__(self, KT: Matrix, allowed: float) -> None:
        self.KT, self.ordering = KT, Ordering(*KT.shape)
        self.allowed = allowed  # a factorisation that would take more work raises `CannotFactorise`
        self.factor_work = self.solve_work = 0.0  # of the latest factorisation, and of one solve with it
        self.own_work = 0.0

    @property
    def work(self) -> float:
        return self.own_work + self.ordering.work

    def factorise(self, basic: Mask, shift: float) -> Inverse:
        m, columns = self.KT.shape[1], basic.nonzero()[0]
        entries = float((self.KT.indptr[columns + 1] - self.KT.indptr[columns]).sum())
        sparse_work = costs.assembly(m + columns.size, entries)
        dense = DenseSystem(self.KT, columns, shift)
        others, tight = dense.others.size, dense.tight.size
        dense_work = costs.dense_factors(m, others, tight, entries)
        dense_fits = dense_work < costs.UNINTERRUPTED and m * others + 2 * tight**2 < MOST_DENSE_ENTRIES
        if not (dense_fits and dense_work < 1.7 * sparse_work + self.ordering.fill_work):
            try:
                return self._sparse(basic, columns, shift, sparse_work)
            except CannotFactorise:
                if not (dense_fits and dense_work < self.allowed):
                    raise
        self.factor_work, self.solve_work = dense_work, costs.dense_solve(m, others, tight)
        self.own_work += dense_work
        return dense.inverse()

    def _sparse(self, basic: Mask, columns: Indices, shift: float, assembly_work: float) -> Inverse:
        m, ordering = self.KT.shape[1], self.ordering
        if 2 * assembly_work > min(self.allowed, costs.UNINTERRUPTED) or shift > 1:
            raise CannotFactorise
        self.own_work += assembly_work
        terms = Terms.of(self.KT, columns, shift)
        if ordering.is_stale(basic, terms.size):
            # Columns leave and come back, so the order is made for all that have been in B.
            seen = basic if ordering.ordered is None else basic | ordering.ordered
            wider = terms if seen is basic else Terms.of(self.KT, seen.nonzero()[0], shift)
            ordering.renew(wider.pattern(), seen, wider.long, self.allowed)
        place = ordering.places(terms.long)
        M = sp.csc_array((terms.values, (place[terms.rows], place[terms.columns])), shape=(terms.size, terms.size))
        if not (lu := factors_of(M, ordering.fill_work >= 4 * assembly_work)):
            return self._sparse(basic, columns, 100 * shift, assembly_work)
        ordering.fill_work = costs.fill(terms.size, lu.nnz)
        self.own_work += ordering.fill_work
        quick = m >= QUICK_FROM
        self.factor_work = 1.5 * assembly_work + ordering.fill_work
        self.solve_work = costs.sparse_solve(terms.size, lu.nnz, quick)
        return inverse_of(lu, place[:m], quick)
