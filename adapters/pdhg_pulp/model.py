"""A PuLP problem as the report and the tools see it. Objects go by name, so those of a copy serve too."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pulp

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Kind, Location, Memory, Model, Vector, is_same

from .layout import Layout
from .lowering import Parts, lowered
from .releases import price_sign
from .solver import MEMORIES


class PulpModel(Model):
    def __init__(
        self, bound_rows: BoundRows, layout: Layout, result: Result | None = None, has_changed: bool = False
    ) -> None:
        super().__init__(bound_rows, result)
        self.layout, self._has_changed = layout, has_changed

    @property
    def has_changed(self) -> bool:
        return self._has_changed

    def find(self, item: Any) -> Location | None:
        """A variable or a constraint, or dicts and lists of them, whose values come back nested in the same way."""
        if isinstance(item, str):
            return None
        members: list[Any] = []
        _mapped(members.append, item)
        kinds = set(map(_kind, members)) or {"columns"}
        if len(kinds) > 1:
            raise KeyError("ask for variables and for constraints apart")
        kind: Any = kinds.pop()
        indices = np.array([getattr(self.layout, kind).index_of(member) for member in members], int)
        if members and indices.max() < 0:
            name = members[0].name or f"{members[0]}, which has no name,"
            raise KeyError(f"{name} is not in this problem, or was added after its solve")

        def arrange(values: np.ndarray) -> Any:
            remaining = iter(values.tolist())
            return _mapped(lambda member: next(remaining), item)

        return Location(kind, indices, arrange)


class Snapshot(PulpModel):
    def prices(self, x: Vector, y: Vector) -> Vector:
        """Each constraint's `pi`, as a solve of this scenario would leave it."""
        return price_sign(self.lp.maximize) * super().prices(x, y) + 0.0


def model_of(problem: Any) -> PulpModel:
    return PulpModel(*_lowered_for_tools(problem))


def snapshot_of(problem: Any, memory: Memory) -> Snapshot:
    return Snapshot(*_lowered_for_tools(problem))


def solved_model_of(problem: Any) -> PulpModel:
    solved = MEMORIES.get(problem, Memory()).answer if isinstance(problem, pulp.LpProblem) else None
    if solved is None:
        cause = "this problem has not been solved with PDHG, is a copy, or its last solve raised an error"
        raise ValueError(f'{cause}: call problem.solve(pulp.getSolver("PDHG")) first')
    try:
        now, _ = lowered(Parts(problem), solved.layout.is_relaxed)
        has_changed = not is_same(solved.bound_rows.written, now.written)
    except (ValueError, pulp.PulpSolverError):  # it is no LP any more
        has_changed = True
    return PulpModel(solved.bound_rows, solved.layout, solved.result, has_changed)


def _lowered_for_tools(problem: Any) -> tuple[BoundRows, Layout]:
    """Integers count as continuous if they do for the problem's own solver."""
    solver = getattr(problem, "solver", None)
    return lowered(Parts(problem), is_relaxed=solver is not None and not solver.mip)


def _mapped(function: Callable[[Any], Any], item: Any) -> Any:
    if isinstance(item, Mapping) and not isinstance(item, pulp.LpAffineExpression):  # which is a dict in PuLP 3
        return {key: _mapped(function, member) for key, member in item.items()}
    if isinstance(item, list | tuple):
        return [_mapped(function, member) for member in item]
    return function(item)


def _kind(item: Any) -> Kind:
    if isinstance(item, pulp.LpVariable):
        return "columns"
    if getattr(item, "sense", None) is not None and isinstance(item, pulp.LpConstraint | pulp.LpAffineExpression):
        return "constraints"  # in PuLP 4 a comparison gives an expression with a sense
    raise KeyError(f"expected a PuLP variable or constraint, or a name, not {type(item).__name__}")
