"""A Pyomo model as the report and the tools see it."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.util import IncompatibleModelError

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Location, Model, is_same

from .components import is_a, numbering, positions, present
from .instance import Instance
from .keys import members_of
from .layout import Layout
from .memory import memory_of


class PyomoModel(Model):
    def __init__(self, bound_rows: BoundRows, layout: Layout, result: Result | None = None) -> None:
        super().__init__(bound_rows, result)
        self.block, self.layout = layout.block, layout

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.bound_rows, self.layout, self.result)  # a copy has other ids

    def find(self, item: Any) -> Location | None:
        if (members := members_of(item, self.block)) is None:
            return None
        components = list(members.values())
        are_variables = is_a(components[0] if components else item, "variable")
        indices = positions(components, self._column_of if are_variables else self._constraint_of)
        for member, index in zip(components, indices, strict=True):
            if index < 0 and id(member) not in self._present:
                raise KeyError(f"'{member.name}' is not a variable or a constraint of this model")
        arrange = np.ndarray.item if list(members) == [()] else partial(by_index, list(members))
        return Location("columns" if are_variables else "constraints", indices, arrange)

    @property
    def has_changed(self) -> bool:
        try:
            now, _ = memory_of(self.block).lowering.lower(Instance(self.block))  # which reads only what has changed
        except (ValueError, IncompatibleModelError):
            return True
        return not is_same(self.bound_rows.written, now.written)

    @cached_property
    def _present(self) -> set[int]:
        return present(self.block)

    @cached_property
    def _column_of(self) -> dict[int, int]:
        return numbering(self.layout.variables)

    @cached_property
    def _constraint_of(self) -> dict[int, int]:
        return numbering(self.layout.constraints)


def by_index(indices: list[Any], values: np.ndarray) -> dict[Any, Any]:
    return dict(zip(indices, values.tolist(), strict=True))
