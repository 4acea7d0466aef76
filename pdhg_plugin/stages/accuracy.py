"""How far each column's and row's own slack and price can be trusted.

One residual for the whole LP cannot say: a large number anywhere swamps it. So each slack is taken as a share of the
values around its entry, each price as a share of the prices around it, and both are held against the errors nearby.
A share counts if it exceeds the run's tolerance plus `SAFE_MARGIN` times those errors.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.sparse import magnitudes, product, scaled, transposed_product
from ..lp.problem import LinearProgram, costs_at, minimisation
from .units import Units

SAFE_MARGIN = 100  # the distance to the limit was up to 64 times the residual on the house, afiro and sc50 LPs
_FINEST, _COARSEST = 1e-10, 1e-8  # a share below the run's tolerance, within these, may be a leftover of the run
_NEGLIGIBLE = 1e-7  # a share that is known to be below this is zero to a modeller
_LEAST_SIZE = 1e-3  # in neutral units, where typical data is 1; or else noise among zeros would be measured by noise
_HOPS = 2  # sizes and errors reach this many rows away


class Shares(NamedTuple):
    """Of some entries. A column's slack is its distance to the nearer bound, and its price is its reduced cost."""

    slack: Vector
    price: Vector
    error: Vector
    resolution: float

    @property
    def noise(self) -> Vector:
        return SAFE_MARGIN * self.error + self.resolution

    @property
    def has_slack(self) -> Mask:
        return self.slack > self.noise

    @property
    def has_price(self) -> Mask:
        return self.price > self.noise

    @property
    def has_neither(self) -> Mask:
        """What is only just within the noise may be a near tie, and is not called zero."""
        larger = np.maximum(self.slack, self.price)
        return (larger <= self.noise / 10) & (np.maximum(larger, self.error) <= _NEGLIGIBLE)


class Sizes(NamedTuple):
    """What the slacks and the prices of the columns, or of the rows, are shares of."""

    values: Vector
    prices: Vector


class Accuracy:
    """The shares of the columns and of the rows at one point. `lp`, `x`, `y` and the sizes are in neutral units."""

    def __init__(self, source: LinearProgram, x: Vector, y: Vector, units: Units, tol: float) -> None:
        self.units, self.lp = units, units.convert(minimisation(source))
        self.x, self.y = x / units.columns, (-y if source.maximize else y) / units.prices
        lp, near = self.lp, _Neighbours(self.lp)
        self.activity = product(lp.A, self.x)
        self.reduced_costs = costs_at(lp, self.x) - transposed_product(lp.A, self.y)

        values, prices = np.maximum(abs(self.x), _LEAST_SIZE), np.maximum(abs(self.y), _LEAST_SIZE)
        for _ in range(_HOPS):
            values = np.maximum(values, near.column_means(near.row_means(values)))
            prices = np.maximum(prices, near.row_means(near.column_means(prices)))
        row_terms, cost_terms = product(near.weights, values), abs(lp.c) + transposed_product(near.weights, prices)
        if lp.Q is not None:  # c + Q x may be all but zero, however large its terms
            cost_terms += product(near.squares, values)
        self.column_sizes = Sizes(values, np.where(cost_terms > 0, cost_terms, 1.0))
        self.row_sizes = Sizes(np.where(row_terms > 0, row_terms, 1.0), prices)

        resolution = min(max(tol, _FINEST), _COARSEST)
        columns = Shares(*_shares(self.x, lp.lower, lp.upper, self.reduced_costs, self.column_sizes), resolution)
        rows = Shares(*_shares(self.activity, lp.row_lower, lp.row_upper, self.y, self.row_sizes), resolution)
        column_errors, row_errors = columns.error, rows.error
        for _ in range(_HOPS):
            row_errors = np.maximum(row_errors, near.row_means(column_errors))
            column_errors = np.maximum(column_errors, near.column_means(row_errors))
            if lp.Q is not None:
                column_errors = np.maximum(column_errors, near.partner_means(column_errors))
        self.columns, self.rows = columns._replace(error=column_errors), rows._replace(error=row_errors)

    @property
    def level_rows(self) -> Matrix:
        """Rows that have the same value at every optimum: those of Q, each over its diagonal. An LP has none."""
        Q, columns = self.lp.Q, self.x.size
        if Q is None:
            return sp.csr_array((0, columns))
        squared = np.flatnonzero(Q.diagonal())
        return scaled(Q[squared], 1 / Q.diagonal()[squared], np.ones(columns))

    def of_bounds(self, columns: Indices, slack: Vector, price: Vector) -> Shares:
        """The shares of bounds on these columns, from slacks and prices in the modeller's units for the columns."""
        unit, sizes = self.units.columns[columns], self.column_sizes
        slack, price = slack / unit, price * unit / self.units.objective
        shares = slack / sizes.values[columns], price / sizes.prices[columns], self.columns.error[columns]
        return Shares(*shares, self.columns.resolution)


class _Neighbours:
    """Means over the columns of each row, and over the rows of each column, weighted by the coefficients' sizes."""

    def __init__(self, lp: LinearProgram) -> None:
        self.weights = magnitudes(lp.A)
        sums = product(self.weights, np.ones(lp.shape[1])), transposed_product(self.weights, np.ones(lp.shape[0]))
        self.row_sums, self.column_sums = (np.where(part > 0, part, 1.0) for part in sums)
        if lp.Q is not None:
            self.squares = magnitudes(lp.Q)

    def row_means(self, of_columns: Vector) -> Vector:
        return product(self.weights, of_columns) / self.row_sums

    def column_means(self, of_rows: Vector) -> Vector:
        return transposed_product(self.weights, of_rows) / self.column_sums

    def partner_means(self, of_columns: Vector) -> Vector:
        """Over the columns that each is multiplied by in a quadratic objective."""
        sums = product(self.squares, np.ones(of_columns.size))
        return product(self.squares, of_columns) / np.where(sums > 0, sums, 1.0)


def _shares(value: Vector, lower: Vector, upper: Vector, price: Vector, sizes: Sizes) -> tuple[Vector, Vector, Vector]:
    """At an optimum no bound is broken, and a price goes with no slack on its side. What is left of those is error."""
    above, below = (value - lower) / sizes.values, (upper - value) / sizes.values
    slack, share = np.minimum(above, below), abs(price) / sizes.prices
    return slack, share, np.maximum(-slack, np.minimum(np.where(price > 0, above, below), share))
