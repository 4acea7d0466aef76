"""A lowered Pyomo model, with the way back to its components and their names."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from pyomo.core import Constraint, Reference, Var
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Location, Model

from .components import is_a, is_indexed, members_by_index, numbering, positions, present
from .layout import Layout


class PyomoModel(Model):
    def __init__(self, bound_rows: BoundRows, layout: Layout, result: Result | None = None) -> None:
        super().__init__(bound_rows.lp, result, bound_rows)
        self.block, self.layout = layout.block, layout

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.bound_rows, self.layout, self.result)  # a copy has other ids

    def locate(self, item: Any) -> Location:
        """Find a variable or a constraint: whole, one member, a slice, or by its name."""
        if isinstance(item, str):
            found = self._find(item)
            return super().locate(item) if found is None else self.locate(found)
        if isinstance(item, IndexedComponent_slice):
            item = Reference(item)
        is_variable = is_a(item, "variable")
        if not (is_variable or is_a(item, "constraint")):
            raise KeyError(f"expected a Pyomo variable or constraint, not {type(item).__name__}")
        members = dict(members_by_index(item)) if is_indexed(item) else {None: item}
        indices = positions(list(members.values()), self._column_of if is_variable else self._constraint_of)
        for member, index in zip(members.values(), indices, strict=True):
            if index < 0 and id(member) not in self._present:
                raise KeyError(f"'{member.name}' is not a variable or a constraint of this model")
        arrange = partial(_by_index, list(members)) if is_indexed(item) else np.ndarray.item
        return Location("columns" if is_variable else "constraints", indices, arrange)

    def _find(self, name: str) -> Any:
        """The block's component or member of this name. Pyomo's `find_component` would create a missing member."""
        for ctype in (Var, Constraint):
            for component in self.block.component_objects(ctype, active=None):
                if component.name == name:
                    return component
                if is_indexed(component) and name.startswith(f"{component.name}["):
                    return next((member for _, member in members_by_index(component) if member.name == name), None)
        return None

    @cached_property
    def _present(self) -> set[int]:
        return present(self.block)

    @cached_property
    def _column_of(self) -> dict[int, int]:
        return numbering(self.layout.variables)

    @cached_property
    def _constraint_of(self) -> dict[int, int]:
        return numbering(self.layout.constraints)


def _by_index(indices: list[Any], values: np.ndarray) -> dict[Any, Any]:
    return dict(zip(indices, values.tolist(), strict=True))
