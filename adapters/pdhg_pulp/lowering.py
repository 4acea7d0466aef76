"""From a PuLP problem to an LP. PuLP's objects can change without a trace, so each solve reads all of them."""

from typing import Any

import numpy as np
import pulp
import scipy.sparse as sp

from pdhg_plugin import LinearProgram
from pdhg_plugin.hosts import BoundRows, Mask, is_rounding, named

from .layout import Layout, Numbering
from .releases import BEFORE_4, constraints_of, has_ordered_sets

_RELAX = 'To solve the relaxation, pass mip=False to getSolver("PDHG"); the tools follow problem.solver.'


class Parts:
    """A problem's objects, in the order of the LP's columns and rows."""

    def __init__(self, problem: Any) -> None:
        if not isinstance(problem, pulp.LpProblem):
            raise TypeError(f"expected a PuLP problem, not {type(problem).__name__}")
        self.problem: Any = problem
        self.constraint_names, self.constraints = constraints_of(problem)
        self.variables: list[Any] = []
        self.placeholders: list[Any] = []  # held at 0, with which PuLP fills an empty objective or constraint
        for variable in problem.variables():
            is_placeholder = variable.name == "__dummy" and variable.lowBound == variable.upBound == 0
            (self.placeholders if is_placeholder else self.variables).append(variable)


def lowered(parts: Parts, is_relaxed: bool) -> tuple[BoundRows, Layout]:
    problem, variables, constraints = parts.problem, parts.variables, parts.constraints
    if not is_relaxed:
        _check_continuous(problem, variables)
    objective = problem.objective
    matrix = _matrix([{} if objective is None else objective, *constraints], variables + parts.placeholders)
    matrix = matrix[:, : len(variables)] if parts.placeholders else matrix
    c, A = matrix[[0]].toarray()[0], matrix[1:]
    offset = 0.0 if objective is None else float(objective.constant)
    lower = np.array([-np.inf if variable.lowBound is None else variable.lowBound for variable in variables], float)
    upper = np.array([np.inf if variable.upBound is None else variable.upBound for variable in variables], float)
    sides = 0.0 - np.array([constraint.constant for constraint in constraints], float)
    senses = np.array([constraint.sense for constraint in constraints], int)

    columns, rows = Numbering([variable.name for variable in variables]), Numbering(parts.constraint_names, constraints)
    _refuse_any(~np.isfinite(c), columns, "the cost of {} is not finite")
    _refuse_any(np.isnan(lower) | np.isnan(upper), columns, "a bound of {} is NaN")
    _refuse_any(np.isnan(sides), rows, "the right-hand side of {} is NaN")
    _refuse_any(np.isnan(A @ np.zeros(c.size)), rows, "a coefficient of {} is not finite")
    row_lower = np.where(senses == pulp.LpConstraintLE, -np.inf, sides)
    row_upper = np.where(senses == pulp.LpConstraintGE, np.inf, sides)
    lp = LinearProgram.from_ranges(c, A, row_lower, row_upper, lower, upper, offset, problem.sense == pulp.LpMaximize)
    return BoundRows(named(lp, rows.name, columns.name)), Layout(columns, rows, is_relaxed)


def _matrix(lines: list[Any], variables: list[Any]) -> sp.csr_array:
    """A row for each objective or constraint."""
    key = id if BEFORE_4 else lambda variable: variable.id  # PuLP 4 makes a new object for each mention
    column_of = {key(variable): column for column, variable in enumerate(variables)}
    columns, coefficients, starts = [], [], [0]
    for line in lines:
        for variable, coefficient in line.items():
            columns.append(column_of[key(variable)])
            coefficients.append(coefficient)
        starts.append(len(columns))
    return sp.csr_array((np.array(coefficients, float), np.array(columns, int), starts), (len(lines), len(variables)))


def _check_continuous(problem: Any, variables: list[Any]) -> None:
    if has_ordered_sets(problem):
        raise _refusal("the problem has special ordered sets")
    for variable in variables:
        if variable.cat != pulp.LpContinuous and not _is_fixed_and_whole(variable):
            raise _refusal(f"variable {variable.name!r} is an integer")


def _is_fixed_and_whole(variable: Any) -> bool:
    if variable.lowBound is None or variable.lowBound != variable.upBound:
        return False
    value = float(variable.lowBound)
    return bool(is_rounding(abs(value - np.round(value)), abs(value)))


def _refusal(cause: str) -> Exception:
    return pulp.PulpSolverError(f"PDHG solves linear programs only, but {cause}. {_RELAX}")


def _refuse_any(bad: Mask, numbering: Numbering, message: str) -> None:
    if bad.any():
        raise ValueError(message.format(numbering.names[int(bad.argmax())]))
