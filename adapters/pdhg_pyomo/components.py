"""Where components are: in a list, and in their model. They go by id, because variables cannot be keys."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Objective, Var
from pyomo.core.base.component import ComponentBase
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.homogeneous_container import IHomogeneousContainer
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.variable import IVariable

from pdhg_plugin.hosts import Indices

_CTYPES = {
    "constraint": (Constraint, IConstraint),
    "objective": (Objective, IObjective),
    "variable": (Var, IVariable),
    "block": (Block, IBlock),
}


def by_id(components: Iterable[Any]) -> dict[int, Any]:
    return {id(component): component for component in components}


def numbering(components: list[Any]) -> dict[int, int]:
    """Each component's place, by its id."""
    return {id(component): place for place, component in enumerate(components)}


def positions(components: list[Any], numbers: dict[int, int]) -> Indices:
    """The components' places in a `numbering`, or -1."""
    return np.array([numbers.get(id(component), -1) for component in components], dtype=int)


def present(block: Any) -> set[int]:
    """The ids of the variables and constraints, active or not, that the model around `block` has now."""
    while (parent := block.parent if isinstance(block, ICategorizedObject) else block.parent_block()) is not None:
        block = parent
    return {id(member) for ctype in (Var, Constraint) for member in block.component_data_objects(ctype, active=None)}


def is_indexed(item: Any) -> bool:
    return isinstance(item, IHomogeneousContainer) or (isinstance(item, ComponentBase) and item.is_indexed())


def members_by_index(container: Any, outer: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    """Each index and its member. Nested kernel containers give tuples as indices."""
    for index, member in container.items() if hasattr(container, "items") else enumerate(container):
        if is_indexed(member):
            yield from members_by_index(member, (*outer, index))
        else:
            yield (*outer, index) if outer else index, member


def members(item: Any) -> list[Any]:
    """The members of an indexed component, or else the one item."""
    return [member for _, member in members_by_index(item)] if is_indexed(item) else [item]


def is_a(item: Any, kind: str) -> bool:
    """Whether it is a "variable", a "constraint", an "objective" or a "block", in either of Pyomo's layers."""
    return isinstance(item, ComponentBase | ICategorizedObject) and item.ctype in _CTYPES[kind]


def check_kind(components: Iterable[Any], kind: str) -> None:
    for component in components:
        if not is_a(component, kind):
            raise TypeError(f"expected a Pyomo {kind}, not {type(component).__name__}")
