"""Finds paths of rows in which a column joins each row to the next, as a store's level joins the hours.

A store's row is also joined to its bus, and that to other buses. But along a chain the rows are one equation, written
for one period after another, and so they are alike. Each row picks the two neighbours that are most like it, and two
rows that pick each other are joined. By chance alone, that makes only short paths.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ...basics.arrays import Indices, Mask, Matrix, Vector
from ...basics.sparse import per_entry, transposed_product, with_values
from ...lp.problem import LinearProgram
from ...lp.residuals import finite_size

MOST_ENTRIES = 5  # of a link, in the candidate rows. Besides its two, a level may stand in some limits
UNLIMITED = 1e30
ROOM_WEIGHT = 4  # a wider link counts as much as so many features that differ
NEARLY = 0.9  # a path that strays into the next dam is a little longer than the right one
SHORTEST = 12  # rows of a path
LONG, COMMON = 64, 0.25  # paths are no accident if one is this long, or if they hold this share of the rows


def paths(lp: LinearProgram, candidates: Indices, by_column: Matrix) -> Indices:
    """`by_column` is the transposed matrix of the candidate rows. The order is given in places among them."""
    size = candidates.size
    one, other, columns = _pairs(_without_limits(by_column, (lp.row_lower == lp.row_upper)[candidates]))
    if one.size < SHORTEST:
        return one[:0]
    # Several columns may join the same two rows, as a release and a spill do. The narrowest counts for most.
    narrowness = 1 / np.clip((lp.upper - lp.lower)[columns], 1 / UNLIMITED, UNLIMITED)
    neighbours = sp.csr_array((narrowness, (one, other)), shape=(size, size)).tocoo()
    unlikeness = _unlikeness(_features(lp, candidates, by_column, neighbours), neighbours)
    best = _Paths.picked(neighbours, unlikeness)
    # Between equal dams, only its greater room tells a level from a flow. But a spill has more room still.
    if best.lengths.max() >= SHORTEST:
        by_room = _Paths.picked(neighbours, unlikeness + ROOM_WEIGHT * _wider_links(neighbours))
        best = by_room if by_room.worth > NEARLY * best.worth else best
    return best.long_ones()


class _Paths(NamedTuple):
    one: Indices  # the two rows of each joint
    other: Indices
    path: Indices  # of each row
    lengths: Indices  # of each path

    @classmethod
    def picked(cls, neighbours: sp.coo_array, scores: Vector) -> "_Paths":
        """Joins each pair that is among the two of least score of both its rows."""
        size, one, other = neighbours.shape[0], neighbours.row, neighbours.col
        ends, at_ends = np.concatenate([one, other]), np.concatenate([scores, scores])
        least, second = np.full((2, size), np.inf)
        np.minimum.at(least, ends, at_ends)
        np.minimum.at(second, ends, np.where(at_ends > least[ends], at_ends, np.inf))
        is_picked = (scores <= second[one]) & (scores <= second[other])
        one, other = one[is_picked], other[is_picked]
        path = connected_components(_graph(one, other, size), directed=False)[1]
        return cls(one, other, path, np.bincount(path))

    @property
    def worth(self) -> float:
        """Wrong picks show as short paths."""
        return float(self.lengths @ np.log(self.lengths))

    def long_ones(self) -> Indices:
        """The rows of the long paths, each from end to end. A ring is cut open."""
        one, other, path, lengths = self
        if lengths.max() < LONG and lengths[lengths >= SHORTEST].sum() < COMMON * path.size:
            return one[:0]
        is_kept = lengths[path[one]] >= SHORTEST
        last_joint = np.zeros(lengths.size, int)
        last_joint[path[one]] = np.arange(one.size)
        is_ring = np.bincount(path[one], minlength=lengths.size) == lengths
        is_kept[last_joint[is_ring]] = False
        order = reverse_cuthill_mckee(_graph(one[is_kept], other[is_kept], path.size), symmetric_mode=True)
        return order[lengths[path[order]] >= SHORTEST]


def _without_limits(by_column: Matrix, is_equality: Mask) -> Matrix:
    """A level that stands in many limits, as on reserves, is too long for a link. Only its equalities then count."""
    counts = np.diff(by_column.indptr)
    is_kept = per_entry(by_column, counts <= MOST_ENTRIES) | is_equality[by_column.indices]
    if is_kept.all():
        return by_column
    starts = np.append(0, is_kept.cumsum())[by_column.indptr]
    return sp.csr_array((by_column.data[is_kept], by_column.indices[is_kept], starts), by_column.shape)


def _pairs(by_column: Matrix) -> tuple[Indices, Indices, Indices]:
    """The two rows and the column, for each two entries of opposite sign in a short column."""
    counts, is_positive, rows = np.diff(by_column.indptr), by_column.data > 0, by_column.indices
    found = []
    for later in range(1, MOST_ENTRIES):
        columns = ((later < counts) & (counts <= MOST_ENTRIES)).nonzero()[0]
        starts = by_column.indptr[columns]
        for earlier in range(later):
            opposite = (is_positive[starts + earlier] != is_positive[starts + later]).nonzero()[0]
            found.append((rows[starts[opposite] + earlier], rows[starts[opposite] + later], columns[opposite]))
    one, other, columns = map(np.concatenate, zip(*found, strict=True))
    return one, other, columns


def _wider_links(neighbours: sp.coo_array) -> Vector:
    """For each pair, how many of its two rows have a link with far more room."""
    least = np.full(neighbours.shape[0], np.inf)
    for ends in neighbours.row, neighbours.col:
        np.minimum.at(least, ends, neighbours.data)
    return np.sum([neighbours.data > 3 * least[ends] for ends in (neighbours.row, neighbours.col)], axis=0)


def _features(lp: LinearProgram, candidates: Indices, by_column: Matrix, neighbours: sp.coo_array) -> list[Vector]:
    """Positive numbers that describe each row, whatever the order and the signs of its entries."""
    size, ones = candidates.size, np.ones(lp.shape[1])
    pattern, magnitudes = with_values(by_column, np.ones(by_column.nnz)), with_values(by_column, abs(by_column.data))
    counts = np.diff(by_column.indptr).astype(float)
    is_short = (counts > 1) & (counts <= MOST_ENTRIES)
    ends = np.concatenate([neighbours.row, neighbours.col])
    return [
        1.0 + (lp.row_lower == lp.row_upper)[candidates],
        np.bincount(ends, minlength=size).astype(float),
        transposed_product(pattern, ones),
        transposed_product(pattern, counts),
        transposed_product(magnitudes, ones),
        transposed_product(magnitudes, 1.0 * is_short),
        transposed_product(pattern, abs(lp.c) * is_short),
        transposed_product(pattern, finite_size(lp.upper - lp.lower) * is_short),
    ]


def _unlikeness(features: list[Vector], neighbours: sp.coo_array) -> Vector:
    """Mostly a count of the features that differ: the root makes a small difference count nearly as a large one."""
    total = np.zeros(neighbours.nnz, np.float32)
    for feature in features:
        feature = feature.astype(np.float32) + np.finfo(np.float32).tiny
        one, other = feature[neighbours.row], feature[neighbours.col]
        total += np.sqrt(np.sqrt(abs(one - other) / (one + other)))
    # Ties are broken by chance, or a grid of equal rows would fall into lines.
    return total + 1e-4 * np.random.default_rng(0).random(total.size)


def _graph(one: Indices, other: Indices, size: int) -> Matrix:
    ends = np.concatenate([one, other]), np.concatenate([other, one])
    return sp.csr_array((np.ones(2 * one.size), ends), shape=(size, size))
