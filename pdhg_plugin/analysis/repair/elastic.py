"""The elastic LP, in which each side that may move has a column for its move, at the cost of its weight."""

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Mask, Vector
from ...hosts.model import Model
from ...lp.problem import LinearProgram, altered, minimisation
from ...lp.quadratic import padded
from ...lp.result import Result
from ...lp.rounding import is_rounding, row_units, value_unit
from .weights import Weights

_LEAST_MOVE = 1e-3  # of a miss that counts as met, since many of those can add up to a conflict
_LEAST_PRICE = 1e-9  # as a share of its terms


class Elastic:
    """The *source* is the model as written. *Entries* count its columns and then its rows, as `weights` does.

    `lp` has the source's columns, then one for each lower side that may fall, then one for each upper side that may
    rise. Bounds that may move become rows, and leave the domain in their place.
    Sides that cross get a row each, for both to be met.
    """

    def __init__(self, model: Model, weights: Weights) -> None:
        self.source = source = model.written
        columns = source.c.size
        self.lower = lower = np.concatenate([source.lower, source.row_lower])
        self.upper = upper = np.concatenate([source.upper, source.row_upper])
        movable, is_row = np.isfinite(weights.lower) | np.isfinite(weights.upper), np.arange(lower.size) >= columns
        self._is_equation = equations(model)
        split = movable & (lower > upper)
        whole = np.flatnonzero(is_row | movable)
        self._entries = entries = np.concatenate([whole, np.flatnonzero(split)])  # the entry behind each row of lp
        row_lower = np.concatenate([lower[whole], np.full(split.sum(), -np.inf)])
        row_upper = np.concatenate([np.where(split, np.inf, upper)[whole], upper[split]])

        falling = np.flatnonzero(np.isfinite(weights.lower[entries]) & np.isfinite(row_lower))
        rising = np.flatnonzero(np.isfinite(weights.upper[entries]) & np.isfinite(row_upper))
        self._moved_rows, self._ways = np.r_[falling, rising], np.repeat([-1.0, 1.0], [falling.size, rising.size])
        count = self._ways.size
        moves = sp.csr_array((-self._ways, (self._moved_rows, np.arange(count))), shape=(entries.size, count))
        self._lines = sp.vstack([sp.eye_array(columns), source.A], format="csr")[entries]
        least, most = firm_sides(model, weights)
        self.lp = LinearProgram.from_ranges(
            np.concatenate([np.zeros(columns), weights.lower[entries[falling]], weights.upper[entries[rising]]]),
            sp.hstack([self._lines, moves]),
            row_lower,
            row_upper,
            np.concatenate([least[:columns], np.zeros(count)]),
            np.concatenate([most[:columns], np.full(count, np.inf)]),
        )

    def may_be_rounding(self, x: Vector) -> bool:
        """Whether a point of `lp` misses each of the source's sides by so little that it counts as met."""
        return bool(is_rounding(*self._misses(x)).all())

    def _misses(self, x: Vector) -> tuple[Vector, Vector, Vector]:
        """How far a point of `lp` needs each side to move, with the terms and the unit of that side."""
        x, rows = x[: self.source.c.size], self._moved_rows
        sides = np.where(self._ways > 0, self.lp.row_upper[rows], self.lp.row_lower[rows])
        units = np.concatenate([np.full(x.size, value_unit(self.source)), row_units(self.source)])[self._entries]
        return self._ways * ((self._lines @ x)[rows] - sides), (abs(self._lines) @ abs(x))[rows], units[rows]

    def mended(self, x: Vector) -> LinearProgram:
        """The source, with its sides moved just far enough for a point of `lp`. An equation stays one."""
        misses, terms, units = self._misses(x)
        moved = ~is_rounding(misses, terms, _LEAST_MOVE * units)
        if self.source.Q is not None:  # its optimum is no vertex, and meets the other sides only to the tolerance
            moved &= x[self.source.c.size :] > 0
        rows, rising = self._moved_rows[moved], self._ways[moved] > 0
        entries, reached = self._entries[rows], (self._lines @ x[: self.source.c.size])[rows]
        both = self._is_equation[entries]
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[entries[~rising | both]], upper[entries[rising | both]] = reached[~rising | both], reached[rising | both]
        return with_sides(self.source, np.minimum(lower, upper), upper)

    def among_least(self, least: Result) -> LinearProgram:
        """The source's objective, over all the optima of `lp`: the points that keep each priced entry on its bound."""
        assert least.x is not None
        lp, prices = self.lp, self._prices(least)
        lower, upper = np.concatenate([lp.lower, lp.row_lower]), np.concatenate([lp.upper, lp.row_upper])
        lower, upper = np.where(prices < 0, upper, lower), np.where(prices > 0, lower, upper)
        source = minimisation(self.source)
        costs = np.concatenate([source.c, np.zeros(self._ways.size)])
        return altered(with_sides(lp, lower, upper), c=costs, Q=padded(source.Q, costs.size))

    def mended_prices(self, best: Result, least: Result) -> Vector:
        """Optimal prices of the mended LP: those of `best`, plus enough of `least`'s to put their signs right."""
        assert best.y is not None and least.y is not None
        first, second = self._prices(least), np.r_[best.reduced_costs, best.y]
        y = best.y + (-second[first != 0] / first[first != 0]).max(initial=0) * least.y
        of_rows = np.bincount(self._entries, y, self.lower.size)[self.source.c.size :]
        return -of_rows if self.source.maximize else of_rows

    def _prices(self, least: Result) -> Vector:
        """Of the columns and then the rows of `lp`, with zero for what is rounding or has no bound to press on."""
        assert least.y is not None
        lp, y = self.lp, abs(least.y)
        prices = np.r_[least.reduced_costs, least.y]
        terms = np.concatenate([lp.c + abs(lp.A).T @ y, y]) + 1e-3 * y.max(initial=0)
        bounds = np.where(prices > 0, np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper])
        return np.where((abs(prices) > _LEAST_PRICE * terms) & np.isfinite(bounds), prices, 0)


def equations(model: Model) -> Mask:
    """The entries whose two sides move as one: fixed variables and equalities."""
    lp = model.written
    return np.r_[np.arange(lp.c.size) >= model.lp.c.size, lp.row_lower == lp.row_upper]


def firm_sides(model: Model, weights: Weights) -> tuple[Vector, Vector]:
    """What holds after any repair: the sides that may not move, and beyond the others the variables' domains."""
    lp, (least, most) = model.written, model.domain
    lower, upper, endless = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper], np.full(lp.shape[0], np.inf)
    lowest: Vector = np.minimum(lower, np.r_[least, -endless])
    highest: Vector = np.maximum(upper, np.r_[most, endless])
    return np.where(np.isinf(weights.lower), lower, lowest), np.where(np.isinf(weights.upper), upper, highest)


def with_sides(lp: LinearProgram, lower: Vector, upper: Vector) -> LinearProgram:
    """The same LP and names, with these bounds for its columns and then its rows."""
    n = lp.c.size
    sides = {"lower": lower[:n], "upper": upper[:n], "row_lower": lower[n:], "row_upper": upper[n:]}
    return altered(lp, **sides, row_names=lp.row_names, column_names=lp.column_names)
