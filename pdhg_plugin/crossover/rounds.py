"""Gaussian elimination in rounds: many pivots that do not disturb each other, taken with one sparse product."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.sparse import per_entry

NOISE = 1e-12  # an entry this small, in a matrix whose entries are near 1, is what rounding left of a zero
_SELECTION_PASSES = 3  # further passes add few pivots


class Entries(NamedTuple):
    """The nonzeros of a matrix, in the order of its rows."""

    rows: Indices
    columns: Indices
    values: Vector
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: Matrix) -> Entries:
        rows = per_entry(matrix, np.arange(matrix.shape[0]))
        entries = cls(rows, matrix.indices.astype(np.intp), matrix.data, matrix.shape)
        return entries.where(abs(matrix.data) > NOISE)

    def where(self, kept: Mask) -> Entries:
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        return Entries(self.rows[places], self.columns[places], self.values[places], self.shape)

    def transposed(self) -> Entries:
        """Its entries are in no particular order."""
        return Entries(self.columns, self.rows, self.values, (self.shape[1], self.shape[0]))

    def matrix(self) -> Matrix:
        starts = np.zeros(self.shape[0] + 1, np.int32)
        np.cumsum(np.bincount(self.rows, minlength=self.shape[0]), out=starts[1:])
        return sp.csr_array((self.values, self.columns.astype(np.int32), starts), shape=self.shape)

    def compact(self) -> tuple[Entries, Indices, Indices]:
        """The matrix without its empty rows and columns, and which rows and columns are left."""
        rows, new_rows = _renumbered(self.rows, self.shape[0])
        columns, new_columns = _renumbered(self.columns, self.shape[1])
        return Entries(new_rows, new_columns, self.values, (rows.size, columns.size)), rows, columns

    def dense(self) -> np.ndarray:
        block = np.zeros(self.shape)
        block[self.rows, self.columns] = self.values
        return block


def largest(values: Vector, groups: Indices, count: int) -> Vector:
    """The largest of the nonnegative `values` in each of `count` groups."""
    found = np.zeros(count)
    np.maximum.at(found, groups, values)
    return found


def least(values: Vector, groups: Indices, count: int) -> Vector:
    found = np.full(count, np.inf)
    np.minimum.at(found, groups, values)
    return found


def best_in_each(scores: Vector, groups: Indices, count: int) -> Indices:
    """For each group that has members, the place of one with the least score."""
    ties = np.flatnonzero(scores == least(scores, groups, count)[groups])
    best = np.full(count, -1)
    best[groups[ties]] = ties
    return best[best >= 0]


def independent(entries: Entries, candidates: Indices, scores: Vector) -> Indices:
    """Some of the candidate pivots, one a row at most, such that no pivot's row has an entry in another's column.

    This is Luby's method: a candidate is taken if its score is below those of all its rivals.
    """
    row_count, column_count = entries.shape
    unrivalled = best_in_each(scores, entries.columns[candidates], column_count)
    candidates, scores = candidates[unrivalled], scores[unrivalled]
    of_row, of_column = np.full(row_count, -1), np.full(column_count, -1)
    of_row[entries.rows[candidates]] = of_column[entries.columns[candidates]] = np.arange(candidates.size)
    one, other = of_row[entries.rows], of_column[entries.columns]
    rivals = np.flatnonzero((one >= 0) & (other >= 0) & (one != other))
    one, other = one[rivals], other[rivals]
    first_wins = scores[one] < scores[other]
    winner, loser = np.where(first_wins, one, other), np.where(first_wins, other, one)

    taken, undecided = np.zeros(candidates.size, bool), np.ones(candidates.size, bool)
    for _ in range(_SELECTION_PASSES):
        unbeaten = undecided.copy()
        unbeaten[loser] = False
        taken |= unbeaten
        undecided &= ~unbeaten
        undecided[loser[unbeaten[winner]]] = False
        still = undecided[winner] & undecided[loser]
        winner, loser = winner[still], loser[still]
    return candidates[taken]


class Round(NamedTuple):
    """The outcome of eliminating with independent pivots."""

    rest: Entries  # the Schur complement, in which the pivots' rows and columns are empty
    by_row: Entries  # (i, p): the multiple of the pivot's row p that clears row i's entry in that pivot's column
    by_column: Entries  # (j, q): likewise for columns. These entries are in no particular order.


def eliminated(entries: Entries, pivots: Indices) -> Round:
    row_count, column_count = entries.shape
    of_row, of_column = np.full(row_count, -1), np.full(column_count, -1)
    of_row[entries.rows[pivots]] = of_column[entries.columns[pivots]] = pivots
    in_row, in_column = of_row[entries.rows] >= 0, of_column[entries.columns] >= 0
    below, beside = entries.where(in_column & ~in_row), entries.where(in_row & ~in_column)

    above, left = of_column[below.columns], of_row[beside.rows]
    by_row = Entries(below.rows, entries.rows[above], -below.values / entries.values[above], (row_count, row_count))
    by_column = Entries(
        beside.columns, entries.columns[left], -beside.values / entries.values[left], (column_count, column_count)
    )
    rest = entries.where(~(in_row | in_column))
    has_more = np.zeros(row_count, bool)
    has_more[beside.rows] = True
    if has_more[by_row.columns].any():
        rest = Entries.of(rest.matrix() + by_row.matrix() @ beside.matrix())
    return Round(rest, by_row, by_column)


def _renumbered(indices: Indices, count: int) -> tuple[Indices, Indices]:
    present = np.zeros(count, bool)
    present[indices] = True
    kept = np.flatnonzero(present)
    if kept.size == count:
        return kept, indices
    place = np.empty(count, np.intp)
    place[kept] = np.arange(kept.size)
    return kept, place[indices]
