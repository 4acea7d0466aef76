"""The values that the user gives variables, as a guess at the solution, and those of the parameters."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from cvxpy import CallbackParam

from pdhg_plugin.hosts import Memory, Vector


class Compiled(NamedTuple):
    """What the memory keeps of a problem beside each solve."""

    cone: Any  # CVXPY's cone program
    values: Vector  # of each column as the solve began; NaN where its variable had none
    parameters: list[bytes] | None  # None if the solver was called without the problem


def column_values(cone: Any) -> Vector:
    values = np.full(cone.x.size, np.nan)
    for variable in cone.variables:
        if variable.size and (value := variable.value) is not None:
            values[_columns(cone, variable)] = np.ravel(value.toarray() if sp.issparse(value) else value, "F")
    return values


def parameter_values(problem: Any) -> list[bytes]:
    """Copies, to tell later whether the problem has changed, which it can in no other way."""
    values: Any = (each.value if isinstance(each, CallbackParam) else each._value for each in problem.parameters())
    return [np.asarray(value.data if sp.issparse(value) else value).tobytes() for value in values]


def guess(compiled: Compiled, memory: Memory) -> Vector | None:
    """The values of the variables that have been given one since the last solve, and NaN for the others.

    An unchanged value is no guess: Ctrl-C leaves the old ones, and CVXPY never updates the variables that it adds.
    """
    cone, values, _ = compiled
    earlier = [] if memory.last is None else [memory.last.layout.values, memory.last.result.x]
    known = [old for old in earlier if old is not None and old.size == values.size]
    given = np.full(values.size, np.nan)
    for variable in cone.variables:
        columns = _columns(cone, variable)
        if not any(np.array_equal(values[columns], old[columns]) for old in known):
            given[columns] = values[columns]
    return given if np.isfinite(given).any() else None


def _columns(cone: Any, variable: Any) -> slice:
    first = cone.var_id_to_col[variable.id]
    return slice(first, first + variable.size)
