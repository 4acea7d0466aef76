"""Solves (K_B K_B' + shift I) d = g for a set of columns B that changes a little from one solve to the next."""

import numpy as np
from scipy.linalg.blas import dgemv
from scipy.linalg.lapack import dgesv

from ...basics.arrays import Indices, Mask, Matrix, Vector
from ...basics.sparse import entries_of
from .. import costs
from .active import Factoriser

MOST_UPDATES = 100
MOST_ENTRIES = 2_000_000  # of the stored updates
UPDATE_SHARE = 1.5  # of a factorisation's work, above which updating is not worth it


class NormalEquations:
    """Factorises for one B, and corrects for the columns that entered or left since, by Woodbury's identity."""

    def __init__(self, KT: Matrix, allowed: float) -> None:
        self.KT, self.factoriser = KT, Factoriser(KT, allowed)
        self.factored: Mask = np.zeros(KT.shape[0], bool)
        self.shift = self.own_work = 0.0
        self.updates = 0
        self.slot = np.full(KT.shape[0], -1)  # where a changed column's solve is kept
        self.solved = np.empty((min(MOST_UPDATES, MOST_ENTRIES // (KT.shape[1] + 1)), KT.shape[1]))
        self.coupling = np.empty((len(self.solved), len(self.solved)))

    @property
    def work(self) -> float:
        return self.own_work + self.factoriser.work

    def forget(self) -> None:
        """Factorise afresh at the next solve."""
        self.shift = 0.0

    def rescale(self, KT: Matrix) -> None:
        """New values in the same pattern, for which the order of elimination stays good."""
        self.KT = self.factoriser.KT = KT
        self.forget()

    def solve(self, basic: Mask, shift: float, g: Vector) -> Vector:
        changed = (basic != self.factored).nonzero()[0]
        new = changed[self.slot[changed] < 0]
        factoriser, updates = self.factoriser, self.updates + new.size
        work = new.size * factoriser.solve_work + costs.woodbury(g.size, updates, changed.size)
        if shift != self.shift or updates > len(self.solved) or work > UPDATE_SHARE * factoriser.factor_work:
            self.inverse = factoriser.factorise(basic, shift)
            self.factored, self.shift, self.updates = basic, shift, 0
            self.slot[:] = -1
            self.own_work += factoriser.solve_work
            return self.inverse(g)
        self.own_work += work + factoriser.solve_work
        if new.size:
            self._add(new)
        d = self.inverse(g)
        if not changed.size:
            return d
        used, solved, weights = self.slot[changed], self.solved[:updates], np.zeros(updates)
        small = self.coupling[used][:, used]
        small.flat[:: used.size + 1] += np.where(basic[changed], 1, -1)
        weights[used] = dgesv(small, dgemv(1.0, solved.T, g, trans=1)[used])[2]
        return d - dgemv(1.0, solved.T, weights)

    def _add(self, new: Indices) -> None:
        first, last = self.updates, self.updates + new.size
        owner, entries = entries_of(self.KT, new)
        rows, values = self.KT.indices[entries], self.KT.data[entries]
        columns = np.zeros((new.size, self.KT.shape[1]))
        columns[owner, rows] = values
        for slot, column in enumerate(columns, first):
            self.solved[slot] = self.inverse(column)
        # The new columns' products with all the solves, from their few entries.
        block = np.zeros((last, new.size))
        filled, starts = np.unique(owner, return_index=True)
        block[:, filled] = np.add.reduceat(self.solved[:last, rows] * values, starts, axis=1)
        self.coupling[:last, first:last], self.coupling[first:last, :last] = block, block.T
        self.slot[new], self.updates = np.arange(first, last), last
