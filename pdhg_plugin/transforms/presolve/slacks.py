"""A column with one entry is its row's slack: its bounds widen the row's, and the row prices its cost."""

import numpy as np

from ...basics.arrays import Indices, Vector
from .record import Record
from .vectors import ROUNDING, confined, multiplied, one_each, zeroed
from .workspace import HUGE, Workspace


def fold_slack_columns(work: Workspace) -> None:
    entries = _candidates(work)
    if not entries.size:
        return
    rows, columns, values = work.row_of(entries), work.column_of(entries), work.value[entries]
    prices, row_lower, row_upper = work.c[columns] / values, work.row_lower[rows], work.row_upper[rows]
    tight_lower, tight_upper = np.where(prices < 0, row_upper, row_lower), np.where(prices > 0, row_lower, row_upper)
    least, most = multiplied(work.lower[columns], work.upper[columns], values)
    new_lower, lower_terms = _difference(tight_lower, most)
    new_upper, upper_terms = _difference(tight_upper, least)
    lower, upper = work.lower.copy(), work.upper.copy()
    lower[columns] = upper[columns] = 0.0
    new_lower[new_lower <= work.row_sums(lower, upper)[rows]] = -np.inf
    new_upper[new_upper >= work.row_sums(upper, lower)[rows]] = np.inf
    # An inequality is tight if the column cannot reach its own bound first.
    fold = (prices == 0) | (row_lower == row_upper) | np.where(prices > 0, new_upper == np.inf, new_lower == -np.inf)
    if not fold.any():
        return

    terms = lower_terms + upper_terms + abs(values) * work.bound_terms[columns]
    entries, rows, columns = entries[fold], rows[fold], columns[fold]
    work.row_lower[rows], work.row_upper[rows] = new_lower[fold], new_upper[fold]
    work.row_terms[rows] += terms[fold]
    record = Slacks(work, entries, tight_lower[fold], tight_upper[fold])
    work.records.append(record)
    work.price_out(entries, record.rest, record.row_lower)
    work.remove(rows[record.no_lower & record.no_upper], columns)


def _candidates(work: Workspace) -> Indices:
    """At most one entry of each row, alone in its column."""
    singles = (work.column_length == 1) & work.is_linear
    if not singles.any():
        return np.zeros(0, np.intp)
    entries = work.in_columns(singles).nonzero()[0]
    rows, prices = work.row_of(entries), work.c[work.column_of(entries)] / work.value[entries]
    # A column with a cost needs a row that is tight at every optimum: an equation, or the side that it pushes on.
    side = np.where(prices > 0, work.row_lower[rows], work.row_upper[rows])
    usable = (prices == 0) | ((abs(side) < np.inf) & (abs(prices) <= HUGE))
    return entries[usable][one_each(rows[usable], work.m)]


def _difference(bound: Vector, term: Vector) -> tuple[Vector, Vector]:
    """`bound - term`, and the size of what cancelled in it."""
    difference = bound - term
    cancelled = np.fmax(abs(bound) - abs(difference), 0.0)
    return zeroed(difference, ROUNDING * cancelled), cancelled


class Slacks(Record):
    """The column takes up what the rest of its row leaves, and the row's multiplier shifts by the column's price."""

    def __init__(self, work: Workspace, entries: Indices, row_lower: Vector, row_upper: Vector) -> None:
        self.rows, self.columns, self.values = work.row_of(entries), work.column_of(entries), work.value[entries]
        self.rest, self.row_lower, self.row_upper = work.rows_without(entries), row_lower, row_upper
        self.lower, self.upper = work.lower[self.columns], work.upper[self.columns]
        self.prices = work.c[self.columns] / self.values
        self.no_lower, self.no_upper = work.row_lower[self.rows] == -np.inf, work.row_upper[self.rows] == np.inf

    def apply(self, x: Vector, y: Vector) -> None:
        shifted = zeroed(y[self.rows] - self.prices, ROUNDING * abs(self.prices))
        y[self.rows] = np.where(np.where(shifted > 0, self.no_lower, self.no_upper), 0.0, shifted)

    def undo_primal(self, x: Vector, ray: bool) -> None:
        activity = -self.rest.residual(np.zeros(self.rows.size), x, ray)
        term = confined(activity, self.row_lower, self.row_upper, ray) - activity
        x[self.columns] = confined(term / self.values, self.lower, self.upper, ray)

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        if x is not None:
            y[self.rows] = zeroed(y[self.rows] + self.prices, ROUNDING * abs(self.prices))
