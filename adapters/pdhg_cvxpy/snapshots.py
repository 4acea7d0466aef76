"""A scenario of a sweep, which outlives its CVXPY problem."""

from collections import defaultdict
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints.constraint import Constraint

from pdhg_plugin.hosts import BoundRows, Kind, Location, Model, Name, Vector

from .layout import Block, Layout, holding
from .texts import variable_name


class Directory:
    """A layout's names and locations, without its expressions. All scenarios of one compiled problem share it."""

    def __init__(self, layout: Layout) -> None:
        self._columns, self._rows = ([block.names for block in blocks] for blocks in (layout.columns, layout.rows))
        blocks_of = defaultdict(list)
        for block in layout.columns + layout.rows:
            blocks_of[block.item.id].append(block)

        self.locations: dict[Any, Location] = {}  # by `_key`, and by name
        for variable in layout.problem.variables():
            location = _location("columns", variable, blocks_of[variable.id])
            self._enter(location, _key(variable), variable_name(variable), variable.name())
        for number, constraint in enumerate(layout.problem.constraints):
            location = _location("constraints", constraint, blocks_of[constraint.id])
            self._enter(location, _key(constraint), getattr(constraint, "label", None), f"constraints[{number}]")

    def column_name(self, column: int) -> Name:
        return holding(self._columns, column).at(int(column))

    def constraint_name(self, constraint: int) -> Name:
        return holding(self._rows, constraint).at(int(constraint))

    def _enter(self, location: Location, *keys: Any) -> None:
        for key in filter(None, keys):
            self.locations.setdefault(key, location)


class Snapshot(Model):
    def __init__(self, bound_rows: BoundRows, directory: Directory) -> None:
        super().__init__(bound_rows)
        self._locations = directory.locations

    def find(self, item: Any) -> Location | None:
        if isinstance(item, str):
            return self._locations.get(item)
        if not isinstance(item, cp.Variable | Constraint):
            raise KeyError(f"expected a whole CVXPY variable or constraint, or a name, not {type(item).__name__}")
        if _key(item) not in self._locations:
            what = f"variable {variable_name(item)}" if isinstance(item, cp.Variable) else "constraint"
            raise KeyError(f"the {what} is not in this scenario. If each scenario makes its own, ask by its name")
        return self._locations[_key(item)]


def _key(item: Any) -> tuple[Any, ...]:
    """More than the id, which another object may have in the process that opens a pickled result."""
    return item.id, item.shape, item.name() if isinstance(item, cp.Variable) else type(item).__name__


def _location(kind: Kind, item: Any, blocks: list[Block]) -> Location:
    """A value is a sum over blocks: a complex object has two, and so has a constraint that is listed twice."""
    indices = [block.indices() for block in blocks]
    factors = [1j if block.part == "imag" else 1 for block in blocks]
    if "imag" in [block.part for block in blocks] and kind == "columns" and item.attributes["hermitian"]:
        indices.append(indices[factors.index(1j)].swapaxes(-1, -2))
        factors.append(-1j)
    return Location(kind, np.array(indices, int).ravel(), partial(_summed, np.array(factors), item.shape))


def _summed(factors: np.ndarray, shape: tuple[int, ...], values: Vector) -> Any:
    """An entry without a column, as off the pattern of a sparse variable, is zero."""
    parts = np.where(np.isnan(values), 0, values).reshape(factors.size, *shape)
    return np.tensordot(factors, parts, 1)[()]
