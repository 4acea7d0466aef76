"""The names of a model's components, as they were when it was lowered."""

from dataclasses import dataclass
from typing import Any

from pyomo.core.base.component import ComponentBase, ComponentData
from pyomo.core.base.component_namer import name_repr

from pdhg_plugin.hosts import Name


class Names:
    """Each component as its parent and its index. A later lowering of the same components names only the parents."""

    def __init__(self, components: list[Any]) -> None:
        self._parents: dict[int, Any] = {}  # by id; a component that is no member stands for itself
        self._parent_ids: list[int] = []
        self._indices: dict[int, Any] = {}  # by the member's place
        for place, component in enumerate(components):
            parent = component.parent_component() if isinstance(component, ComponentData) else None
            if parent is None or parent is component:
                parent = component
            else:
                self._indices[place] = component._index  # index() would search the parent, and fail on a deleted member
            self._parents[id(parent)] = parent
            self._parent_ids.append(id(parent))

    def now(self) -> "NamesThen":
        of_blocks: dict[int, Name] = {}
        stems: dict[int, Any] = {
            key: name_of(parent, of_blocks)
            if isinstance(parent, ComponentBase)
            else parent.name  # the kernel's is text
            for key, parent in self._parents.items()
        }
        return NamesThen(stems, self._parent_ids, self._indices)


@dataclass(frozen=True)
class NamesThen:
    """A function from a component's place to its name, which outlives the model and any change to it.

    Writing out an index is the slow part of a name, so it waits until the name is asked for.
    """

    stems: dict[int, Any]  # the name of each parent, by its id
    parent_ids: list[int]
    indices: dict[int, Any]

    def __call__(self, place: int) -> Name | str:
        stem = self.stems[self.parent_ids[place]]
        return _indexed(stem, self.indices[place]) if place in self.indices else stem


def name_of(component: Any, of_blocks: dict[int, Name]) -> Name:
    """`component.name`, with the indices of the blocks around it as labels. `of_blocks` keeps their names, by id."""
    whole = component.parent_component()
    block = None if whole is None else whole.parent_block()
    if block is None:
        return Name((component.name,))
    if block.parent_block() is None:
        name = Name((name_repr(whole.local_name),))
    else:
        if id(block) not in of_blocks:
            of_blocks[id(block)] = name_of(block, of_blocks)
        name = of_blocks[id(block)].extended(f".{name_repr(whole.local_name)}")
    return name if whole is component else _indexed(name, component._index)


def _indexed(stem: Name, index: Any) -> Name:
    parts = index if index.__class__ is tuple and len(index) > 1 else (index,)
    return stem.indexed(map(name_repr, parts), ",")
