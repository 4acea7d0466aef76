"""The model that a reader builds up line by line, whichever the format."""

from array import array
from math import inf

import numpy as np
import scipy.sparse as sp

from ..basics.display import MAX_CELL, cell, counted
from ..hosts.revision import with_products
from ..lp.problem import LinearProgram

QUADRATIC_ROW = "it has a quadratic constraint, and this solver takes quadratic terms only in the objective"


class LineError(ValueError):
    """What is wrong with one line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


def quoted(text: str) -> str:
    """A piece of the file as a message shows it: short, and without control codes."""
    ends = text if len(text) <= 2 * MAX_CELL else text[:MAX_CELL] + text[-MAX_CELL:]
    return f"'{cell(ends)}'"


class Draft:
    """Rows and columns are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self.maximize = False
        self.offset = 0.0
        self.columns: dict[str, int] = {}
        self.cost: list[float] = []
        self.lower: dict[int, float] = {}  # only the bounds that the file states
        self.upper: dict[int, float] = {}
        self.discrete: set[int] = set()  # the integer and the semi-continuous columns
        self.semi_continuous: set[int] = set()
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")
        self.first_factors, self.second_factors, self.product_values = array("i"), array("i"), array("d")
        self.only_bounded: dict[int, str] = {}  # the columns that nothing but a bound has named so far
        self.doubts: dict[str, str] = {}  # a warning for each kind of doubt, so that a large file gives no flood

    def add_column(self, name: str) -> int:
        self.columns[name] = column = len(self.cost)
        self.cost.append(0.0)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> int:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_names) - 1

    def add_entry(self, row: int, column: int, value: float) -> None:
        """Entries at the same place add up."""
        self.entry_rows.append(row)
        self.entry_columns.append(column)
        self.entry_values.append(value)

    def add_product(self, first: int, second: int, value: float) -> None:
        """Add `value` times these two columns to the objective."""
        self.first_factors.append(first)
        self.second_factors.append(second)
        self.product_values.append(value)
        self.only_bounded.pop(first, None)
        self.only_bounded.pop(second, None)

    def bounded_column(self, name: str) -> int:
        """The column that a bound names. Writers bound unused variables too, so a new name is no error."""
        if name in self.columns:
            return self.columns[name]
        self.only_bounded[len(self.cost)] = name
        return self.add_column(name)

    def make_binary(self, column: int) -> None:
        """Tighter bounds stay, since that is how writers fix a binary variable."""
        self.discrete.add(column)
        self.lower[column] = max(self.lower.get(column, 0.0), 0.0)
        self.upper[column] = min(self.upper.get(column, 1.0), 1.0)

    def with_only_a_negative_bound(self) -> str | None:
        """The name of a variable whose upper bound is below the lower bound that it has by default, if there is one."""
        for column, bound in self.upper.items():
            if bound < 0 and column not in self.lower:
                return list(self.columns)[column]
        return None

    def doubt(self, kind: str, warning: str) -> None:
        self.doubts.setdefault(kind, warning)

    def finish(self, relax: bool) -> LinearProgram:
        names = list(self.columns)
        if name := next(iter(self.only_bounded.values()), None):
            self.doubt("new name", f"the variable {quoted(name)} occurs only among the bounds; is it misspelled?")
        if self.discrete and not relax:
            raise ValueError(
                f"it has {counted(len(self.discrete), 'integer or semi-continuous variable')}, such as "
                f"{quoted(names[min(self.discrete)])}; relax=True, or --relax, reads the LP relaxation"
            )
        entries = (np.asarray(self.entry_values), (np.asarray(self.entry_rows), np.asarray(self.entry_columns)))
        lp = LinearProgram.from_ranges(
            self.cost,
            sp.coo_array(entries, shape=(len(self.row_names), len(names))),
            self.row_lower,
            self.row_upper,
            *self._bounds(),
            self.offset,
            self.maximize,
            row_names=self.row_names or None,
            column_names=names or None,
        )
        if not self.product_values:
            return lp
        products = (np.asarray(self.product_values), (np.asarray(self.first_factors), np.asarray(self.second_factors)))
        return with_products(lp, sp.coo_array(products, shape=(len(names), len(names))))

    def _bounds(self) -> tuple[list[float], list[float]]:
        lower = [self.lower.get(column, 0.0) for column in range(len(self.cost))]
        upper = [self.upper.get(column, inf) for column in range(len(self.cost))]
        for column in self.semi_continuous:  # it is zero or within its bounds, so the relaxation spans both
            lower[column], upper[column] = min(lower[column], 0.0), max(upper[column], 0.0)
        return lower, upper
