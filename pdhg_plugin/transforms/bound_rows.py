"""Turns one-variable inequalities into bounds, because most modellers write `x >= 0` as a constraint."""

import numpy as np

from ..basics.arrays import Indices, Vector
from ..lp.inputs import INFINITE_BOUND
from ..lp.lazy_names import LazyNames, given_name
from ..lp.problem import LinearProgram, altered

_LEAST_COEFFICIENT = 1e-100  # a row's dual is a reduced cost divided by this, and must not overflow
# A reduced cost this small beside its terms is rounding. On a row like x <= 1e15 it would swamp the dual objective.
_DUAL_NOISE, _RAY_NOISE = 1e-12, 1e-9


class BoundRows:
    """`lp` is `written`, in the same sense and columns, less the rows that became bounds.

    A row stays if it is an equality, if its bound would be so large as to count as infinite, or if its column's
    bounds would cross, so that a ray can name it. Of the rows that bound a column, the first of the tightest gets
    the dual, even where the column's own bound is as tight.
    """

    def __init__(self, written: LinearProgram, earlier: "BoundRows | None" = None) -> None:
        """Where an `earlier` one has the same matrix and keeps the same rows, the two share the matrix of `lp`."""
        self._keep_all_rows(written)
        if (singles := np.flatnonzero((np.diff(written.A.indptr) == 1) & (written.row_lower < written.row_upper))).size:
            self._turn_into_bounds(singles, earlier)

    def _keep_all_rows(self, written: LinearProgram) -> None:
        rows, columns = written.shape
        self.written = self.lp = written
        self.column_of = np.full(rows, -1)  # the column that each written row bounds; -1 if it is kept
        self.rows = np.arange(rows)  # the written row behind each row of lp
        self.lower_source = self.upper_source = np.full(columns, -1)  # the written row behind each bound, or -1

    def _turn_into_bounds(self, singles: Indices, earlier: "BoundRows | None") -> None:
        written = self.written
        rows, columns, low, high = _implied_bounds(written, singles)
        lower, upper = written.lower.copy(), written.upper.copy()
        np.maximum.at(lower, columns, low)
        np.minimum.at(upper, columns, high)
        crossed = lower > upper
        lower[crossed], upper[crossed] = written.lower[crossed], written.upper[crossed]
        rows, columns, low, high = (part[~crossed[columns]] for part in (rows, columns, low, high))

        self.column_of[rows] = columns
        self.rows = np.flatnonzero(self.column_of < 0)
        self.lower_source = _sources(lower, rows, columns, low)
        self.upper_source = _sources(upper, rows, columns, high)
        self.lp = self._without_bound_rows(lower, upper, earlier) if rows.size else written

    def apply_duals(self, y_written: Vector) -> Vector:
        return y_written[self.rows]

    def undo_duals(self, y: Vector, reduced_costs: Vector) -> tuple[Vector, Vector]:
        """The duals and reduced costs of `written`: a row that gave a bound takes over that bound's multiplier."""
        at_lower = (reduced_costs > 0) != self.lp.maximize
        return self._hand_over(y, reduced_costs, at_lower, _DUAL_NOISE)

    def undo_dual_ray(self, ray: Vector) -> Vector:
        multipliers = -(self.lp.A.T @ ray)
        return self._hand_over(ray, multipliers, multipliers > 0, _RAY_NOISE)[0]

    def _hand_over(self, y: Vector, multipliers: Vector, at_lower: Vector, noise: float) -> tuple[Vector, Vector]:
        y_written, multipliers = np.zeros(self.column_of.size), multipliers.copy()
        y_written[self.rows] = y
        source = np.where(at_lower, self.lower_source, self.upper_source)
        if (source >= 0).any():
            kept, A = self.lp.A, self.written.A
            with np.errstate(over="ignore", invalid="ignore"):  # y may come from a run that diverged
                terms = np.bincount(kept.indices, abs(kept.data * np.repeat(y, np.diff(kept.indptr))), source.size)
                moved = (source >= 0) & (abs(multipliers) > noise * terms)
                y_written[source[moved]] = multipliers[moved] / A.data[A.indptr[source[moved]]]
            multipliers[moved] = 0
        return y_written, multipliers

    def _without_bound_rows(self, lower: Vector, upper: Vector, earlier: "BoundRows | None") -> LinearProgram:
        written, rows, names = self.written, self.rows, self.written.row_names
        if earlier and earlier.written.A is written.A and np.array_equal(earlier.rows, rows):
            A = earlier.lp.A
        else:
            A = written.A[rows]
        return altered(
            written,
            A=A,
            row_lower=written.row_lower[rows],
            row_upper=written.row_upper[rows],
            lower=lower,
            upper=upper,
            row_names=LazyNames(rows.size, lambda row: given_name(names, rows[row])) if names else None,
            column_names=written.column_names,
        )


def _implied_bounds(lp: LinearProgram, rows: Indices) -> tuple[Indices, Indices, Vector, Vector]:
    """Of these inequalities on one variable, those that could be bounds, their columns, and the bounds they give."""
    entries = lp.A.indptr[rows]
    a, sides = lp.A.data[entries], np.array([lp.row_lower[rows], lp.row_upper[rows]])
    with np.errstate(over="ignore", under="ignore"):
        bounds = sides / a + 0.0  # adding zero turns -0.0 into 0.0
    usable = (np.isinf(sides) | (abs(bounds) < INFINITE_BOUND)).all(axis=0) & (abs(a) >= _LEAST_COEFFICIENT)
    return rows[usable], lp.A.indices[entries[usable]], bounds.min(axis=0)[usable], bounds.max(axis=0)[usable]


def _sources(tightest: Vector, rows: Indices, columns: Indices, bounds: Vector) -> Indices:
    """For each column, the first of `rows` whose bound is the tightest, or -1."""
    gives = (bounds == tightest[columns]) & np.isfinite(bounds)
    none = np.iinfo(np.intp).max
    source = np.full(tightest.size, none)
    np.minimum.at(source, columns[gives], rows[gives])
    source[source == none] = -1
    return source
