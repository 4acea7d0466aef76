"""A scenario of a sweep, which outlives its Pyomo model. Components go by name, so those of a clone serve too."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from pdhg_plugin.hosts import Kind, Location, Model

from .components import is_a
from .keys import members_of
from .model import PyomoModel, by_index
from .names import NamesThen

Places = dict[Any, int]  # of a component's members, by index; a single component has the index ()


class Snapshot(Model):
    def __init__(self, model: PyomoModel) -> None:
        super().__init__(model.bound_rows)
        written: Any = model.bound_rows.written
        self.fixed = model.fixed
        fixed_names: Any = self.fixed.name
        self._names: list[tuple[Kind, int, NamesThen]] = [  # with the place of the first entry that each names
            ("columns", 0, written.column_names.name_of),
            ("columns", written.c.size, fixed_names),
            ("constraints", 0, written.row_names.name_of),
        ]

    def find(self, item: Any) -> Location | None:
        if isinstance(item, str):
            return _location(*self._components[item]) if item in self._components else None
        members = members_of(item, None) or {}
        name = None if isinstance(item, IndexedComponent_slice) else item.name
        if name in self._components:
            kind, places = self._components[name]
            return _location(kind, dict.fromkeys(members, -1) | places)
        kind = "columns" if is_a(next(iter(members.values()), item), "variable") else "constraints"
        places = {index: self._index_by_name[kind].get(member.name, -1) for index, member in members.items()}
        if places and max(places.values()) < 0:
            raise KeyError(f"'{name or item}' is not in this scenario's LP: it is absent, unused or inactive")
        return _location(kind, places)

    @cached_property
    def _components(self) -> dict[str, tuple[Kind, Places]]:
        """Each whole variable and constraint, by its name."""
        found: dict[str, tuple[Kind, Places]] = {}
        for kind, first, names in self._names:
            texts = {key: str(stem) for key, stem in names.stems.items()}
            for place, parent in enumerate(names.parent_ids):
                _, places = found.setdefault(texts[parent], (kind, {}))
                places.setdefault(names.indices.get(place, ()), first + place)
        return found


def _location(kind: Kind, places: Places) -> Location:
    arrange = np.ndarray.item if list(places) == [()] else partial(by_index, list(places))
    return Location(kind, np.array(list(places.values()), int), arrange)
