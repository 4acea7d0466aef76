"""What "optimal" means. Everything here takes a minimisation, and trusts nothing but its data.

The test has two parts. The norms of the residuals, and the gap, must be small beside the data, as in PDLP. But one
large number makes a norm blind, so each single row and column must pass too: see `entry_errors`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import (
    clip,
    column_maxima,
    dot,
    magnitudes,
    norm,
    product,
    row_maxima,
    row_spans,
    transposed_product,
)
from .problem import LinearProgram, cost_sizes, costs_at
from .residuals import Box, Gauge, Point, finite_size, paired_bound
from .rounding import is_rounding

ROUNDING = 1e-15  # of the terms that a sum is made of
MOST_ROUNDING = 1e-4  # that the norm excuses in a sum, or a diverged point would excuse itself
MOST_GAP_ROUNDING = 2e-7  # likewise in the relative gap
PRICE_ROUNDING = 1e-12  # a reduced cost below this share of its terms is not priced at a distant bound
DISTANT = 1e3  # times the size of x
CANCELLED = 1e-5  # a QP's gradient and objective count as at least this share of the terms that cancel in them

# An entry may be off by ABSOLUTE * tol, which at the default is HiGHS's 1e-7, or else by a share of its terms.
ABSOLUTE = 10
RELATIVE = 100  # the share is RELATIVE * tol down to LOOSE_TOL, so that a loose tolerance stays cheap
LOOSE_TOL = 1e-4
TIGHTENING = 2.5  # below LOOSE_TOL the share falls as this power of tol, and so is 1e-12 at the default
UNMET_TIGHTENING = 2.75  # and 1e-13 for whether a row is met: a shortfall of 1 in trillions is no rounding
LEAST_SHARE = 1e-13  # double precision allows little less
# The least error of a row that is missed by more than rounding. The polish refines such a point, which would be
# infeasible if the user fixed the variables at it.
INEXACT = 2e-12


class Errors(NamedTuple):
    """PDLP's three relative errors, in the 2-norm, and the two objectives."""

    primal: float
    dual: float
    gap: float  # the worse of the gaps with and without the objective's constant
    objective: float
    dual_objective: float

    @property
    def worst(self) -> float:
        return float(max(self[:3])) if np.isfinite(sum(self[:3])) else np.inf


class Verdict(NamedTuple):
    """All that is known about how good a point is. Each number is the least `tol` at which its part passes."""

    errors: Errors
    rows: Vector  # feasible and complementary
    columns: Vector
    feasibility: float  # of the worst row
    gap_is_rounding: bool  # the gap is small, and no more than the rounding of the sums that it comes from

    @property
    def error(self) -> float:
        """The least `tol` at which the point is optimal."""
        entry = self.rows.max(initial=0), self.columns.max(initial=0)
        return max(self.errors.worst, float(max(entry))) if np.isfinite(sum(entry)) else np.inf

    @property
    def error_beyond_rounding(self) -> float:
        """The same, for a run that can get no further. Two sums of 1e9 differ by 1e-7 unless they are lucky."""
        return self._replace(errors=self.errors._replace(gap=0.0)).error if self.gap_is_rounding else self.error


class _Columns(NamedTuple):
    """What the test needs to know of each column at a point."""

    x: Vector
    reduced: Vector
    units: Vector  # of the reduced costs: 1, or less if the data is
    terms: Vector  # the size of what each reduced cost is made of
    net_terms: Vector  # the same, less what cancels in a QP's c + Q x


class _Rows(NamedTuple):
    """What the rows add to a verdict."""

    errors: Vector
    feasibility: float
    excess: float  # the norm of their misses beyond rounding
    unpriced: float  # the norm of the prices that have no side to pair with
    value: float  # their share of the dual objective


class Judge:
    """Measures points of one LP."""

    def __init__(self, lp: LinearProgram) -> None:
        self.lp, sides = lp, np.maximum(finite_size(lp.row_lower), finite_size(lp.row_upper))
        self.rhs_norm, self.cost_norm, self._largest_side = norm(sides), norm(lp.c), sides.max(initial=0)

    def errors(self, x: Vector, y: Vector) -> Errors:
        return self.verdict(x, y).errors

    def relative(
        self, primal: float, dual: float, objective: float, dual_objective: float, costs: float | None, square: float
    ) -> Errors:
        """Errors from the norms of the residuals, and from the objectives less their constant.

        A QP also gives the norm of `c + Q x`, and x'Qx / 2, by which the LP with those costs has a larger objective.
        """
        with_offset = objective + self.lp.offset, dual_objective + self.lp.offset
        size = min(abs(objective + shift) + abs(dual_objective + shift) for shift in (0, self.lp.offset, square))
        gap = abs(objective - dual_objective) / (1 + max(size, CANCELLED * square))
        cost_norm = self.cost_norm if costs is None else max(costs, CANCELLED * self.cost_norm)
        return Errors(*map(float, (primal / (1 + self.rhs_norm), dual / (1 + cost_norm), gap, *with_offset)))

    def rules_out(self, x: Vector, y: Vector, tol: float) -> bool:
        """Whether the point is so plainly infeasible that a verdict, which takes longer, would fail it."""
        residuals = Gauge(self.lp).residuals(Point.of(self.lp, x, y))
        primal, dual = _norm_beyond(residuals.primal, MOST_ROUNDING), _norm_beyond(residuals.dual, self._most_rounding)
        return (
            self.relative(primal, dual, 0, 0, None if residuals.costs is None else norm(residuals.costs), 0).worst > tol
        )

    @np.errstate(all="ignore")
    def verdict(self, x: Vector, y: Vector) -> Verdict:
        columns = self._columns(x, y)
        rows = self._rows(y, columns)
        errors, gap = self._norm_errors(columns, rows)
        gap_is_rounding = errors.gap <= MOST_GAP_ROUNDING and gap <= ROUNDING * dot(columns.terms, abs(x))
        return Verdict(errors, rows.errors, self._column_errors(columns), rows.feasibility, bool(gap_is_rounding))

    def _columns(self, x: Vector, y: Vector) -> _Columns:
        lp, costs = self.lp, costs_at(self.lp, x)
        units = self._cost_unit(costs) * _capped(self._largest_in_columns)
        price_terms = transposed_product(magnitudes(lp.A), abs(y))
        terms = cost_sizes(lp, x) + price_terms
        # Where c and Q x cancel, a miss must also be small beside what is left of them.
        net_terms = terms if lp.Q is None else abs(costs) + price_terms + CANCELLED * terms
        return _Columns(x, costs - transposed_product(lp.A, y), units, terms, net_terms)

    def _rows(self, y: Vector, columns: _Columns) -> _Rows:
        """A span at a time. A model may have millions of rows that presolve keeps from the engine."""
        baseline, x = self._baseline, columns.x
        x_sizes = abs(x), abs(x - baseline), abs(baseline)  # in all, beyond the baseline, and of the baseline
        errors, sums = np.zeros(y.size), []
        for span, A in row_spans(self.lp.A):
            box = Box(self.lp.row_lower[span], self.lp.row_upper[span])
            errors[span], *others = self._span(A, box, y[span], columns, x_sizes)
            sums.append(others)
        feasibility, excess, unpriced, value = np.transpose(sums)  # each has a number for every span
        return _Rows(errors, float(feasibility.max()), norm(excess), norm(unpriced), value.sum())

    def _span(self, A: Matrix, box: Box, y: Vector, columns: _Columns, x_sizes: tuple[Vector, ...]) -> _Rows:
        """A row must be met, and either rest on the side that its price pairs with, or have no price to speak of."""
        sizes, activity = magnitudes(A), product(A, columns.x)
        excess = box.excess(activity)
        all_terms, terms, resting = (product(sizes, each) for each in x_sizes)
        excess_norm = _norm_beyond(excess, np.minimum(ROUNDING * all_terms, MOST_ROUNDING))

        rows = ((excess != 0) | (y != 0)).nonzero()[0]
        misses, prices, terms, resting = abs(excess[rows]), y[rows], terms[rows], resting[rows]
        unit = self._x_unit * _capped(row_maxima(A, sizes.data)[rows])
        unmet = entry_errors(misses, unit, terms, resting, UNMET_TIGHTENING)
        unmet = np.maximum(unmet, INEXACT * ~is_rounding(misses, terms + resting, unit))
        side = paired_bound(prices, box.lower[rows], box.upper[rows])
        off_side = entry_errors(abs(activity[rows] - side), unit, terms, resting)

        # A price counts by the most that it adds to any reduced cost: in that cost's unit, and beside its terms.
        units = columns.units[A.indices]
        wholes = units, units + columns.net_terms[A.indices]
        priced = _least_tol(*(abs(prices) * row_maxima(A, sizes.data / whole)[rows] for whole in wholes))

        errors = np.zeros(y.size)
        errors[rows] = np.maximum(unmet, np.minimum(off_side, priced))
        return _Rows(errors, unmet.max(initial=0), excess_norm, norm(box.unpriced(y)), box.value(y))

    def _norm_errors(self, columns: _Columns, rows: _Rows) -> tuple[Errors, float]:
        """PDLP's errors, with rounding excused, and the absolute gap."""
        lp, box, x, reduced = self.lp, Box(self.lp.lower, self.lp.upper), columns.x, columns.reduced
        # Priced at a bound of 1e15, mere rounding would swamp the gap. It counts as a dual residual instead.
        is_distant = abs(paired_bound(reduced, lp.lower, lp.upper)) > DISTANT * (1 + abs(x))
        noise = reduced * (is_distant & (abs(reduced) <= PRICE_ROUNDING * columns.terms))
        reduced = reduced - noise
        rounding = np.minimum(ROUNDING * columns.terms, self._most_rounding)
        unpriced = _norm_beyond(box.unpriced(reduced) + noise, rounding)
        primal, dual = np.hypot(rows.excess, norm(box.excess(x))), np.hypot(unpriced, rows.unpriced)

        cost_norm, square = None, 0.0
        if lp.Q is not None:
            slope = product(lp.Q, x)
            cost_norm, square = norm(lp.c + slope), dot(x, slope) / 2
        objective, dual_objective = dot(x, lp.c) + square, rows.value + box.value(reduced) - square
        errors = self.relative(primal, dual, objective, dual_objective, cost_norm, square)
        return errors, abs(objective - dual_objective)

    def _column_errors(self, columns: _Columns) -> Vector:
        """A column must rest on the bound that its reduced cost pairs with, or have no reduced cost to speak of."""
        errors, bound = np.zeros(columns.x.size), paired_bound(columns.reduced, self.lp.lower, self.lp.upper)
        off = ((columns.x != bound) | ~np.isfinite(columns.terms + columns.x)).nonzero()[0]  # most rest there exactly
        x, baseline = columns.x[off], self._baseline[off]
        misses, unit, terms = abs(columns.reduced[off]), columns.units[off], columns.terms[off]
        priced = entry_errors(misses, unit, terms)
        if self.lp.Q is not None:
            priced = np.maximum(priced, (misses - LEAST_SHARE * terms) / (unit + columns.net_terms[off]) / RELATIVE)
        off_bound = entry_errors(abs(x - bound[off]), self._x_unit, abs(x - baseline), abs(baseline))
        errors[off] = np.minimum(priced, off_bound)
        return errors

    def _cost_unit(self, costs: Vector) -> float:
        """A QP's costs are its gradient, and so their unit depends on x."""
        lp, largest = self.lp, abs(costs).max(initial=0)
        if lp.Q is not None:
            largest = np.maximum(largest, CANCELLED * max(abs(lp.c).max(), self._x_unit * lp.Q.diagonal().max()))
        return float(_capped(largest))

    @cached_property
    def _x_unit(self) -> float:
        bounds = np.maximum(finite_size(self.lp.lower), finite_size(self.lp.upper))
        return float(_capped(bounds.max(initial=self._largest_side)))

    @cached_property
    def _largest_in_columns(self) -> Vector:
        return column_maxima(self.lp.A, abs(self.lp.A.data))

    @property
    def _baseline(self) -> Vector:
        """The part of x that its bounds force on it, such as the date in a time of day."""
        return clip(np.zeros(self.lp.shape[1]), self.lp.lower, self.lp.upper)

    @property
    def _most_rounding(self) -> Vector:
        """Of each reduced cost. A column of clock times has large terms even where the prices are small."""
        return MOST_ROUNDING * np.maximum(self._largest_in_columns, 1)


def _capped(size: Vector) -> Vector:
    return np.where((size > 0) & (size < 1), size, 1.0)


def _norm_beyond(misses: Vector, excused: Vector | float) -> float:
    return norm(misses * (abs(misses) > excused))


def entry_errors(
    misses: Vector, unit: Vector | float, terms: Vector, resting: Vector | float = 0.0, power: float = TIGHTENING
) -> Vector:
    """The least `tol` at which each sum may miss by so much, given the size of the terms that it is made of.

    Terms that the bounds force are `resting`. They earn the sum no share of themselves, but only their rounding.
    """
    misses = np.maximum(misses - LEAST_SHARE * resting, 0)
    return _least_tol(misses / unit, misses / (unit + terms), power)


def _least_tol(absolute: Vector, share: Vector, power: float = TIGHTENING) -> Vector:
    """Inverts the table in docs/reference.md, given a miss in its unit and as a share of its terms.

    The share is always within RELATIVE * tol. Besides, the miss is within ABSOLUTE * tol or the tightened share.
    """
    tol = share / RELATIVE
    beyond = (share > LEAST_SHARE).nonzero()[0]  # most entries miss by nothing, and the power is slow
    tightened = LOOSE_TOL * (tol[beyond] / LOOSE_TOL) ** (1 / power)
    tol[beyond] = np.maximum(tol[beyond], np.minimum(tightened, absolute[beyond] / ABSOLUTE))
    return tol
