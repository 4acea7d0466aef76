"""A column whose bounds its rows imply is free, so an equation can substitute it, if little fill results."""

import numpy as np

from ...basics.arrays import Indices, Mask
from .bounds import BoundsDropped
from .substitution import independent, substitute
from .vectors import ROUNDING, marked, one_each
from .workspace import HUGE, Workspace

MIN_PIVOT = 0.01  # as a share of the largest entry in its row
MAX_FILL = 2  # the entries that one substitution may add, beyond those that it removes
MAX_ROW = 100  # longer equations seldom have a free column, and are slow to search


def substitute_free_columns(work: Workspace) -> None:
    equations = (work.row_lower == work.row_upper) & (work.row_length > 2) & (work.row_length <= MAX_ROW)
    if not work.is_worth_substituting(int(equations.sum())):
        return
    pivots = _sparse_pivots(work, equations).nonzero()[0]
    wanted = marked(work.column_of(pivots), work.n)
    if not work.is_worth_substituting(int(wanted.sum())):
        return
    for_lower, for_upper = _implying_entries(work, wanted)
    free = wanted & ((for_lower >= 0) | (work.lower == -np.inf)) & ((for_upper >= 0) | (work.upper == np.inf))
    if not work.is_worth_substituting(int(free.sum())):
        return
    pivots = pivots[free[work.column_of(pivots)]]
    pivots = pivots[_stable(work, pivots)]
    pivots = pivots[one_each(work.column_of(pivots), work.n)]
    if not work.is_worth_substituting(pivots.size):
        return
    # A row implies a bound only while its other columns keep theirs.
    columns = work.column_of(pivots)
    witnesses = [np.where(found[columns] >= 0, found[columns], pivots) for found in (for_lower, for_upper)]
    chosen = independent(work, pivots, *witnesses)
    outside = [entries[chosen & (entries != pivots)] for entries in witnesses]
    if outside[0].size or outside[1].size:
        work.records.append(BoundsDropped(work, *outside))
    substitute(work, pivots[chosen])


def _sparse_pivots(work: Workspace, equations: Mask) -> Mask:
    """Eliminating an entry whose row has r entries and whose column has c adds at most (r - 2)(c - 2) - 2."""
    longest_column = np.where(equations, 2 + (MAX_FILL + 2) // np.maximum(work.row_length - 2, 1), 0)
    # In bytes, to save memory. A column with one entry is a slack, which another rule folds.
    length = np.where((work.column_length > 1) & work.is_linear, np.minimum(work.column_length, 255), 255).astype(
        np.uint8
    )
    return length.take(work.column) <= longest_column.astype(np.uint8).repeat(work.row_length)


def _stable(work: Workspace, pivots: Indices) -> Mask:
    rows, size = work.row_of(pivots), abs(work.value[pivots])
    largest, entries = np.zeros(work.m), work.in_rows(marked(rows, work.m)).nonzero()[0]
    np.maximum.at(largest, work.row_of(entries), abs(work.value[entries]))
    spread = np.maximum(abs(work.row_lower[rows]), abs(work.c[work.column_of(pivots)]) * largest[rows])
    return (size >= MIN_PIVOT * largest[rows]) & (spread <= HUGE * size)


def _implying_entries(work: Workspace, wanted: Mask) -> Indices:
    """For each wanted column, an entry whose row implies its lower bound, or -1; on a second line, for the upper."""
    bounds = np.array([work.lower, work.upper])
    endless = abs(bounds) > HUGE  # a huge bound would cancel
    finite = np.where(endless, 0.0, bounds)
    # How far a column moves to each bound from the opposite one, or from 0 if that is endless.
    travel = np.array([finite[1] - work.lower, work.upper - finite[0]]) + ROUNDING * abs(bounds)
    travel[~np.isfinite(bounds)] = np.nan
    found = np.full((2, work.n), -1, np.int32)
    in_wanted = work.in_columns(wanted)
    # With every column at the bound that suits it, a row has room to spare. If one column uses all of that on
    # its way to its other bound, the row implies that bound.
    for sign, row_bound in (1, work.row_lower), (-1, work.row_upper):
        endless_terms = work.row_counts(*endless[::-sign]) if endless.any() else np.zeros(work.m)
        room = sign * (work.row_sums(*finite[::-sign]) - row_bound) - ROUNDING * abs(row_bound)
        entries = (in_wanted & work.in_rows((endless_terms <= 1) & (room < np.inf))).nonzero()[0]
        values = work.value[entries]
        # Each entry's place in the arrays of two lines: on the second if its row limits the column from above.
        place = work.column_of(entries) + work.n * (sign * values < 0)
        uses_all = (abs(values) * travel.take(place) >= room[work.row_of(entries)]).nonzero()[0]
        entries, place = entries[uses_all], place[uses_all]
        holds = endless_terms[work.row_of(entries)] == endless[::-1].take(place)
        found.put(place[holds], entries[holds])
    return found
