"""The ranges of one basis, by ratio tests on the rows and columns of its tableau.

Inside its range the basis stays optimal. At an end, one pivot leads to another basis. If that pivot has length zero,
which only a degenerate vertex allows, the solution or the price may hold beyond the end, and the range is marked.
"""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.clock import Clock
from ...basics.sparse import product, transposed_product
from ...crossover.standard_form import StandardForm
from ...crossover.vertex import Vertex
from ...lp.problem import LinearProgram, minimisation

_LEAST_ENTRY = 1e-11  # of the tableau, beside the largest in its line; a smaller one is what rounding left of a zero
_FREE_SHARE = 1e-3  # of its size, at which a free column counts as the largest: in a fit on powers it dwarfs the rest
_MOST_NOISE = 1e-9  # that is taken off a value, however poorly the basis is conditioned
_ROUNDING_MARGIN = 1000  # a number this near to the estimate of its rounding counts as zero


class Range(NamedTuple):
    lowest: float
    highest: float
    degenerate: bool


class Ranging:
    """For an LP, the labels of its columns and then its rows, and their vertex x. A range takes at most one solve."""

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
        is_free = np.isinf(form.lower) & np.isinf(form.upper)
        self._shares = np.where(is_free[vertex.basic], _FREE_SHARE, 1)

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

    def cost_range(self, column: int) -> Range:
        """Raising the cost by t turns the reduced costs d into d - t * rates, and each must keep its sign."""
        if (place := self._place[column]) >= 0:
            entries, rates = _nonzeros(self._vertex.row(place))
        else:
            entries, rates = np.array([column]), -np.ones(1)
        d = self._d[entries]
        below = np.where(self._can_rise[entries], np.maximum(d, 0), np.inf)
        above = np.where(self._can_fall[entries], np.maximum(-d, 0), np.inf)
        down, up, blockers = _ratio_test(rates, below, above)
        if self.lp.maximize:
            down, up = up, down
        cost, unit = self.lp.c[column], self.form.unit[column]
        return Range(cost - down / unit, cost + up / unit, bool(self._may_be_stuck[entries[blockers]].any()))

    def bound_range(self, row: int) -> Range:
        """Raising the right-hand side by t turns the basic values z into z - t * rates, each within its bounds."""
        slack, side, form = self.form.slacks[row], self.right_hand_sides[row], self.form
        unit, is_equation = form.unit[slack], form.lower[slack] == form.upper[slack]
        if self._place[slack] >= 0 or np.isinf(side):  # the second is a row with no side at all
            if is_equation:
                return Range(side, side, True)
            activity = self.activity[row]
            degenerate = self._may_keep_prices[slack] or min(self._below[slack], self._above[slack]) == 0
            if self._uses_lower[row]:
                return Range(-np.inf, max(activity, side), degenerate)
            return Range(min(activity, side), np.inf, degenerate)

        places, rates = _nonzeros(self._vertex.column(slack), self._shares)
        entries = self._vertex.basic[places]
        down, up, blockers = _ratio_test(rates, self._below[entries], self._above[entries])
        lowest, highest = side - down * unit, side + up * unit
        if not is_equation and self._uses_lower[row]:
            highest = min(highest, self.lp.row_upper[row])
        elif not is_equation:
            lowest = max(lowest, self.lp.row_lower[row])
        return Range(lowest, highest, min(down, up) == 0 or bool(self._may_keep_prices[entries[blockers]].any()))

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
        entering[_nonzeros(product(KT, vertex.factors.solve_transposed(chance[vertex.basic] * on_bound)))[0]] = True
        leaving[vertex.basic[_nonzeros(vertex.factors.solve(transposed_product(KT, chance * tied)))[0]]] = True
        return entering, leaving


def _without_rounding(values: Vector, rounding: Vector) -> Vector:
    return np.where(abs(values) <= rounding, 0.0, values)


def _nonzeros(line: Vector, shares: Vector | float = 1) -> tuple[Indices, Vector]:
    sizes = abs(line) * shares
    places = np.flatnonzero(sizes > _LEAST_ENTRY * sizes.max(initial=0))
    return places, line[places]


def _ratio_test(rates: Vector, below: Vector, above: Vector) -> tuple[float, float, list[int]]:
    """How far t can fall and rise while `-t * rates` stays within this room, and the entries that stop it."""
    steps, blockers = [], []
    for room in (np.where(rates > 0, above, below), np.where(rates > 0, below, above)):
        reach = room / abs(rates)
        steps.append(float(reach.min(initial=np.inf)))
        if steps[-1] < np.inf:
            blockers.append(int(reach.argmin()))
    return steps[0], steps[1], blockers
