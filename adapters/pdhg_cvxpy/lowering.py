"""CVXPY's problem data as a LinearProgram.

CVXPY hands a solver `minimise c'x + x'Px / 2` with rows `A x = b`, then `A x <= b`. Its dual is minus the derivative
by b. We negate the rows of a minimisation, so that in either sense a result's `y` is CVXPY's `dual_value`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from cvxpy import settings

from pdhg_plugin import LinearProgram, Result
from pdhg_plugin.hosts import BoundRows, Vector, named, revised, with_products

from .layout import Layout
from .snapshots import Directory


class Lowering:
    """Keeps the last matrix, so that a re-solve in which it is unchanged shares it."""

    def __init__(self, maximize: bool = False) -> None:
        """With `maximize` the LP is as `as_maximisation` gives it."""
        self._maximize = maximize
        self._last: tuple[Any, BoundRows] | None = None  # CVXPY's matrix and its LP, so that both or neither change
        self._layout: Layout | None = None

    def layout_of(self, cone: Any, problem: Any, chain: Any, inverse_data: Any) -> Layout:
        """CVXPY keeps the cone program of a DPP problem, and so we keep its layout."""
        if self._layout is None or self._layout.cone is not cone:
            self._layout = Layout(cone, problem, chain, inverse_data)
        return self._layout

    def lower(self, data: dict[str, Any], layout: Layout | Directory) -> BoundRows:
        matrix, last = self._last or (None, None)
        c, offset = data[settings.C], data[settings.OFFSET]
        row_lower = 0.0 - data[settings.B]
        row_upper = np.where(np.arange(row_lower.size) < data[settings.DIMS].zero, row_lower, np.inf)
        if self._maximize:
            c, offset, row_lower, row_upper = 0.0 - c, 0.0 - offset, 0.0 - row_upper, 0.0 - row_lower
        sides = (row_lower, row_upper, data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS])
        if last and _are_same(data[settings.A], matrix):
            written = revised(last.written, c, *sides, offset, self._maximize)
        else:
            matrix = data[settings.A].copy()
            A = matrix if self._maximize else -matrix
            written = LinearProgram.from_ranges(c, A, *sides, offset, maximize=self._maximize)
        written = named(written, layout.constraint_name, layout.column_name)
        products = data[settings.P] * (-0.5 if self._maximize else 0.5) if settings.P in data else None
        bound_rows = BoundRows(with_products(written, products, last.written if last else None), last)
        self._last = matrix, bound_rows
        return bound_rows


def _are_same(one: Any, other: Any) -> bool:
    if (one.format, other.format, one.shape) != ("csc", "csc", other.shape):
        return False
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in ("indptr", "indices", "data"))


def declared_bounds(cone: Any) -> tuple[Vector, Vector]:
    """Each column's bounds, from the sign and the `bounds` of its variable. These must hold no parameter."""
    lower, upper = np.empty((2, cone.x.size))
    for variable in cone.variables:
        first = cone.var_id_to_col[variable.id]
        low, high = (np.ravel(side, "F") for side in variable.attributes["bounds"] or (-np.inf, np.inf))
        lower[first : first + variable.size] = np.maximum(low, 0) if variable.is_nonneg() else low
        upper[first : first + variable.size] = np.minimum(high, 0) if variable.is_nonpos() else high
    return lower, upper


def as_maximisation(lp: LinearProgram) -> LinearProgram:
    """The LP that the user wrote, where CVXPY negated its objective. The rows turn too, so that `y` stays."""
    rows = (-lp.A, 0.0 - lp.row_upper, 0.0 - lp.row_lower)
    linear = LinearProgram.from_ranges(0.0 - lp.c, *rows, lp.lower, lp.upper, 0.0 - lp.offset, maximize=True)
    return with_products(linear, None if lp.Q is None else -0.5 * lp.Q)


def result_of_maximisation(result: Result) -> Result:
    """The same outcome, in the signs of `as_maximisation`."""
    history = type(result.history)(
        record._replace(objective=-record.objective, dual_objective=-record.dual_objective) for record in result.history
    )
    signed = {name: getattr(result, name) for name in ("objective", "dual_objective", "reduced_costs", "dual_ray")}
    if basis := result.basis:
        rows = np.select([basis.rows == "lower", basis.rows == "upper"], ["upper", "lower"], basis.rows)
        result = replace(result, basis=replace(basis, rows=rows))
    return replace(result, history=history, **{name: 0.0 - old for name, old in signed.items() if old is not None})
