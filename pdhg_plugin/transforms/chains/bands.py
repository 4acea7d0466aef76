"""Finds an order in which all the rows form one narrow band, as in a trend filter or the control of a small system."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ...basics.arrays import Indices, Matrix
from ...basics.sparse import inverse_order, transpose

WIDEST = 64  # diagonals on each side. A column with more entries, such as a capacity, is no link
MOST_FILL = 6  # entries of the band, for each of the LP's
LEAST_LENGTH = 24  # of the rows that are joined together, in widths of the band


def band(by_column: Matrix, nonzeros: int) -> tuple[Indices, int] | None:
    """`by_column` is the transposed matrix of the candidate rows, and `nonzeros` counts all the LP's entries."""
    size, counts = by_column.shape[1], np.diff(by_column.indptr)
    widest = min(WIDEST, MOST_FILL * nonzeros // size)
    links = ((counts > 1) & (counts <= WIDEST)).nonzero()[0]
    # Where most links have two entries, paths gain as many steps, and each step is cheaper.
    if not links.size or np.median(counts[links]) <= 2 or counts[links].max() > widest + 1:
        return None
    LT = by_column[links]
    graph = _rows_and_links(LT)
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    order = order[order < size]
    places = inverse_order(order)[LT.indices]
    first, last = np.minimum.reduceat(places, LT.indptr[:-1]), np.maximum.reduceat(places, LT.indptr[:-1])
    width = int((last - first).max())
    if width > widest:
        return None
    longest = np.bincount(connected_components(graph, connection="strong")[1][:size]).max()
    return (order, width) if longest >= LEAST_LENGTH * width else None


def _rows_and_links(LT: Matrix) -> Matrix:
    """The graph in which each link is joined to its rows. The rows come first."""
    L, nodes = transpose(LT), sum(LT.shape)
    neighbours = np.concatenate([L.indices + L.shape[0], LT.indices])
    starts = np.concatenate([L.indptr, L.nnz + LT.indptr[1:]])
    return sp.csr_array((np.ones(neighbours.size), neighbours, starts), shape=(nodes, nodes))
