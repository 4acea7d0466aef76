"""What each column and constraint of the LP is called in a PuLP problem. It holds no part of the problem."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pdhg_plugin.hosts import Indices, Name


class Numbering:
    """The columns, or the constraints."""

    def __init__(self, names: list[str], constraints: Sequence[Any] = ()) -> None:
        """PuLP 3 calls a constraint _C1 without telling it. Any such among `constraints` is found by identity."""
        self.names = names
        unnamed = {item: index for index, item in enumerate(constraints) if item.name != names[index]}
        self._unnamed = WeakKeyDictionary(unnamed)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names,)

    def index_of(self, item: Any) -> int:
        """Where a variable or a constraint is, or -1."""
        if self._unnamed and item in self._unnamed:
            return self._unnamed[item]
        if item.name in self._repeated:
            raise KeyError(f"the problem uses the name {item.name!r} more than once: give each its own")
        return self._index_by_name.get(item.name, -1)

    def indices_in(self, old: "Numbering") -> Indices:
        """Where each entry was in an earlier LP, or -1."""
        if self.names == old.names:
            return np.arange(len(self.names))
        return np.array([old._index_by_name.get(name, -1) for name in self.names], int)

    def name(self, index: int) -> Name | str:
        """PuLP joins a stem and its labels by underscores. The stem is what the names of one shape have in common."""
        words = self.names[index].split("_")
        if not (length := self._stem_lengths.get(_shape(words))):
            return self.names[index]
        stem, labels = "_".join(words[:length]), words[length:]
        return Name((f"{stem}_", *["_"] * (len(labels) - 1), ""), tuple(labels))

    @cached_property
    def _stem_lengths(self) -> dict[tuple[str, int], int]:
        """In words. Names with an index in parentheses, and PuLP's own such as _C1, are understood as they are."""
        alike = defaultdict(list)
        for name in self._index_by_name:
            if "(" not in name and not name.startswith("_"):
                words = name.split("_")
                alike[_shape(words)].append(words)
        return {shape: _shared_words(min(names), max(names)) for shape, names in alike.items() if len(names) > 1}

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _repeated(self) -> set[str]:
        return {name for name, count in Counter(self.names).items() if count > 1}


class Layout(NamedTuple):
    columns: Numbering
    constraints: Numbering
    is_relaxed: bool  # whether integers were allowed, and taken as continuous

    def indices_in(self, old: "Layout") -> tuple[Indices, Indices]:
        return self.columns.indices_in(old.columns), self.constraints.indices_in(old.constraints)


def _shape(words: list[str]) -> tuple[str, int]:
    return words[0], len(words)


def _shared_words(one: list[str], other: list[str]) -> int:
    return next(place for place, word in enumerate(one) if word != other[place])
