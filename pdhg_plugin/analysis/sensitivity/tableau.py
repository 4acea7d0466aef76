"""Many rows or columns of a basis's tableau, at a cost that follows their nonzeros.

A solve with dense vectors passes over the whole LP, so one for each line would take quadratic time. Where the lines
turn out sparse, whole batches of them go through the factors as one sparse matrix.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Indices, Matrix, Vector
from ...basics.clock import Clock
from ...basics.sparse import per_entry, transpose
from ...crossover.rounds import Entries, largest
from ...crossover.staged import StagedLU
from ...crossover.vertex import Vertex

LEAST_ENTRY = 1e-11  # beside the largest in its line; a smaller one is what rounding left of a zero
_FREE_SHARE = 1e-3  # of its size, at which a free column counts as the largest: in a fit on powers it dwarfs the rest
_FIRST_BATCH, _GROWTH = 32, 4  # lines
_MOST_ENTRIES = 2_000_000  # in a batch
_SPARSE_SLOWNESS = 25  # an entry of a sparse solve, over one of a dense solve

Batches = Iterator[tuple[Indices, Entries]]  # which of the wanted lines, and a row of entries for each


class Tableau:
    def __init__(self, vertex: Vertex) -> None:
        self.vertex, form = vertex, vertex.form
        is_free = np.isinf(form.lower) & np.isinf(form.upper)
        self._shares = np.where(is_free[vertex.basic], _FREE_SHARE, 1)

    def rows(self, places: Indices) -> Batches:
        """How much the basic value at each place falls as each nonbasic entry rises by 1."""
        return self._batches(places, self.vertex.row, self._sparse_rows, np.ones(self.vertex.z.size))

    def columns(self, entries: Indices) -> Batches:
        """How much the basic value at each place falls as each of these entries rises by 1."""
        return self._batches(entries, self.vertex.column, self._sparse_columns, self._shares)

    def _batches(
        self, wanted: Indices, dense: Callable[[int], Vector], sparse: Callable[[Indices], Matrix], shares: Vector
    ) -> Batches:
        """The order is random, so that each batch shows how long the lines of the next will be."""
        left, count, length = np.random.default_rng(0).permutation(wanted.size), _FIRST_BATCH, np.inf
        while left.size:
            batch, left = left[:count], left[count:]
            if _SPARSE_SLOWNESS * length < self.vertex.basic.size and not self._factors.is_singular():
                lines = sparse(wanted[batch])
            else:
                lines = _stacked(map(dense, wanted[batch].tolist()), shares)
            length = 1 + lines.nnz / batch.size
            count = min(_GROWTH * count, int(_MOST_ENTRIES / length) + 1)
            yield batch, _without_rounding(lines, shares)

    def _sparse_rows(self, places: Indices) -> Matrix:
        units = sp.eye_array(self.vertex.basic.size, format="csr")[places]
        return self._factors.solve_lines(units, "T") @ self._nonbasic_columns

    def _sparse_columns(self, entries: Indices) -> Matrix:
        return self._factors.solve_lines(self.vertex.form.KT[entries])

    @cached_property
    def _factors(self) -> StagedLU:
        return StagedLU(transpose(self.vertex.form.KT[self.vertex.basic]), Clock())

    @cached_property
    def _nonbasic_columns(self) -> Matrix:
        return transpose(sp.diags_array(self.vertex.nonbasic * 1.0, format="csr") @ self.vertex.form.KT)


def significant(line: Vector, shares: Vector | float = 1) -> Indices:
    """The places in a dense line that hold more than rounding."""
    sizes = abs(line) * shares
    return np.flatnonzero(sizes > LEAST_ENTRY * sizes.max(initial=0))


def _stacked(lines: Iterator[Vector], shares: Vector) -> Matrix:
    values, places, starts = [], [], [0]
    for line in lines:
        places.append(significant(line, shares))
        values.append(line[places[-1]])
        starts.append(starts[-1] + places[-1].size)
    return sp.csr_array((np.concatenate(values), np.concatenate(places), starts), shape=(len(values), shares.size))


def _without_rounding(lines: Matrix, shares: Vector) -> Entries:
    lines.sort_indices()
    rows, sizes = per_entry(lines, np.arange(lines.shape[0])), abs(lines.data) * shares[lines.indices]
    is_significant = sizes > LEAST_ENTRY * largest(sizes, rows, lines.shape[0])[rows]
    return Entries(rows, lines.indices, lines.data, lines.shape).where(is_significant)
