"""Finds paths of rows in which a column joins each row to the next, as a store's level joins the hours.

A store's row is also joined to its bus, and that to other buses. But along a chain the rows are one equation, written
for one period after another, and so they are alike. Each row picks the two neighbours that are most like it, and two
rows that pick each other are joined. By chance alone, that makes only short paths.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ...basics.arrays import Indices, Mask, Matrix, Vector
from ...basics.sparse import inverse_order, transposed_product, with_values
from ...lp.problem import LinearProgram
from ...lp.residuals import finite_size

MOST_ENTRIES = 5  # of a link, in the candidate rows. Besides its two, a level may stand in limits on reserves
SHORTEST = 12  # rows of a path


def paths(lp: LinearProgram, candidates: Indices, by_column: Matrix) -> Indices:
    """`by_column` is the transposed matrix of the candidate rows. The order is given in places among them."""
    size = candidates.size
    one, other = _pairs(by_column)
    # Several columns may join the same two rows, as a stock and a backlog do.
    neighbours = sp.csr_array((np.ones(one.size), (one, other)), shape=(size, size)).tocoo()
    features = _features(lp, candidates, by_column, neighbours)
    is_picked = _mutual_picks(neighbours.row, neighbours.col, _unlikeness(features, neighbours), size)
    return _along_paths(neighbours.row[is_picked], neighbours.col[is_picked], size)


def _pairs(by_column: Matrix) -> tuple[Indices, Indices]:
    """For each two entries of a short column: the lower row and the higher one."""
    counts, found = np.diff(by_column.indptr), []
    for later in range(1, MOST_ENTRIES):
        columns = ((later < counts) & (counts <= MOST_ENTRIES)).nonzero()[0]
        starts = by_column.indptr[columns]
        found += [(by_column.indices[starts + k], by_column.indices[starts + later]) for k in range(later)]
    one, other = map(np.concatenate, zip(*found, strict=True))
    return one, other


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


def _mutual_picks(one: Indices, other: Indices, unlikeness: Vector, size: int) -> Mask:
    """Whether each pair is among the two best of both its rows."""
    ends, scores = np.concatenate([one, other]), np.concatenate([unlikeness, unlikeness])
    best, second = np.full((2, size), np.inf)
    np.minimum.at(best, ends, scores)
    np.minimum.at(second, ends, np.where(scores > best[ends], scores, np.inf))
    return (unlikeness <= second[one]) & (unlikeness <= second[other])


def _along_paths(one: Indices, other: Indices, size: int) -> Indices:
    """The rows of the long paths that these joints make, each from end to end. A ring is cut open."""
    count, path = connected_components(_graph(one, other, size), directed=False)
    lengths = np.bincount(path)
    is_kept = lengths[path[one]] >= SHORTEST
    last_joint = np.zeros(count, int)
    last_joint[path[one]] = np.arange(one.size)
    is_kept[last_joint[np.bincount(path[one], minlength=count) == lengths]] = False
    order = reverse_cuthill_mckee(_graph(one[is_kept], other[is_kept], size), symmetric_mode=True)
    return order[lengths[path[order]] >= SHORTEST]


def _graph(one: Indices, other: Indices, size: int) -> Matrix:
    ends = np.concatenate([one, other]), np.concatenate([other, one])
    return sp.csr_array((np.ones(2 * one.size), ends), shape=(size, size))
