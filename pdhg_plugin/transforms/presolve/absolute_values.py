"""The two rows of an absolute value become one, so that its argument is stored once.

Modelling layers write |r| as a column t with the rows t >= r and t >= -r, and the larger of a rising and a falling
line in r likewise. With t = least + p + q, where p >= 0 climbs the one line and q >= 0 the other, both rows say

    low <= r - p / slope + q / other_slope <= high

`least` is the height at which the lines cross, and then low = high, unless the bound of t cuts them off higher up.

So `abs(r)` and `maximum(a * r, b * r)` leave one equation, and a lower bound on t leaves one row with two sides. Where
r is a single short column, no row is left. The rows of `norm_inf(r)` stay, since they all share one t. Those of
`abs(r) <= 0.5` alone are merged by the rules for dominated columns and parallel rows.
"""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.sparse import product
from .record import Lines, Record
from .substitution import substitute
from .vectors import ROUNDING, divided, marked, multiplied, one_each, zeroed
from .workspace import HUGE, Workspace

MAX_COLUMN = 16  # the most entries of a t, or of an x that is split: each of its other rows gains an entry
MAX_SKEW = 1e3  # between the two slopes


class Pairs(NamedTuple):
    """Rows that are parallel but for one column t, which they hold from the same side."""

    first: Indices  # the entry of t in the row that stays
    second: Indices  # its entry in the row that goes
    sign: Vector  # 1 where t would like to fall, and -1 where it would like to rise
    ratio: Vector  # the rest of the second row over the rest of the first

    def only(self, chosen: Mask) -> "Pairs":
        return Pairs(*(part[chosen] for part in self))


def merge_absolute_values(work: Workspace) -> None:
    pairs = _find_pairs(work)
    if pairs is None:
        return
    record = AbsoluteValues(work, pairs)
    if not record.usable.all():
        if not record.usable.any():
            return
        record = AbsoluteValues(work, pairs.only(record.usable))
    work.records.append(record)
    record.rewrite(work)
    _split_arguments(work, record.rows, record.p, record.sign)


def _find_pairs(work: Workspace) -> Pairs | None:
    """Nothing but the two rows keeps t from moving the way that its cost likes, so t may rest on one of them."""
    has_lower, has_upper = work.row_lower > -np.inf, work.row_upper < np.inf
    one_sided = (has_lower != has_upper) & (work.row_length > 1)
    short = (work.column_length >= 2) & (work.column_length <= MAX_COLUMN) & work.is_linear
    if not short.any() or not (alike := _with_a_like_pattern(work, one_sided)).any():
        return None
    short &= work.meets(alike).any(axis=0) & ~work.meets(~one_sided).any(axis=0)
    entries = work.in_columns(short).nonzero()[0]
    columns = work.column_of(entries)
    holds_up = (work.value[entries] > 0) == has_lower[work.row_of(entries)]
    # A column with no cost may go either way, and two rows on one side of it decide.
    falls = (work.c > 0) | ((work.c == 0) & (np.bincount(columns[holds_up], minlength=work.n) == 2))
    holds = holds_up == falls[columns]
    entries, columns = entries[holds], columns[holds]
    twice = np.bincount(columns, minlength=work.n)[columns] == 2
    first, second = entries[twice][columns[twice].argsort(kind="stable")].reshape(-1, 2).T

    length = work.row_length[work.row_of(first)]
    fits = (length == work.row_length[work.row_of(second)]) & (work.column_length[work.column_of(first)] <= length + 2)
    first, second = first[fits], second[fits]
    # One entry of the rest gives the ratio, and rules out most pairs at once.
    one, other = (work.starts[work.row_of(t)] + (work.starts[work.row_of(t)] == t) for t in (first, second))
    pairs = Pairs(first, second, np.where(falls[work.column_of(first)], 1.0, -1.0), work.value[other] / work.value[one])
    skew = -pairs.ratio * work.value[first] / work.value[second]
    pairs = pairs.only((work.column_of(one) == work.column_of(other)) & (skew <= MAX_SKEW) & (skew >= 1 / MAX_SKEW))
    if pairs.first.size:
        pairs = pairs.only(
            work.are_multiples(work.row_of(pairs.second), work.row_of(pairs.first), pairs.ratio, pairs.second)
        )
        # A row serves one pair only. Then no t is part of another pair's r, which would hold it from both sides.
        rows = work.row_of(np.concatenate([pairs.first, pairs.second]))
        has_first, has_second = one_each(rows, work.m).reshape(2, -1)
        pairs = pairs.only(has_first & has_second)
    return pairs if pairs.first.size else None


def _with_a_like_pattern(work: Workspace, rows: Mask) -> Mask:
    """Marks those of the rows that share their length, and their first and last column, with another. It is cheap."""
    chosen = rows.nonzero()[0]
    first, last = work.column_of(work.starts[chosen]), work.column_of(work.starts[chosen + 1] - 1)
    key = (first * work.n + last) * (work.n + 1) + work.row_length[chosen]  # an overflow only adds false alarms
    ordered = np.sort(key)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not repeated.size:
        return np.zeros(work.m, bool)
    return marked(chosen[repeated.take(repeated.searchsorted(key), mode="clip") == key], work.m)


class AbsoluteValues(Record):
    """The column of t becomes p, and q is new. In the formulas, t is multiplied by its sign, so that it likes to fall.

    Divided by their entries of t, the rows are `t + r >= floor` and `t - skew * r >= other_floor`.
    """

    def __init__(self, work: Workspace, pairs: Pairs) -> None:
        self.rows, self.other_rows = work.row_of(pairs.first), work.row_of(pairs.second)
        self.p, self.q = work.column_of(pairs.first), work.n + np.arange(self.rows.size)
        self.sign, self.ratio = pairs.sign, pairs.ratio
        self.unit, self.other_unit = self.sign * work.value[pairs.first], self.sign * work.value[pairs.second]
        self.skew = -self.ratio * self.unit / self.other_unit
        floor = _finite_side(work, self.rows) / self.unit
        other_floor = _finite_side(work, self.other_rows) / self.other_unit
        # Where the rows' bounds are opposite, the lines cross at zero, however large those bounds are.
        terms = self.skew * (abs(floor) + work.row_terms[self.rows] / abs(self.unit))
        terms += abs(other_floor) + work.row_terms[self.other_rows] / abs(self.other_unit)
        crossing = zeroed(self.skew * floor + other_floor, ROUNDING * terms) / (1 + self.skew)
        lowest, self.highest = divided(work.lower[self.p], work.upper[self.p], self.sign)
        self.least, self.is_cut = np.maximum(crossing, lowest), lowest > crossing
        self.low = floor - self.least
        self.high = np.where(self.is_cut, np.maximum((self.least - other_floor) / self.skew, self.low), self.low)
        # A t that cannot reach its rows is left for the engine to find the ray.
        self.usable = (self.least <= self.highest) & (abs(self.least) <= HUGE)

        self.costs, whole = work.c[self.p], work.columns(self.p)
        outside = (whole.index != self.rows[whole.line]) & (whole.index != self.other_rows[whole.line])
        self.elsewhere = whole.only(outside)

    def rewrite(self, work: Workspace) -> None:
        shift, elsewhere = self.sign * self.least, self.elsewhere
        if shift.any():
            work.offset += float((self.costs * shift).sum())
            work.subtract_from_row_bounds(elsewhere.index, elsewhere.value, shift[elsewhere.line], 0.0)
        work.row_lower[self.rows], work.row_upper[self.rows] = multiplied(self.low, self.high, self.unit)
        # Bounding p and q each, in place of their sum, loses nothing: one of them can always be zero.
        room = self.highest - self.least
        work.lower[self.p], work.upper[self.p] = divided(np.zeros(room.size), room, self.sign)
        work.remove(self.other_rows)
        line = np.concatenate([np.arange(self.rows.size), elsewhere.line])
        rows = np.concatenate([self.rows, elsewhere.index])
        values = np.concatenate([-self.sign * self.unit / self.skew, elsewhere.value])
        work.add_twins(self.p, Lines(self.rows.size, line, rows, values))
        self.A = work.A

    def apply(self, x: Vector, y: Vector) -> None:
        x[self.p] = x[self.q] = 0.0
        r = product(self.A, x)[self.rows] / self.unit
        x[self.p] = self.sign * np.maximum(self.low - r, 0)
        x[self.q] = self.sign * np.maximum(r - self.high, 0) * self.skew
        y[self.rows] += self.ratio * y[self.other_rows]

    def undo_primal(self, x: Vector, ray: bool) -> None:
        climb = self.sign * (x[self.p] + x[self.q])
        x[self.p] = self.sign * (climb if ray else np.minimum(self.least + climb, self.highest))

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        """The multiplier goes to the row that its sign points at. At the crossing, both share the rest of t's cost."""
        merged = y[self.rows] * self.unit
        first, second = np.maximum(merged, 0), np.maximum(-merged, 0) / self.skew
        unpaid = self.sign * self.elsewhere.reduced_costs(self.costs, y, x is None) - first - second
        unpaid = zeroed(unpaid, ROUNDING * (first + second))
        share = np.where(self.is_cut, 0.0, np.maximum(unpaid, 0)) / (1 + self.skew)
        y[self.rows], y[self.other_rows] = (first + self.skew * share) / self.unit, (second + share) / self.other_unit


def _finite_side(work: Workspace, rows: Indices) -> Vector:
    return np.where(work.row_lower[rows] > -np.inf, work.row_lower[rows], work.row_upper[rows])


def _split_arguments(work: Workspace, rows: Indices, p: Indices, sign: Vector) -> None:
    """Where r is a single short column x, the equation gives x in terms of p and q, which take over its bounds."""
    simple = (work.row_length[rows] == 3) & (work.row_lower[rows] == work.row_upper[rows])
    rows, p, sign = rows[simple], p[simple], sign[simple]
    start = work.starts[rows].astype(np.intp)
    p_is_first = work.column_of(start) == p
    pivots, parts = start + p_is_first, np.array([start + ~p_is_first, start + 2])  # q is last, being new
    x, pivot, rhs = work.column_of(pivots), work.value[pivots], work.row_lower[rows]
    least, most = multiplied(work.lower[x], work.upper[x], pivot)
    sizes = abs(work.value[parts] / pivot)
    usable = (work.column_length[x] <= MAX_COLUMN) & (least <= rhs) & (rhs <= most) & work.is_linear[x]
    usable &= (abs(rhs) <= HUGE * abs(pivot)) & (abs(work.c[x]) <= HUGE)
    usable &= ((sizes <= MAX_SKEW) & (sizes >= 1 / MAX_SKEW)).all(axis=0)
    usable[usable] = one_each(x[usable], work.n)
    if not usable.any():
        return
    pivots, parts = pivots[usable], parts[:, usable].ravel()
    low, high = divided(np.tile((rhs - most)[usable], 2), np.tile((rhs - least)[usable], 2), work.value[parts])
    columns = work.column_of(parts)
    narrower = (low > work.lower[columns]) | (high < work.upper[columns])
    if narrower.any():
        work.lower[columns], work.upper[columns] = (
            np.maximum(work.lower[columns], low),
            np.minimum(work.upper[columns], high),
        )
        work.records.append(BoundsHandedOver(work, parts[narrower], np.tile(sign[usable], 2)[narrower]))
    substitute(work, pivots)


class BoundsHandedOver(Record):
    """A p or q that is stopped by the bound of x passes its reduced cost to x, through the equation."""

    def __init__(self, work: Workspace, entries: Indices, sign: Vector) -> None:
        self.rows, self.values, self.sign = work.row_of(entries), work.value[entries], sign
        self.columns, self.costs = work.columns(work.column_of(entries)), work.c[work.column_of(entries)]

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        reduced_costs = self.columns.reduced_costs(self.costs, y, x is None)
        np.add.at(y, self.rows, np.where(self.sign * reduced_costs < 0, reduced_costs / self.values, 0.0))
