"""The LP that the rules share and edit."""

from functools import cached_property

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...lp.problem import LinearProgram
from ...lp.quadratic import squared_columns
from ...lp.rounding import row_units
from .record import Costs, Lines, Record, Renumbering
from .triplets import Triplets
from .vectors import ROUNDING, sums, zeroed

HUGE = 1e6  # a larger number is not spread over other rows or costs, where it would cancel
EQUATION_SIZE = 15  # what a short equation and its column add to the LP's `size`
LEAST_GAIN = 0.01  # of that size
MIN_GAPS, GAP_SHARE = 1000, 0.25  # the removed rows that make a renumbering worth its cost


class Workspace(Triplets):
    """A row or column that is removed has no entries. The others keep their numbers, until `close_up`."""

    def __init__(self, lp: LinearProgram) -> None:
        super().__init__(lp.A)
        self.source = lp
        self.c, self.offset = lp.c.copy(), lp.offset
        self.is_linear = ~squared_columns(lp)  # the others' costs in `c` lack Q x
        self.lower, self.upper = lp.lower.copy(), lp.upper.copy()  # a fixed column's value stays in `lower`
        self.row_lower, self.row_upper = lp.row_lower.copy(), lp.row_upper.copy()
        self.live_rows, self.live_columns = np.ones(self.m, bool), np.ones(self.n, bool)
        # The size of all that went into each row's bounds, column's bounds and cost, which sets their rounding error.
        self.row_terms, self.bound_terms, self.cost_terms = np.zeros(self.m), np.zeros(self.n), np.zeros(self.n)
        # The source's row behind each row, and its column behind each column.
        self.row_origin, self.column_origin = np.arange(self.m), np.arange(self.n)
        self.records: list[Record] = []

    @property
    def size(self) -> int:
        """Roughly the cost of solving what is left. A row weighs most, since the polish factorises the rows."""
        return int(self.value.size + 8 * np.count_nonzero(self.live_rows) + 2 * np.count_nonzero(self.live_columns))

    def units(self, rows: Indices) -> Vector:
        """The units in which a miss of these rows is measured."""
        return self._source_units[self.row_origin[rows]]

    @cached_property
    def _source_units(self) -> Vector:
        return row_units(self.source)

    def costs(self, columns: Indices) -> Costs:
        Q = self.source.Q
        return Costs(self.c[columns], None if Q is None or self.is_linear[columns].all() else Q, columns)

    def is_worth_substituting(self, count: int) -> bool:
        """A substitution rewrites the whole matrix, however few equations it removes."""
        return count > 0 and count * EQUATION_SIZE > LEAST_GAIN * self.size

    def remove(self, rows: Indices | None = None, columns: Indices | None = None) -> None:
        if columns is None and rows is not None:
            self.live_rows[rows] = False
            if self.row_length[rows].any():
                self.keep_rows(self.live_rows)
        elif (entries := self._retire(rows, columns)) is not None:
            self.keep(entries)

    def replace(self, rows: Indices, columns: Indices, fill: tuple[Indices, Indices, Vector]) -> None:
        """Remove rows and columns, and add the triplets `fill` to what is left."""
        if (entries := self._retire(rows, columns)) is not None:
            self.keep_and_add(entries, *fill)

    def close_up(self) -> None:
        """Forget the removed rows if they are many, since each still costs time in every pass."""
        if self.m - np.count_nonzero(self.live_rows) < max(MIN_GAPS, GAP_SHARE * self.m):
            return
        rows = self.live_rows.nonzero()[0]
        self.records.append(Renumbering(rows))
        self.renumber_rows(rows)
        for name in "row_lower", "row_upper", "live_rows", "row_terms", "row_origin":
            setattr(self, name, getattr(self, name)[rows])

    def add_twins(self, columns: Indices, entries: Lines) -> None:
        """For each of `columns`, add one with the same cost and bounds, and with the given entries."""
        self.append(entries)
        for name in "c", "lower", "upper", "is_linear", "live_columns", "bound_terms", "cost_terms", "column_origin":
            vector = getattr(self, name)
            setattr(self, name, np.concatenate([vector, vector[columns]]))

    def fix(self, columns: Indices, values: Vector, dropping: Indices | None = None) -> None:
        """Remove `columns` at `values`, and in the same pass the rows `dropping`."""
        self.lower[columns] = values
        moved = columns[(values != 0) | (self.bound_terms[columns] != 0)]
        if moved.size:
            self.offset += float((self.c[columns] * values).sum())
            lines = self.columns(moved)
            values, terms = self.lower[moved][lines.line], self.bound_terms[moved][lines.line]
            self.subtract_from_row_bounds(lines.index, lines.value, values, terms)
        self.remove(dropping, columns)

    def subtract_from_row_bounds(self, rows: Indices, factors: Vector, values: Vector, terms: Vector | float) -> None:
        """Subtract the products of factors and values. The values came from numbers of the size of `terms`."""
        np.add.at(self.row_terms, rows, abs(factors) * np.maximum(abs(values), terms))
        shift, noise = sums(rows, factors * values, self.m)[rows], ROUNDING * self.row_terms[rows]
        for bounds in self.row_lower, self.row_upper:
            bounds[rows] = zeroed(bounds[rows] - shift, noise)

    def price_out(self, pivots: Indices, rest: Lines, rhs: Vector) -> None:
        """Move the cost of each pivot's column to the `rest` of its row, whose activity is `rhs`."""
        columns, values = self.column_of(pivots), self.value[pivots]
        prices, terms = self.c[columns] / values, self.cost_terms[columns] / abs(values)
        if prices.any():
            self.offset += float((prices * rhs)[prices != 0].sum())
            terms = np.maximum(abs(prices), terms)
            self.cost_terms += sums(rest.index, abs(rest.value) * terms[rest.line], self.n)
            shift = sums(rest.index, rest.value * prices[rest.line], self.n)
            self.c = zeroed(self.c - shift, ROUNDING * self.cost_terms)

    def _retire(self, rows: Indices | None, columns: Indices | None) -> Mask | None:
        """Marks the entries that outlive these rows and columns, or gives None if all do."""
        entries = None
        if rows is not None:
            self.live_rows[rows] = False
            if self.row_length[rows].any():
                entries = self.in_rows(self.live_rows)
        if columns is not None:
            self.live_columns[columns] = False
            if self.column_length[columns].any():
                in_live_columns = self.in_columns(self.live_columns)
                entries = in_live_columns if entries is None else entries & in_live_columns
        return entries
