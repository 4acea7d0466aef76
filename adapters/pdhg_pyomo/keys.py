"""The variables or constraints that a user means by a component, a slice, a block or a name."""

from typing import Any

from pyomo.core import Block, Constraint, Reference, Var
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from pdhg_plugin.hosts import Name

from .components import is_a, is_indexed, members, members_by_index
from .instance import active_constraints
from .names import name_of

Members = dict[Any, Any]  # by index; a single component has the index ()


def members_of(item: Any, model: Any) -> Members | None:
    """A block stands for its active constraints, by their names. None for a name that no component has."""
    if isinstance(item, str):
        return _called(item, model)
    if isinstance(item, IndexedComponent_slice):
        found = {_flat(index): member for index, member in members_by_index(Reference(item))}
        if not found:
            raise KeyError(f"the slice {item} matches nothing")
    else:
        found = dict(members_by_index(item)) if is_indexed(item) else {(): item}
    sample = next(iter(found.values()), item)
    if is_a(sample, "block"):
        return {constraint.name: constraint for block in found.values() for constraint in active_constraints(block)}
    if not (is_a(sample, "variable") or is_a(sample, "constraint")):
        raise KeyError(f"expected a Pyomo variable, constraint or block, not {type(sample).__name__}")
    return found


def _called(name: str, model: Any) -> Members | None:
    """Pyomo's own `find_component` would create a missing member."""
    for ctype in (Var, Constraint, Block):
        components = list(model.component_objects(ctype, active=None))
        for component in components:
            own_name = component.name
            if own_name == name:
                return members_of(component, model)
            if is_indexed(component) and name.startswith(f"{own_name}["):
                for member in members(component):
                    if member.name == name:
                        return members_of(member, model)
        if ctype is not Block and (found := _across_blocks(name, components)):
            return found
    return None


def _across_blocks(name: str, components: list[Any]) -> Members:
    """`site.sold` stands for `site[:].sold[...]`."""
    found: Members = {}
    of_blocks: dict[int, Name] = {}
    for component in components:
        if isinstance(component, ComponentBase) and name_of(component, of_blocks).block == name:
            outer = _indices_around(component)
            found |= {_flat((*outer, index)): member for index, member in component.items()}
    return found


def _indices_around(component: Any) -> list[Any]:
    block = component.parent_block()
    return [] if block is None else [*_indices_around(block), block.index()]


def _flat(index: Any) -> Any:
    """As a slice has it: the indices of all levels in one tuple, or alone if there is only one."""
    levels = index if isinstance(index, tuple) else (index,)
    parts = [part for level in levels for part in (level if isinstance(level, tuple) else [level]) if part is not None]
    return parts[0] if len(parts) == 1 else tuple(parts)
