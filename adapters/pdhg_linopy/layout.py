"""What each column and constraint of the LP stands for in a linopy model.

linopy gives every entry of a variable or a constraint a number, its *label*. Masked and removed entries leave gaps
among the labels, and the LP has none.
"""

from bisect import bisect_right
from collections.abc import Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from pdhg_plugin.hosts import Indices, Name, Vector


class Block:
    """One variable or constraint. Its labels run on from `first`, through its coordinates in C order."""

    def __init__(self, item: Any) -> None:
        labels = item.labels
        self.name, self.shape = item.name, labels.shape
        self.first = item.range[0]
        self.end = self.first + labels.size
        self.coordinates = [labels.get_index(dimension) for dimension in labels.dims]
        self._texts: dict[tuple[int, int], tuple[str, ...]] = {}  # to read and write out a date is slow

    def entry_name(self, label: int) -> Name:
        places = np.unravel_index(label - self.first, self.shape)
        texts = (text for axis, place in enumerate(places) for text in self._texts_at(axis, int(place)))
        return Name((str(self.name),)).indexed(texts)

    def _texts_at(self, axis: int, place: int) -> tuple[str, ...]:
        """A coordinate with several levels, such as an investment period and an hour, is a tuple."""
        if (axis, place) not in self._texts:
            coordinate = self.coordinates[axis][place]
            self._texts[axis, place] = tuple(map(str, coordinate if isinstance(coordinate, tuple) else [coordinate]))
        return self._texts[axis, place]


class Numbering:
    """The columns, or the constraints, of the LP. It holds no part of the model, so later edits leave it true."""

    def __init__(self, items: Mapping[str, Any], labels: Indices) -> None:
        self.blocks = {name: Block(item) for name, item in items.items()}
        self.labels = labels  # of each entry of the LP
        self.label_count = max((block.end for block in self.blocks.values()), default=0)
        self._in_order = sorted(self.blocks.values(), key=attrgetter("first", "end"))

    def name(self, index: int) -> Name:
        label = int(self.labels[index])
        return self._in_order[bisect_right(self._in_order, label, key=attrgetter("end"))].entry_name(label)

    def by_label(self, values: Vector) -> Vector:
        """A vector of the LP as linopy takes it, with NaN in the gaps."""
        spread = np.full(self.label_count, np.nan)
        spread[self.labels] = values
        return spread

    def indices(self, labels: Indices) -> Indices:
        """Where these labels are in the LP, or -1. linopy gives a masked entry the label -1."""
        index_of = np.full(self.label_count + 1, -1)  # the label -1 picks the spare place at the end
        index_of[self.labels] = np.arange(self.labels.size)
        return index_of[labels]

    def indices_in(self, old: "Numbering") -> Indices:
        """Where each entry was in an earlier LP, or -1.

        Blocks are matched by name and shape, since one that is removed and added again gets new labels.
        """
        old_labels = np.full(self.label_count, -1)
        for name, block in self.blocks.items():
            before = old.blocks.get(name)
            if before is not None and before.shape == block.shape:
                old_labels[block.first : block.end] = np.arange(before.first, before.end)
        return old.indices(old_labels[self.labels])


class Layout(NamedTuple):
    columns: Numbering
    constraints: Numbering

    def indices_in(self, old: "Layout") -> tuple[Indices, Indices]:
        return self.columns.indices_in(old.columns), self.constraints.indices_in(old.constraints)
