"""Small Pyomo models whose answers are known, and the two factories."""

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory

import pdhg_plugin  # noqa: F401

ITERATE = {"presolve": False, "polish": False}  # for tests that need the run to take steps


def legacy(**settings):
    return pyo.SolverFactory("pdhg", **settings)


def new(**settings):
    return NewFactory("pdhg", **settings)


def persistent(m=None):
    return pyo.SolverFactory("pdhg_persistent", model=m)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-6, atol=1e-6)


def values(variable):
    return [member.value for member in variable.values()]


def priced():
    m = pyo.ConcreteModel()
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return m


def workshop():
    """Wood and labour run out at (6, 4, 0), for 44. At their prices of 1 and 2, a stool loses 3."""
    m = priced()
    m.hours = pyo.Param(initialize=14, mutable=True)
    m.make = pyo.Var(["table", "chair", "stool"], bounds=(0, None))
    table, chair, stool = m.make.values()
    m.wood = pyo.Constraint(expr=2 * table + chair + stool <= 16)
    m.labour = pyo.Constraint(expr=table + 2 * chair + 2 * stool <= m.hours)
    m.floor = pyo.Constraint(expr=table + chair + stool <= 50)
    m.profit = pyo.Objective(expr=4 * table + 5 * chair + 2 * stool, sense=pyo.maximize)
    return m


def kernel_workshop():
    m = pmo.block()
    m.dual, m.rc = (pmo.suffix(direction=pmo.suffix.IMPORT) for _ in range(2))
    m.notes = pmo.suffix_dict(priority=pmo.suffix())
    m.make = pmo.variable_dict((item, pmo.variable(lb=0)) for item in ("table", "chair", "stool"))
    table, chair, stool = m.make.values()
    m.wood = pmo.linear_constraint([table, chair, stool], [2, 1, 1], ub=16)
    m.labour = pmo.constraint(table + 2 * chair + 2 * stool <= 14)
    m.floor = pmo.matrix_constraint(np.ones((1, 3)), ub=50, x=[table, chair, stool])
    m.profit = pmo.objective(4 * table + 5 * chair + 2 * stool, sense=pmo.maximize)
    return m


def planted(rows=12, columns=30):
    """A dense LP, built round the unique optimum `best`, that takes PDHG a few hundred steps."""
    rng = np.random.default_rng(1)
    A, best = rng.normal(size=(rows, columns)), np.r_[rng.uniform(1, 2, rows), np.zeros(columns - rows)]
    c = A.T @ rng.normal(size=rows) + (best == 0)
    m = priced()
    m.x = pyo.Var(range(columns), bounds=(0, None))
    m.b = pyo.Param(range(rows), initialize=dict(enumerate((A @ best).tolist())), mutable=True)
    m.rows = pyo.ConstraintList(starting_index=0)
    for i in range(rows):
        m.rows.add(dot(A[i], m.x) == m.b[i])
    m.cost = pyo.Objective(expr=dot(c, m.x))
    return m, best


def dot(coefficients, variable):
    return sum(a * member for a, member in zip(coefficients.tolist(), variable.values(), strict=True))
