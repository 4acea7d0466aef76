"""Where a problem's variables and constraints lie among the columns and rows of its cone program, and their names."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from cvxpy import Problem, Variable
from cvxpy.reductions.cvx_attr2constr import SYMMETRIC_ATTRIBUTES

from pdhg_plugin.hosts import Indices, Name

from .helpers import Origin, origins
from .replacements import Replacements, parts_of
from .texts import constraint_text, variable_name


class EntryNames(NamedTuple):
    """The names of a block's columns or rows. It holds no part of the problem."""

    first: int
    stem: Name
    shape: tuple[int, ...]
    positions: Indices | range  # of each column or row in `shape`, counted in Fortran order
    part: str

    def at(self, index: int) -> Name:
        """For example `ship[1, 2]`, `z[3].imag`, `constraints[2] (x + y <= 3)` or `pos(loss - t)[412]`."""
        position, labels = int(self.positions[index - self.first]), []
        for length in self.shape:
            position, coordinate = divmod(position, length)
            labels.append(str(coordinate))
        name = self.stem.indexed(labels)
        return name.extended(f".{self.part}") if self.part else name


@dataclass
class Block:
    """Consecutive columns or rows, which CVXPY made for `item`: for its real or imaginary `part`, if it is complex."""

    first: int
    size: int
    item: Any  # a variable or a constraint: the user's, or else one of CVXPY's own
    title: str = ""  # for an item without a label or a name
    part: str = ""
    is_helper: bool = False  # CVXPY added it
    origin: Callable[[int], Origin | None] | None = None  # of a helper, by its id

    @cached_property
    def names(self) -> EntryNames:
        positions = self._positions if self._is_reduced else range(self.size)
        return EntryNames(self.first, self.stem, self.item.shape, positions, self.part)

    def indices(self) -> Indices:
        """The column or row of each entry, in the item's shape, or -1 where there is none."""
        indices = np.full(self.item.size, -1)
        indices[self._positions] = np.arange(self.first, self.first + self.size)
        indices = indices.reshape(self.item.shape, order="F")
        return np.maximum(indices, indices.swapaxes(-1, -2)) if self._is_symmetric else indices

    @cached_property
    def _is_reduced(self) -> bool:
        if not isinstance(self.item, Variable):
            return False
        # A full sparsity pattern still reorders the entries, but CVXPY ignores the pattern of a complex variable.
        return self.size != self.item.size or (self.has("sparsity") and not self.part)

    @property
    def _is_symmetric(self) -> bool:
        return self._is_reduced and self.part != "imag" and self.has(*SYMMETRIC_ATTRIBUTES, "hermitian")

    def has(self, *attributes: str) -> bool:
        return any(self.item.attributes[attribute] for attribute in attributes)

    @cached_property
    def _positions(self) -> Indices:
        """The entry of the item that each column or row holds, counted in Fortran order."""
        if not self._is_reduced:
            return np.arange(self.size)
        grid = np.arange(self.item.size).reshape(self.item.shape, order="F")
        if self.has("diag"):
            return grid.diagonal()
        if self.has("sparsity"):
            return grid[tuple(self.item.sparse_idx)]
        rows, columns = np.triu_indices(grid.shape[-1], k=0 if self._is_symmetric else 1)
        return grid[..., rows, columns].ravel(order="F")

    @cached_property
    def stem(self) -> Name:
        """The name without an index."""
        origin = self.origin(self.item.id) if self.origin else None
        if isinstance(self.item, Variable):
            if origin is None:
                return Name((variable_name(self.item),))
            return Name((origin.expression + origin.suffix,))
        if origin is not None:
            return Name((origin.expression,), note=f"piece {origin.place + 1}")
        if label := getattr(self.item, "label", None):  # before CVXPY 1.8, only if the user has set one
            return Name((label,))
        return Name((self.title or f"constraint {self.item.id}",), note=constraint_text(self.item))


class Layout:
    """Nothing is worked out until it is asked for, so that a solve pays nothing.

    Without `problem` and the `chain` that compiled it, the cone program's own objects give the names.
    """

    def __init__(self, cone: Any, problem: Any = None, chain: Any = None, inverse_data: Any = None) -> None:
        self.cone, self._chain, self._inverse_data = cone, chain, inverse_data or []
        self._source = problem and (problem.objective, problem.constraints)  # the problem itself holds its solves

    @cached_property
    def problem(self) -> Any:
        """A twin of the user's."""
        return self._source and Problem(*self._source)

    def column_name(self, column: int) -> Name:
        return holding(self.columns, column).names.at(int(column))

    def constraint_name(self, constraint: int) -> Name:
        return holding(self.rows, constraint).names.at(int(constraint))

    def blocks_of(self, item: Any) -> dict[str, Block]:
        """The blocks of one of the user's variables or constraints, by part. KeyError if it is not the problem's."""
        return self._blocks_by_id[item.id]

    def is_complete(self) -> bool:
        """Whether every part of every object of the user's was found."""
        return all(len(self.blocks_of(item)) == len(parts_of(item)) for item in self._items() if item.size)

    @cached_property
    def columns(self) -> list[Block]:
        blocks = list(_blocks(self.cone.variables))
        return self._assigned(blocks, self.problem.variables(), "") if self.problem else blocks

    @cached_property
    def rows(self) -> list[Block]:
        blocks = list(_blocks(self.cone.constraints))
        return self._assigned(blocks, self.problem.constraints, "constraints[{}]") if self.problem else blocks

    def _assigned(self, blocks: list[Block], items: list[Any], title: str) -> list[Block]:
        """Gives each block to the user's object that it stands for. The others are helpers."""
        owners: dict[int, tuple[Any, str, str]] = {}
        replacements = Replacements(self._chain, self._inverse_data)
        for number, item in enumerate(items):
            for part, new_id in replacements.of(item):
                owners.setdefault(new_id, (item, title.format(number), part))
        for block in blocks:
            if block.item.id in owners:
                block.item, block.title, block.part = owners[block.item.id]
            else:
                block.is_helper, block.origin = True, self._origin
        return blocks

    def _origin(self, helper_id: int) -> Origin | None:
        return self._origins.get(helper_id)

    @cached_property
    def _origins(self) -> dict[int, Origin]:
        helpers = [block.item for block in self.columns + self.rows if block.is_helper]
        return origins(helpers, self.problem, self._chain.reductions)

    def _items(self) -> list[Any]:
        return self.problem.variables() + self.problem.constraints

    @cached_property
    def _blocks_by_id(self) -> dict[int, dict[str, Block]]:
        found: dict[int, dict[str, Block]] = {item.id: {} for item in self._items()}
        for block in self.columns + self.rows:
            found.get(block.item.id, {}).setdefault(block.part, block)
        return found


def _blocks(items: list[Any]) -> Iterator[Block]:
    first = 0
    for item in items:
        yield Block(first, item.size, item)
        first += item.size


def holding(blocks: list[Any], index: int) -> Any:
    """Of blocks in order, or of their `EntryNames`, the one that has this column or row."""
    return blocks[bisect.bisect_right(blocks, index, key=lambda block: block.first) - 1]
