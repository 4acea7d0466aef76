"""A CVXPY problem as the diagnostics and the tools see it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from operator import attrgetter, methodcaller
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.constraints.constraint import Constraint

from pdhg_plugin import LinearProgram, Result
from pdhg_plugin.hosts import BoundRows, Kind, Location, Mask, Memory, Model, Vector, named

from .helpers import despite_values
from .layout import Block, Layout
from .lowering import Lowering, as_maximisation, result_of_maximisation
from .snapshots import Directory, Snapshot
from .solver import NAME, is_in_logarithms
from .texts import is_turned, variable_name
from .values import parameter_values

_IN_LOGARITHMS = "the LP is in the logarithms of the variables, so no figure would be in your units"


class CvxpyModel(Model):
    """In the sense of the user's objective, and not as CVXPY's minimisation."""

    def __init__(
        self, layout: Layout, bound_rows: BoundRows, result: Result | None = None, has_changed: bool = False
    ) -> None:
        if result and result.basis:
            result = replace(result, basis=replace(result.basis, _lp=bound_rows.lp))  # which has the user's names
        super().__init__(bound_rows, result and replace(result, lp=bound_rows.lp))
        self.layout, self._has_changed = layout, has_changed

    def __reduce__(self) -> tuple[Any, ...]:
        """An LP's names are pickled as text, which does not tell an expression's brackets from its index."""
        return _named_model, (self.layout, self.bound_rows.written, self.result, self._has_changed)

    @property
    def has_changed(self) -> bool:
        return self._has_changed

    @cached_property
    def signs(self) -> Vector:
        """A user reads a constraint with its variables on the left. Our rows are CVXPY's, negated if we minimise."""
        turned = _marked(self.layout.rows, lambda block: is_turned(block.item))
        return np.where(turned == self.lp.maximize, -1.0, 1.0)

    @cached_property
    def helpers(self) -> dict[Kind, Mask]:
        columns, rows = (_marked(blocks, attrgetter("is_helper")) for blocks in (self.layout.columns, self.layout.rows))
        return {"columns": columns, "constraints": rows}

    @cached_property
    def domain(self) -> tuple[Vector, Vector]:
        """A declared sign is a variable's domain, and its `bounds` are not."""
        nonnegative = _marked(self.layout.columns, lambda block: block.has("nonneg", "pos"))
        nonpositive = _marked(self.layout.columns, lambda block: block.has("nonpos", "neg"))
        return np.where(nonnegative, 0, -np.inf), np.where(nonpositive, 0, np.inf)

    def find(self, item: Any) -> Location | None:
        """A complex object gains a first axis of length 2, for its real and its imaginary part."""
        if isinstance(item, str):
            return self._called(item)
        if not isinstance(item, cp.Variable | Constraint):
            raise KeyError(f"expected a whole CVXPY variable or constraint, or a name, not {type(item).__name__}")
        try:
            blocks = self.layout.blocks_of(item)
        except KeyError:
            what = f"variable {variable_name(item)}" if isinstance(item, cp.Variable) else "constraint"
            raise KeyError(f"the {what} is not in this problem") from None
        parts = ("real", "imag") if item.is_complex() else ("",)
        indices = np.array([blocks[part].indices() if part in blocks else np.full(item.shape, -1) for part in parts])
        arrange = methodcaller("reshape", indices.shape if item.is_complex() else item.shape)
        return Location("columns" if isinstance(item, cp.Variable) else "constraints", indices.ravel(), arrange)

    def _called(self, name: str) -> Location | None:
        """The whole variable, constraint or expression of this name. A constraint also goes by `constraints[2]`."""
        problem = self.layout.problem
        items = [variable for variable in problem.variables() if name in (variable_name(variable), variable.name())]
        for number, constraint in enumerate(problem.constraints):
            if name in (getattr(constraint, "label", None), f"constraints[{number}]"):
                items.append(constraint)
        if items:
            return self.find(items[0])
        for block in self.layout.columns:
            if block.is_helper and block.stem.short == name:
                return Location("columns", block.indices().ravel(), methodcaller("reshape", block.item.shape))
        return None


def _marked(blocks: list[Block], test: Callable[[Block], bool]) -> Mask:
    """For each column or row, whether its block passes the test."""
    return np.repeat(np.array([test(block) for block in blocks], bool), [block.size for block in blocks])


def model_of(problem: Any) -> Model:
    _check(problem)
    return _Twin(problem).model()


def snapshot_of(problem: Any, memory: Memory) -> Model:
    _check(problem)
    memory.lowering = memory.lowering or _Twin(problem)
    return memory.lowering.snapshot()


def solved_model_of(problem: Any) -> Model:
    _check(problem)
    memory = problem._solver_cache.get(NAME)
    if memory is not None and memory.answer is None:
        raise ValueError(f'the last solve of this problem raised an error: call problem.solve(solver="{NAME}") again')
    if memory is None:
        last = problem.solver_stats.solver_name if problem.solver_stats else None
        if last is None:
            cause = "has not been solved"
        else:
            cause = "is a copy, or has been compiled anew" if last == NAME else f"was last solved by {last}"
        raise ValueError(f'this problem {cause}: call problem.solve(solver="{NAME}") first')
    cone, _, parameters = memory.answer.layout
    layout = Layout(cone, problem, problem._cache.solving_chain, problem._cache.inverse_data)
    if not layout.is_complete():  # of a problem that is not DPP, CVXPY does not keep all the ids that it replaced
        layout, _ = _Twin(problem).compile()
    written, result = memory.answer.bound_rows.written, memory.answer.result
    if isinstance(problem.objective, cp.Maximize):
        written, result = as_maximisation(written), result_of_maximisation(result)
    return _named_model(layout, written, result, has_changed=parameters not in (None, parameter_values(problem)))


def _named_model(layout: Layout, written: LinearProgram, result: Result | None, has_changed: bool) -> CvxpyModel:
    bound_rows = BoundRows(named(written, layout.constraint_name, layout.column_name))
    return CvxpyModel(layout, bound_rows, result, has_changed)


def _check(problem: Any) -> None:
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"expected a CVXPY Problem, not {type(problem).__name__}")
    if not problem.variables():
        raise ValueError("this problem has no variables, so CVXPY evaluates it without a solver")
    if is_in_logarithms(problem):
        raise ValueError(f"this problem was compiled with gp=True, and {_IN_LOGARITHMS}")
    if not problem.is_dcp():
        causes = [f"with gp=True {_IN_LOGARITHMS}"] if problem.is_dgp() else []
        causes += ["with qcp=True CVXPY solves a whole series of LPs, and keeps none"] if problem.is_dqcp() else []
        if causes:  # or else CVXPY's own error says best what is wrong
            raise ValueError(f"this problem is no linear or quadratic program as it is written: {'; '.join(causes)}")


class _Twin:
    """Is compiled in a problem's stead, with the switches of its last solve, so that its caches stay as they are."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.twin = problem, cp.Problem(problem.objective, problem.constraints)
        _, _, ignore_dpp, *_ = problem._cache.key or (None, False, False)
        self.ignore_dpp = ignore_dpp or not problem.is_dpp()  # or else CVXPY would warn
        self.lowering = Lowering(maximize=isinstance(problem.objective, cp.Maximize))
        self.directory_of = lru_cache(maxsize=1)(Directory)

    def snapshot(self) -> Snapshot:
        layout, data = self.compile()
        directory = self.directory_of(layout)
        return Snapshot(self.lowering.lower(data, directory), directory)

    def model(self) -> CvxpyModel:
        layout, data = self.compile()
        return CvxpyModel(layout, self.lowering.lower(data, layout))

    def compile(self) -> tuple[Layout, dict[str, Any]]:
        """For today's parameters."""
        for parameter in self.problem.parameters():
            if parameter.value is None:
                raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
        compile_twin = partial(self.twin.get_problem_data, NAME, ignore_dpp=self.ignore_dpp)
        data, chain, inverse_data = despite_values(self.problem, compile_twin)
        return self.lowering.layout_of(data[settings.PARAM_PROB], self.problem, chain, inverse_data), data
