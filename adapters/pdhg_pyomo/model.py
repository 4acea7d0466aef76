"""A Pyomo model as the report and the tools see it."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core import Var

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Fixed, Location, Model, Vector, is_same

from .bounds import domain_of, has_value
from .components import is_a, numbering, positions, present
from .instance import Instance
from .keys import members_of
from .layout import Layout
from .memory import memory_of
from .names import Names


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
    def fixed(self) -> Fixed:
        """Those that the rows mention, with the values that they had then, and the block's others."""
        layout, mentioned = self.layout, self._mentioned
        others = self._fixed_variables[len(mentioned) :]
        values = [layout.fixed_values[place] for place in mentioned] + [variable.value for variable in others]
        slopes = sp.csr_array(layout.fixed_slopes[:, mentioned])
        slopes.resize(slopes.shape[0], len(values))
        return Fixed(Names(self._fixed_variables).now(), np.array(values, float), slopes)

    @cached_property
    def domain(self) -> tuple[Vector, Vector]:
        ends = np.array([domain_of(variable) for variable in self.layout.variables + self._fixed_variables])
        least, most = ends.reshape(-1, 2).T
        return least, most

    @cached_property
    def _mentioned(self) -> list[int]:
        """The places in `layout.fixed` of those that have a value. A copy has None for a deleted variable."""
        pairs = enumerate(zip(self.layout.fixed, self.layout.fixed_values, strict=True))
        return [place for place, (variable, value) in pairs if variable is not None and has_value(value)]

    @cached_property
    def _fixed_variables(self) -> list[Any]:
        fixed = [variable for variable in self.block.component_data_objects(Var) if variable.fixed]
        known = set(map(id, self.layout.fixed + self.layout.variables)) if fixed else set()
        others = {id(variable): variable for variable in fixed if id(variable) not in known}
        mentioned = [self.layout.fixed[place] for place in self._mentioned]
        return mentioned + [variable for variable in others.values() if has_value(variable.value)]

    @cached_property
    def _present(self) -> set[int]:
        return present(self.block)

    @cached_property
    def _column_of(self) -> dict[int, int]:
        """A variable that is fixed outside its bounds is in both lists. Its column in the LP has those bounds."""
        return numbering(self.layout.variables + self._fixed_variables) | numbering(self.layout.variables)

    @cached_property
    def _constraint_of(self) -> dict[int, int]:
        return numbering(self.layout.constraints)


def by_index(indices: list[Any], values: np.ndarray) -> dict[Any, Any]:
    return dict(zip(indices, values.tolist(), strict=True))
