"""Which variables are the LP's columns, and the matrix that the rows make over them."""

from operator import is_
from typing import Any

import numpy as np
import scipy.sparse as sp
from pyomo.core import Var

from pdhg_plugin import LinearProgram
from pdhg_plugin.hosts import Indices

from .bounds import is_misplaced
from .components import by_id, numbering
from .names import Names
from .rows import Row
from .watch import Watch


class Columns:
    """`variables` are the block's own as declared, then those from outside it. `lp` has the costs and the matrix.

    `products` has the objective's coefficient of each product of two columns, or is None.
    Every free variable that is mentioned has a column, even if all its coefficients are zero. A fixed one has a
    column only if it is outside its bounds: the column's bounds then cross, and the solver names it.
    """

    def __init__(self, block: Any, goal: Row | None, rows: list[Row], unbounded: list[Row], watch: Watch) -> None:
        self._made_from = _fingerprints(goal, rows, unbounded)
        self.fixed = [variable for variable in watch.variables.values() if variable.fixed]
        self.fixed_values = [variable.value for variable in self.fixed]  # a new value gives new rows, and new columns
        self._misplaced = _misplaced(self.fixed)
        self.fixed_slopes = _slopes(goal, rows, self.fixed, watch.arguments())

        used = (watch.variables.keys() - map(id, self.fixed)) | self._misplaced
        declared = by_id(block.component_data_objects(Var))
        self.variables = [variable for key, variable in (declared | watch.variables).items() if key in used]
        self.constraints = [row.owner for row in rows]
        self.row_names, self.column_names = Names(self.constraints), Names(self.variables)

        lines = [goal, *rows] if goal else rows
        column_ids = np.fromiter(map(id, self.variables), np.uint64)
        columns = _places(b"".join(row.variable_ids for row in lines), column_ids)
        self.products, factors = None, columns[:0]
        if goal and goal.products:
            factors, shape = _places(goal.products.variable_ids, column_ids), (column_ids.size, column_ids.size)
            self.products = sp.csr_array((goal.products.coefficients, (factors[::2], factors[1::2])), shape=shape)
        self.idle = set(np.delete(column_ids, np.r_[columns, factors]).tolist())  # the ids of those without a term
        coefficients = np.frombuffer(bytearray().join(row.coefficients for row in lines))
        starts = np.cumsum([0, *(len(row.coefficients) for row in lines)])
        costs, first = np.zeros(len(self.variables)), len(goal.coefficients) if goal else 0
        costs[columns[:first]] = coefficients[:first]
        entries = (coefficients[first:], columns[first:], starts[1:] - first if goal else starts)
        self.lp = LinearProgram.from_ranges(costs, sp.csr_array(entries, shape=(len(rows), costs.size)), None, None)

    def hold_for(self, goal: Row | None, rows: list[Row], unbounded: list[Row]) -> bool:
        """Whether these are the very coefficients that the columns were made from, and need no other column."""
        old, new = self._made_from, _fingerprints(goal, rows, unbounded)
        are_same = len(old) == len(new) and all(map(is_, old, new))
        return are_same and _misplaced(self.fixed) == self._misplaced


def _places(packed_ids: Any, column_ids: np.ndarray) -> Indices:
    """The column of each variable."""
    ids, order = np.frombuffer(packed_ids, np.uint64), column_ids.argsort()
    columns = order[column_ids[order].searchsorted(ids)]
    assert np.array_equal(column_ids[columns], ids)
    return columns


def _fingerprints(goal: Row | None, rows: list[Row], unbounded: list[Row]) -> list[Any]:
    """A row that is read again gets a new array of coefficients. None parts the two kinds of rows."""
    with_bound, without = [row.coefficients for row in rows], [row.coefficients for row in unbounded]
    return [goal and goal.coefficients, *with_bound, None, *without]


def _misplaced(fixed: list[Any]) -> set[int]:
    return {id(variable) for variable in fixed if is_misplaced(variable)}


def _slopes(goal: Row | None, rows: list[Row], fixed: list[Any], unknown: set[int]) -> sp.csr_array:
    """The derivatives of the objective and of each row by each fixed variable, with NaN where they are unknown."""
    if not fixed:
        return sp.csr_array((1 + len(rows), 0))
    goal_slopes = (goal.slopes if goal else {}) | dict.fromkeys(unknown & set(map(id, fixed)), np.nan)
    lines, column_of = [goal_slopes, *(row.slopes for row in rows)], numbering(fixed)
    columns = np.array([column_of[key] for line in lines for key in line], dtype=np.intp)
    slopes = np.array([slope for line in lines for slope in line.values()], dtype=float)
    return sp.csr_array((slopes, columns, np.cumsum([0, *map(len, lines)])), shape=(len(lines), len(fixed)))
