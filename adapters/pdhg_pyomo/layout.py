"""Which of a model's components the columns and the rows of its LP stand for."""

from dataclasses import dataclass
from typing import Any

from .components import present


@dataclass(eq=False, repr=False)
class Layout:
    block: Any
    variables: list[Any]  # one for each column
    constraints: list[Any]  # one for each written row
    unbounded: list[Any]  # the constraints that have no bound, and so no row
    has_objective: bool
    fixed: list[Any]  # the fixed variables that the objective and the rows depend on
    fixed_values: list[Any]
    fixed_slopes: Any  # a sparse matrix, with a row for the objective and for each written row; NaN where not linear

    def __getstate__(self) -> dict[str, Any]:
        """With None for each component deleted since: Pyomo cannot copy those."""
        ids = present(self.block)
        lists = {name: getattr(self, name) for name in ("variables", "constraints", "unbounded", "fixed")}
        return vars(self) | {name: [item if id(item) in ids else None for item in lists[name]] for name in lists}
