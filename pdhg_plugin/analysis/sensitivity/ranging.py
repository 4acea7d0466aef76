"""The ranges of one basis, by ratio tests on the rows and columns of its tableau.

Inside its range the basis stays optimal. At an end, one pivot leads to another basis. If that pivot has length zero,
which only a degenerate vertex allows, the solution or the price may hold beyond the end, and the range is marked.
"""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.clock import Clock
from ...basics.sparse import product, transposed_product
from ...crossover.rounds import Entries, best_in_each
from ...crossover.standard_form import StandardForm
from ...crossover.vertex import Vertex
from ...lp.problem import LinearProgram, minimisation
from ...lp.rounding import zero_if_cancelled
from .tableau import Tableau, significant

_MOST_NOISE = 1e-9  # that is taken off a value, however poorly the basis is conditioned
_ROUNDING_MARGIN = 1000  # a number this near to the estimate of its rounding counts as zero


class Limits(NamedTuple):
    """The ends of several ranges."""

    lowest: Vector
    highest: Vector
    degenerate: Mask


class Ranging:
    """For an LP, the labels of its columns and then its rows, and their vertex x."""

    def __init__(self, lp: LinearProgram, labels: np.ndarray, x: Vector) -> None:
        self.lp, self.form = lp, StandardForm(minimisation(lp))
        form, self._sense = self.form, -1 if lp.maximize else 1
        basic = np.flatnonzero(labels == "basic")
        self._place = np.full(labels.size, -1)
        self._place[basic] = np.arange(basic.size)
        with np.errstate(invalid="ignore"):
            self._vertex = vertex = Vertex(form, basic, np.where(labels == "upper", form.upper, form.lower), Clock())
        self._can_rise = vertex.nonbasic & (vertex.z < form.upper)
        self._can_fall = vertex.nonbasic & (vertex.z > form.lower)
        self._tableau = Tableau(vertex)

        of_values, of_costs = (_ROUNDING_MARGIN * rounding for rounding in vertex.rounding())
        self._d = _without_rounding(vertex.d, of_costs)
        self._below = _without_rounding(np.maximum(vertex.z - form.lower, 0), of_values)
        self._above = _without_rounding(np.maximum(form.upper - vertex.z, 0), of_values)
        self._may_be_stuck, self._may_keep_prices = self._pivots_of_length_zero()

        # A report should not show 1e-15 for what rests on a bound of 0.
        values = np.r_[x, lp.A @ x]
        for room, bounds in ((self._below, form.lower * form.unit), (self._above, form.upper * form.unit)):
            values = np.where((room == 0) & np.isclose(values, bounds, _MOST_NOISE, _MOST_NOISE), bounds, values)
        self.x, self.activity = np.split(values, [x.size])

        # A row's right-hand side is the bound that it rests on, or else the nearer one.
        self._uses_lower = (self._below < self._above)[form.slacks]
        self.right_hand_sides = np.where(self._uses_lower, lp.row_lower, lp.row_upper)
        self.reduced_costs, self.prices = np.split(self._sense * self._d / form.unit + 0.0, [lp.c.size])

    def cost_ranges(self, columns: Indices) -> Limits:
        """Raising a cost by t turns the reduced costs d into d - t * rates, and each must keep its sign."""
        below = np.where(self._can_rise, np.maximum(self._d, 0), np.inf)
        above = np.where(self._can_fall, np.maximum(-self._d, 0), np.inf)
        down, up = below[columns], above[columns]  # a nonbasic cost moves its own reduced cost alone
        degenerate = self._may_be_stuck[columns] & (np.minimum(down, up) < np.inf)
        basic = np.flatnonzero(self._place[columns] >= 0)
        for batch, rates in self._tableau.rows(self._place[columns[basic]]):
            k = basic[batch]
            down[k], up[k], degenerate[k] = _ratio_tests(rates, below, above, self._may_be_stuck)
        if self.lp.maximize:
            down, up = up, down
        costs, units = self.lp.c[columns], self.form.unit[columns]
        return Limits(*_ends(costs, down / units, up / units), degenerate)

    def bound_ranges(self, rows: Indices) -> Limits:
        """A row that is not tight keeps its price of 0 until its side meets its activity."""
        slacks, sides, activity = self.form.slacks[rows], self.right_hand_sides[rows], self.activity[rows]
        uses_lower, is_equation = self._uses_lower[rows], (self.form.lower == self.form.upper)[slacks]
        lowest = np.select([is_equation, uses_lower], [sides, -np.inf], np.minimum(activity, sides))
        highest = np.select([is_equation, uses_lower], [sides, np.maximum(activity, sides)], np.inf)
        degenerate = is_equation | self._may_keep_prices[slacks] | (np.minimum(self._below, self._above)[slacks] == 0)
        tight = np.flatnonzero((self._place[slacks] < 0) & np.isfinite(sides))
        lowest[tight], highest[tight], degenerate[tight] = self._of_tight_rows(rows[tight])
        return Limits(lowest, highest, degenerate)

    def _of_tight_rows(self, rows: Indices) -> Limits:
        """Raising a right-hand side by t turns the basic values z into z - t * rates, each within its bounds."""
        slacks, basic = self.form.slacks[rows], self._vertex.basic
        of_basic = self._below[basic], self._above[basic], self._may_keep_prices[basic]
        down, up, degenerate = np.zeros(rows.size), np.zeros(rows.size), np.zeros(rows.size, bool)
        for k, rates in self._tableau.columns(slacks):
            down[k], up[k], degenerate[k] = _ratio_tests(rates, *of_basic)
        sides, units = self.right_hand_sides[rows], self.form.unit[slacks]
        lowest, highest = _ends(sides, down * units, up * units)

        # One side of a row cannot pass the other.
        lower, upper, uses_lower = self.lp.row_lower[rows], self.lp.row_upper[rows], self._uses_lower[rows]
        highest = np.where((lower < upper) & uses_lower, np.minimum(highest, upper), highest)
        lowest = np.where((lower < upper) & ~uses_lower, np.maximum(lowest, lower), lowest)
        return Limits(lowest, highest, degenerate | (np.minimum(down, up) == 0))

    def _pivots_of_length_zero(self) -> tuple[Mask, Mask]:
        """The entries that may enter the basis without a move, and those that may leave it at the same prices.

        The first meet a basic value that is on its bound, and the second a nonbasic reduced cost that is zero. One
        solve with a random sum of those finds them all.
        """
        vertex, KT = self._vertex, self.form.KT
        chance = np.random.default_rng(0).uniform(1, 2, vertex.z.size)
        on_bound = (np.minimum(self._below, self._above) == 0)[vertex.basic]
        tied = (self._can_rise | self._can_fall) & (self._d == 0)
        entering, leaving = np.zeros((2, vertex.z.size), bool)
        entering[significant(product(KT, vertex.factors.solve_transposed(chance[vertex.basic] * on_bound)))] = True
        leaving[vertex.basic[significant(vertex.factors.solve(transposed_product(KT, chance * tied)))]] = True
        return entering, leaving


def _ends(given: Vector, down: Vector, up: Vector) -> tuple[Vector, Vector]:
    return zero_if_cancelled(given - down, abs(given)), zero_if_cancelled(given + up, abs(given))


def _without_rounding(values: Vector, rounding: Vector) -> Vector:
    return np.where(abs(values) <= rounding, 0.0, values)


def _ratio_tests(rates: Entries, below: Vector, above: Vector, marked: Mask) -> tuple[Vector, Vector, Mask]:
    """For each row of rates: how far t can fall and rise while `-t * rates` stays within this room.

    Also returns whether a marked entry stops it.
    """
    lines, entries, values, (count, _) = rates
    steps, is_marked = np.full((2, count), np.inf), np.zeros(count, bool)
    for step, (if_positive, if_negative) in zip(steps, ((above, below), (below, above)), strict=True):
        reach = np.where(values > 0, if_positive[entries], if_negative[entries]) / abs(values)
        blockers = best_in_each(reach, lines, count)
        step[lines[blockers]] = reach[blockers]
        is_marked[lines[blockers]] |= marked[entries[blockers]] & (reach[blockers] < np.inf)
    return steps[0], steps[1], is_marked
