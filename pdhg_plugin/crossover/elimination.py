"""Finds a largest nonsingular part of a sparse matrix, and its null spaces. SciPy's sparse LU can do neither."""

from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Matrix, Vector
from ..basics.clock import Clock
from .dense import DenseLU, dense_pivots
from .effort import check_size, dense_elimination_is_cheaper
from .rounds import NOISE, Entries, best_in_each, eliminated, independent, largest

# The least share that a pivot must have of the largest entry in its row and column. A pivot that is alone in its row
# or column changes no other entry, so less is asked of it.
_STABLE, _STABLE_ALONE = 0.05, 1e-3
# A pivot's line passes all the lines that were added to it on to the null vectors. One long line, as from a capacity
# that serves every period, would make them all long. So length counts a little towards a pivot's fill.
_LENGTH_WEIGHT, _LONGEST = 0.02, 1e4


class Elimination:
    """`rows` and `columns` are those of the pivots. What is left once no entry reaches `least_pivot` counts as zero."""

    def __init__(self, matrix: Matrix, least_pivot: float, clock: Clock) -> None:
        self.least_pivot, self.clock = least_pivot, clock
        self.rows, self.columns = _Side(matrix.shape[0], clock), _Side(matrix.shape[1], clock)
        self.pivots: list[tuple[Indices, Indices, Vector]] = []  # the rows, columns and values of each sparse round
        self._rng = np.random.default_rng(0)
        entries, rows, columns = Entries.of(matrix).compact()
        while (pivots := self._next_pivots(entries, rows, columns)).size:
            clock.check()
            if dense_elimination_is_cheaper(entries.shape, entries.values.size, pivots.size):
                self._finish_densely(entries.dense(), rows, columns)
                break
            rest, by_row, by_column = eliminated(entries, pivots)
            check_size(rest.values.size)
            pivot_rows, pivot_columns = entries.rows[pivots], entries.columns[pivots]
            self.pivots.append((rows[pivot_rows], columns[pivot_columns], entries.values[pivots]))
            self.rows.record(rows, pivot_rows, by_row)
            self.columns.record(columns, pivot_columns, by_column)
            entries, rows_left, columns_left = rest.compact()
            rows, columns = rows[rows_left], columns[columns_left]

    def _next_pivots(self, entries: Entries, row_labels: Indices, column_labels: Indices) -> Indices:
        """Stable pivots that cause little fill, by Markowitz's count, and keep the null vectors short."""
        rows, columns, values, (row_count, column_count) = entries
        sizes = abs(values)
        beside, below = (np.bincount(rows) - 1.0)[rows], (np.bincount(columns) - 1.0)[columns]
        lengthening = (
            below * self.rows.lengths[row_labels][rows] + beside * self.columns.lengths[column_labels][columns]
        )
        fill = beside * below + _LENGTH_WEIGHT * lengthening
        rival = np.maximum(largest(sizes, rows, row_count)[rows], largest(sizes, columns, column_count)[columns])
        share = sizes / rival
        stable = share >= np.where(beside * below == 0, _STABLE_ALONE, _STABLE)
        usable = np.flatnonzero(stable & (sizes >= self.least_pivot))
        if not usable.size:
            return usable
        # Chance breaks the ties, or along a chain each pivot would wait for its neighbour.
        scores = fill[usable] + 0.5 * (1 - share[usable]) + 0.4 * self._rng.random(usable.size)
        best = best_in_each(scores, rows[usable], row_count)
        candidates, scores = usable[best], scores[best]
        tenth = candidates.size // 10
        cheap = fill[candidates] <= 0.9 + 4 * np.partition(fill[candidates], tenth)[tenth]
        return independent(entries, candidates[cheap], scores[cheap])

    def _finish_densely(self, block: np.ndarray, rows: Indices, columns: Indices) -> None:
        handicaps = np.outer(self.rows.handicaps(rows), self.columns.handicaps(columns))
        pivot_rows, pivot_columns = dense_pivots(block * handicaps, self.least_pivot, self.clock)
        for side, labels, lines, own, across in (
            (self.rows, rows, block, pivot_rows, pivot_columns),
            (self.columns, columns, block.T, pivot_columns, pivot_rows),
        ):
            spare = np.delete(np.arange(labels.size), own)
            multiples = np.zeros((0, 0))
            if spare.size and own.size:
                multiples = -DenseLU(lines[np.ix_(own, across)].T, self.clock).solve(lines[np.ix_(spare, across)].T).T
            i, p = np.nonzero(abs(multiples) > NOISE)
            side.record(labels, own, Entries(spare[i], own[p], multiples[i, p], (labels.size, labels.size)))


class _Side:
    """What an elimination did to the rows of its matrix, or to the columns. A *line* is one of either."""

    def __init__(self, count: int, clock: Clock) -> None:
        self.has_pivot, self.clock = np.zeros(count, bool), clock
        self.lengths = np.ones(count)  # how many lines have been summed into each, counting repeats
        self._rounds: list[tuple[Indices, Entries]] = []

    def record(self, labels: Indices, pivots: Indices, multiples: Entries) -> None:
        self.has_pivot[labels[pivots]] = True
        lengths = self.lengths[labels]
        lengths += np.bincount(multiples.rows, lengths[multiples.columns], labels.size)
        self.lengths[labels] = np.minimum(lengths, _LONGEST)
        self._rounds.append((labels, multiples))

    def handicaps(self, labels: Indices) -> Vector:
        """Scales that make pivoting by size prefer short lines."""
        lengths = self.lengths[labels]
        return np.sqrt(lengths.min() / lengths)

    @property
    def spare(self) -> Indices:
        return np.flatnonzero(~self.has_pivot)

    @property
    def multiples(self) -> int:
        """How many times one line was added to another."""
        return sum(multiples.values.size for _, multiples in self._rounds)

    def combined(self, values: Vector) -> Vector:
        """Do to a value for each line what was done to the lines."""
        values = values.copy()
        for labels, (changed, added, factors, _) in self._rounds:
            values[labels] += np.bincount(changed, factors * values[labels[added]], labels.size)
        return values

    def spread(self, weights: Vector) -> Vector:
        """The transpose of that: weights on the lines as they ended, as weights on the lines as they were."""
        weights = weights.copy()
        for labels, (changed, added, factors, _) in reversed(self._rounds):
            weights[labels] += np.bincount(added, factors * weights[labels[changed]], labels.size)
        return weights

    def null_space(self) -> Matrix:
        """A row for each spare line: a combination that vanishes, of that line once and of the pivots' lines."""
        spare = self.spare
        units = Entries(np.arange(spare.size), spare, np.ones(spare.size), (spare.size, self.has_pivot.size))
        return self.spread_each(units.matrix())

    def combine_each(self, vectors: Matrix) -> Matrix:
        """`combined` of each row of a sparse matrix."""
        return self._added(vectors, ((labels, multiples.transposed()) for labels, multiples in self._rounds))

    def spread_each(self, vectors: Matrix) -> Matrix:
        """`spread` of each row of a sparse matrix."""
        return self._added(vectors, reversed(self._rounds))

    def _added(self, vectors: Matrix, rounds: Iterable[tuple[Indices, Entries]]) -> Matrix:
        count = self.has_pivot.size
        used = np.bincount(vectors.indices, minlength=count) > 0
        for labels, multiples in rounds:
            self.clock.check()
            sources, targets, values, _ = multiples.where(used[labels][multiples.rows])
            if values.size:
                places = labels[sources].astype(np.int32), labels[targets].astype(np.int32)
                vectors = vectors + vectors @ sp.csr_array((values, places), shape=(count, count))
                used[labels[targets]] = True
                check_size(vectors.nnz)
        return vectors
