"""Rows with one entry become bounds. Equations with two give one column in terms of the other."""

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from .bounds import BoundsAdded, Offers, tighten
from .substitution import independent, substitute
from .vectors import divided, multiplied
from .workspace import HUGE, Workspace

MAX_RATIO = 1e3  # between a doubleton's entries: errors grow by it, in x one way and in y the other


def turn_singleton_rows_into_bounds(work: Workspace) -> None:
    rows = (work.row_length == 1).nonzero()[0]
    if rows.size:
        fits = _confine(work, work.starts[rows], work.row_lower[rows], work.row_upper[rows], work.row_terms[rows])
        work.remove(rows[fits])


def substitute_doubletons(work: Workspace) -> None:
    """The shorter column hands its bounds to the other, which leaves it free to be substituted."""
    rows = ((work.row_length == 2) & (work.row_lower == work.row_upper)).nonzero()[0]
    if not work.is_worth_substituting(rows.size):
        return
    first = work.starts[rows].astype(np.intp)
    one, two = work.column_of(first), work.column_of(first + 1)
    second_goes = work.is_linear[two] & ((work.column_length[two] <= work.column_length[one]) | ~work.is_linear[one])
    pivots, others = first + second_goes, first + ~second_goes
    pivot, other = abs(work.value[pivots]), abs(work.value[others])
    safe = (pivot <= MAX_RATIO * other) & (other <= MAX_RATIO * pivot) & work.is_linear[work.column_of(pivots)]
    safe &= (abs(work.row_lower[rows]) <= HUGE * pivot) & (abs(work.c[work.column_of(pivots)]) * other <= HUGE * pivot)
    pivots, others = pivots[safe], others[safe]
    if not work.is_worth_substituting(pivots.size):
        return
    chosen = independent(work, pivots)
    pivots, others = pivots[chosen], others[chosen]
    rows, columns, values = work.row_of(pivots), work.column_of(pivots), work.value[pivots]
    rhs, (least, most) = work.row_lower[rows], multiplied(work.lower[columns], work.upper[columns], values)
    terms = abs(rhs) + work.row_terms[rows] + abs(values) * work.bound_terms[columns]
    substitute(work, pivots[_confine(work, others, rhs - most, rhs - least, terms)])


def _confine(work: Workspace, entries: Indices, low: Vector, high: Vector, terms: Vector) -> Mask:
    """Bound the columns so that each entry's term is within `[low, high]`. Marks those where that can be done."""
    columns, values = work.column_of(entries), work.value[entries]
    low, high = divided(low, high, values)
    offers = Offers(columns, low, high, terms / abs(values), work.units(work.row_of(entries)) / abs(values))
    fits, gives_lower, gives_upper = tighten(work.lower, work.upper, work.bound_terms, offers)
    if gives_lower.any() or gives_upper.any():
        work.records.append(BoundsAdded(work, entries[gives_lower], entries[gives_upper]))
    return fits
