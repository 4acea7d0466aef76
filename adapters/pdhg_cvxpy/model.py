"""A CVXPY problem as the diagnostics and the tools see it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from operator import methodcaller
from threading import Lock
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.constraints.constraint import Constraint

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Location, Memory, Model, Vector, named

from .layout import Layout, variable_name
from .lowering import Lowering, as_maximisation, result_of_maximisation
from .solver import NAME

_IN_LOGARITHMS = "the LP is in the logarithms of the variables, so no figure would be in your units"
_HIDING = Lock()  # problems in different threads may share variables


class CvxpyModel(Model):
    """In the sense of the user's objective, and not as CVXPY's minimisation."""

    def __init__(self, layout: Layout, bound_rows: BoundRows, result: Result | None = None) -> None:
        if result and result.basis:
            result = replace(result, basis=replace(result.basis, _lp=bound_rows.lp))  # which has the user's names
        super().__init__(bound_rows.lp, result and replace(result, lp=bound_rows.lp), bound_rows)
        self.layout = layout

    def constraint_name(self, constraint: int) -> str:
        return self.layout.constraint_name(constraint)

    @property
    def constraint_signs(self) -> Vector:
        """A user reads a constraint with its variables on the left. Our rows are CVXPY's, negated if we minimise."""
        signs = [-1.0 if _is_turned(block.item) else 1.0 for block in self.layout.rows]
        return np.repeat(signs, [block.size for block in self.layout.rows]) * (1 if self.lp.maximize else -1)

    @property
    def auxiliary_constraints(self) -> np.ndarray:
        blocks = self.layout.rows
        return np.repeat([block.is_auxiliary for block in blocks], [block.size for block in blocks]).astype(bool)

    def locate(self, item: Any) -> Location:
        """A complex object gains a first axis of length 2, for its real and its imaginary part."""
        if isinstance(item, str):
            whole = self._called(item)
            return super().locate(item) if whole is None else self.locate(whole)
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

    def _called(self, name: str) -> Any:
        """The whole variable or constraint of this name or label. A constraint also goes by `constraints[2]`."""
        problem = self.layout.problem
        items = [variable for variable in problem.variables() if name in (variable_name(variable), variable.name())]
        for number, constraint in enumerate(problem.constraints):
            if name in (getattr(constraint, "label", None), f"constraints[{number}]"):
                items.append(constraint)
        return items[0] if items else None


def _is_turned(constraint: Any) -> bool:
    """CVXPY's row is the left side less the right, after it has stored `a >= b` as `b <= a`."""
    if len(constraint.args) == 1:
        return isinstance(constraint, cp.constraints.NonNeg)
    left, right = constraint.args
    return left.is_constant() and not right.is_constant()


def model_of(problem: Any, memory: Memory) -> Model:
    _check(problem)
    memory.lowering = memory.lowering or _Twin(problem)
    return memory.lowering.model()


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
    layout = Layout(
        memory.answer.layout.cone, problem, _new_ids(problem._cache.solving_chain, problem._cache.inverse_data or [])
    )
    if not layout.is_complete():  # of a problem that is not DPP, CVXPY does not keep all the ids that it replaced
        layout, _ = _Twin(problem).compile()
    written, result = memory.answer.bound_rows.written, memory.answer.result
    if isinstance(problem.objective, cp.Maximize):
        written, result = as_maximisation(written), result_of_maximisation(result)
    return CvxpyModel(layout, BoundRows(named(written, layout.constraint_name, layout.column_name)), result)


def _check(problem: Any) -> None:
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"expected a CVXPY Problem, not {type(problem).__name__}")
    if not problem.variables():
        raise ValueError("this problem has no variables, so CVXPY evaluates it without a solver")
    _, solved_with_gp, *_ = problem._cache.key or (None, False)
    if solved_with_gp:
        raise ValueError(f"this problem was compiled with gp=True, and {_IN_LOGARITHMS}")
    if not problem.is_dcp():
        causes = [f"with gp=True {_IN_LOGARITHMS}"] if problem.is_dgp() else []
        causes += ["with qcp=True CVXPY solves a whole series of LPs, and keeps none"] if problem.is_dqcp() else []
        if causes:  # or else CVXPY's own error says best what is wrong
            raise ValueError(f"this problem is no linear program as it is written: {'; '.join(causes)}")


class _Twin:
    """Is compiled in a problem's stead, with the switches of its last solve, so that its caches stay as they are."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.twin = problem, cp.Problem(problem.objective, problem.constraints)
        _, _, ignore_dpp, *_ = problem._cache.key or (None, False, False)
        self.ignore_dpp = ignore_dpp or not problem.is_dpp()  # or else CVXPY would warn
        self.lowering = Lowering(maximize=isinstance(problem.objective, cp.Maximize))
        self.layout: Layout | None = None

    def model(self) -> CvxpyModel:
        layout, data = self.compile()
        return CvxpyModel(layout, self.lowering.lower(data, layout))

    def compile(self) -> tuple[Layout, dict[str, Any]]:
        """For today's parameters. CVXPY keeps the cone program of a DPP problem, and so we keep its layout."""
        for parameter in self.problem.parameters():
            if parameter.value is None:
                raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
        try:
            data, chain, inverse_data = self.twin.get_problem_data(NAME, ignore_dpp=self.ignore_dpp)
        except (TypeError, ValueError, IndexError):  # 1.9 can fail on cvar and sum_largest once variables have values
            with _values_hidden(self.problem.variables()):
                data, chain, inverse_data = self.twin.get_problem_data(NAME, ignore_dpp=self.ignore_dpp)
        cone = data[settings.PARAM_PROB]
        if self.layout is None or self.layout.cone is not cone:
            self.layout = Layout(cone, self.problem, _new_ids(chain, inverse_data))
        return self.layout, data


@contextmanager
def _values_hidden(variables: list[Any]) -> Iterator[None]:
    with _HIDING:
        values = [variable._value for variable in variables]  # the public setter validates, and may project
        try:
            for variable in variables:
                variable._value = None
            yield
        finally:
            for variable, value in zip(variables, values, strict=True):
                variable._value = value


def _new_ids(chain: Any, inverse_data: list[Any]) -> dict[int, list[int]]:
    ids = {old: [old, imaginary] for step in inverse_data for old, imaginary in getattr(step, "real2imag", {}).items()}
    return ids | chain.compose_var_id_map() if hasattr(chain, "compose_var_id_map") else ids
