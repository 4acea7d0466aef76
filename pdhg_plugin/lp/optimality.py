"""What "optimal" means. Everything here takes a minimisation, and trusts nothing but its data.

The test has two parts. The norms of the residuals, and the gap, must be small beside the data, as in PDLP. But one
large number makes a norm blind, so each single row and column must pass too: see `entry_errors`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import (
    SPAN_ENTRIES,
    clip,
    column_maxima,
    divide_columns,
    dot,
    norm,
    product,
    row_maxima,
    transposed_product,
    with_values,
)
from .problem import LinearProgram, cost_sizes, costs_at
from .residuals import Gauge, Point, paired_bound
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


class Units(NamedTuple):
    """The sizes in which an entry's miss counts absolutely: 1, or less if the data is."""

    x: float
    activities: Vector
    reduced_costs: Vector
    prices: Vector  # a row's price has the unit that moves some reduced cost by that cost's own unit


class MatrixSizes:
    """What the judge works out from the matrix alone. LPs that share the matrix can share this."""

    def __init__(self, A: Matrix) -> None:
        self.A = A

    @cached_property
    def largest_in_columns(self) -> Vector:
        return column_maxima(self.A, abs(self.A.data))

    @cached_property
    def units(self) -> Units:
        """Where x and the costs have the unit 1."""
        A, columns = self.A, _capped(self.largest_in_columns)
        sizes = with_values(A, abs(A.data))
        rows = _capped(row_maxima(A, sizes.data))
        divide_columns(sizes, columns)
        return Units(1.0, rows, columns, 1 / row_maxima(A, sizes.data))


class Judge:
    """Measures points of one LP."""

    def __init__(self, lp: LinearProgram, sizes: MatrixSizes | None = None) -> None:
        self.lp, self.gauge, self.matrix_sizes = lp, Gauge(lp), sizes or MatrixSizes(lp.A)
        rows = self.gauge.rows
        self.rhs_norm = norm(np.maximum(abs(rows.finite_lower), abs(rows.finite_upper)))
        self.cost_norm = norm(lp.c)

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
        residuals = self.gauge.residuals(Point.of(self.lp, x, y))
        primal, dual = _norm_beyond(residuals.primal, MOST_ROUNDING), _norm_beyond(residuals.dual, self._most_rounding)
        return (
            self.relative(primal, dual, 0, 0, None if residuals.costs is None else norm(residuals.costs), 0).worst > tol
        )

    @np.errstate(all="ignore")
    def verdict(self, x: Vector, y: Vector) -> Verdict:
        lp, costs = self.lp, costs_at(self.lp, x)
        units = self._units_at(costs)  # first, or the copies of |A| that they take would add to this one
        sizes = with_values(lp.A, abs(lp.A.data))
        point = Point.of(lp, x, y)
        row_terms, price_terms = product(sizes, abs(x)), transposed_product(sizes, abs(y))
        cost_terms = cost_sizes(lp, x) + price_terms
        errors, gap = self._norm_errors(point, row_terms, cost_terms)
        # Where c and Q x cancel, a miss must also be small beside what is left of them.
        net_terms = cost_terms if lp.Q is None else abs(costs) + price_terms + CANCELLED * cost_terms
        rows, feasibility = self._row_errors(point, units, sizes, net_terms)
        columns = self._column_errors(point, units, cost_terms, net_terms)
        gap_is_rounding = errors.gap <= MOST_GAP_ROUNDING and gap <= ROUNDING * dot(cost_terms, abs(x))
        return Verdict(errors, rows, columns, feasibility, bool(gap_is_rounding))

    def _norm_errors(self, point: Point, row_terms: Vector, cost_terms: Vector) -> tuple[Errors, float]:
        """PDLP's errors, with rounding excused, and the absolute gap."""
        x, y, _, reduced = point
        # Priced at a bound of 1e15, mere rounding would swamp the gap. It counts as a dual residual instead.
        is_distant = abs(paired_bound(reduced, self.lp.lower, self.lp.upper)) > DISTANT * (1 + abs(x))
        noise = reduced * (is_distant & (abs(reduced) <= PRICE_ROUNDING * cost_terms))
        residuals = self.gauge.residuals(point._replace(reduced=reduced - noise))

        rows = _norm_beyond(residuals.primal, np.minimum(ROUNDING * row_terms, MOST_ROUNDING))
        costs = _norm_beyond(residuals.dual + noise, np.minimum(ROUNDING * cost_terms, self._most_rounding))
        primal = np.hypot(rows, norm(self.gauge.columns.excess(x)))
        dual = np.hypot(costs, norm(self.gauge.rows.unpriced(y)))
        cost_norm = None if residuals.costs is None else norm(residuals.costs)
        errors = self.relative(primal, dual, residuals.objective, residuals.dual_objective, cost_norm, residuals.square)
        return errors, abs(residuals.objective - residuals.dual_objective)

    def _row_errors(self, point: Point, units: Units, sizes: Matrix, cost_terms: Vector) -> tuple[Vector, float]:
        """A row must be met, and either rest on the side that its price pairs with, or have no price to speak of.

        Also returns the error of the row that is furthest from met. `sizes` is |A|, and is overwritten.
        """
        lp, excess = self.lp, self.gauge.rows.excess(point.activity)
        terms = product(sizes, abs(point.x - self._baseline))
        resting = product(sizes, abs(self._baseline))
        divide_columns(sizes, units.reduced_costs + cost_terms)
        largest_shares = row_maxima(lp.A, sizes.data)  # the most that a price of 1 is of any reduced cost's terms

        errors, feasibility = np.zeros(excess.size), np.zeros(1)
        suspects = ((excess != 0) | (point.y != 0)).nonzero()[0]
        for start in range(0, suspects.size, SPAN_ENTRIES):  # in spans, which stay in the cache
            rows = suspects[start : start + SPAN_ENTRIES]
            y, scales = point.y[rows], (units.activities[rows], terms[rows], resting[rows])
            side = paired_bound(y, lp.row_lower[rows], lp.row_upper[rows])
            unmet = entry_errors(abs(excess[rows]), *scales, UNMET_TIGHTENING)
            is_exact = is_rounding(abs(excess[rows]), terms[rows] + resting[rows], units.activities[rows])
            unmet = np.maximum(unmet, INEXACT * ~is_exact)
            off_side = entry_errors(abs(point.activity[rows] - side), *scales)
            priced = _least_tol(abs(y) / units.prices[rows], abs(y) * largest_shares[rows])
            errors[rows] = np.maximum(unmet, np.minimum(off_side, priced))
            feasibility = np.maximum(feasibility, unmet.max())
        return errors, float(feasibility[0])

    def _column_errors(self, point: Point, units: Units, cost_terms: Vector, net_terms: Vector) -> Vector:
        """A column must rest on the bound that its reduced cost pairs with, or have no reduced cost to speak of."""
        x, bound = point.x, paired_bound(point.reduced, self.lp.lower, self.lp.upper)
        errors = np.zeros(x.size)
        off = ((x != bound) | ~np.isfinite(cost_terms + x)).nonzero()[0]  # most rest there exactly
        x, baseline = x[off], self._baseline[off]
        misses, unit = abs(point.reduced[off]), units.reduced_costs[off]
        priced = entry_errors(misses, unit, cost_terms[off])
        if net_terms is not cost_terms:
            priced = np.maximum(priced, (misses - LEAST_SHARE * cost_terms[off]) / (unit + net_terms[off]) / RELATIVE)
        off_bound = entry_errors(abs(x - bound[off]), units.x, abs(x - baseline), abs(baseline))
        errors[off] = np.minimum(priced, off_bound)
        return errors

    def _units_at(self, costs: Vector) -> Units:
        """A QP's costs are its gradient, and so their unit depends on x."""
        lp, units, own = self.lp, self._units, self.matrix_sizes.units
        if lp.Q is None:
            return units
        least = CANCELLED * max(abs(lp.c).max(), units.x * lp.Q.diagonal().max())
        c_unit = _capped(np.maximum(abs(costs).max(), least))
        return units._replace(reduced_costs=c_unit * own.reduced_costs, prices=c_unit * own.prices)

    @cached_property
    def _baseline(self) -> Vector:
        """The part of x that its bounds force on it, such as the date in a time of day."""
        return clip(np.zeros(self.lp.shape[1]), self.lp.lower, self.lp.upper)

    @cached_property
    def _most_rounding(self) -> Vector:
        """Of each reduced cost. A column of clock times has large terms even where the prices are small."""
        return MOST_ROUNDING * np.maximum(self.matrix_sizes.largest_in_columns, 1)

    @cached_property
    def _units(self) -> Units:
        boxes = self.gauge.rows, self.gauge.columns
        bounds = np.concatenate([side for box in boxes for side in (box.finite_lower, box.finite_upper)])
        x_unit, c_unit = (float(_capped(abs(values).max(initial=0))) for values in (bounds, self.lp.c))
        own = self.matrix_sizes.units
        return Units(x_unit, x_unit * own.activities, c_unit * own.reduced_costs, c_unit * own.prices)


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
