"""Quadratic objectives in Pyomo's three interfaces, with optima worked out by hand."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError

import pdhg_plugin as pdhg

SOLVERS = {
    "legacy": lambda m: pyo.SolverFactory("pdhg"),
    "new": lambda m: SolverFactory("pdhg"),
    "persistent": lambda m: pyo.SolverFactory("pdhg_persistent", model=m),
}


def sharing(sign=1):
    """The least of w x^2 + y^2 with x + y >= 6 is at x = 6 / (1 + w), and the need is worth 2 y."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.w = pyo.Var(), pyo.Var(), pyo.Param(initialize=1, mutable=True)
    m.need = pyo.Constraint(expr=m.x + m.y >= 6)
    m.cost = pyo.Objective(expr=sign * (m.w * m.x**2 + m.y**2), sense=sign)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def answer(m):
    return pytest.approx([m.x.value, m.y.value, m.dual[m.need]], abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("interface", SOLVERS)
def test_each_solve_sees_the_parameters_and_the_fixings(interface, sign):
    m = sharing(sign)
    solver = SOLVERS[interface](m)
    for m.w.value in (1, 2, 0, 5):
        solver.solve(m)
        x = 6 / (1 + m.w.value)
        assert answer(m) == [x, 6 - x, sign * 2 * (6 - x)]
    m.x.fix(2)
    solver.solve(m)
    assert answer(m) == [2, 4, sign * 8]
    assert pdhg.solve(pdhg.lower(m)).objective == pytest.approx(sign * 36)
    m.x.unfix()
    solver.solve(m)
    assert answer(m) == [1, 5, sign * 10]
    assert not pdhg.diagnose(m).outdated
    m.w = 6
    assert pdhg.diagnose(m).outdated


@pytest.mark.parametrize("interface", SOLVERS)
def test_what_is_not_convex_leaves_the_model_and_the_solver_as_they_were(interface):
    m = sharing()
    solver = SOLVERS[interface](m)
    solver.solve(m)
    for m.w.value, m.cost.sense in ((-0.5, pyo.minimize), (1, pyo.maximize)):
        with pytest.raises(ValueError, match=r"not convex.*: x has a square of the wrong sign"):
            solver.solve(m)
        assert answer(m) == [3, 3, 6] and not m.x.stale
    m.w, m.cost.sense = 2, pyo.minimize
    solver.solve(m)
    assert answer(m) == [2, 4, 8]


def test_the_persistent_solver_changes_between_linear_and_quadratic():
    m = sharing()
    m.x.setlb(0), m.y.setlb(0)
    m.linear = pyo.Objective(expr=m.x + 2 * m.y)
    m.linear.deactivate()
    solver = SOLVERS["persistent"](m)
    for objective, expected in 2 * [(m.cost, [3, 3, 6]), (m.linear, [6, 0, 1])]:
        solver.set_objective(objective)
        solver.solve()
        assert answer(m) == expected


def test_the_lowered_objective_is_the_expression():
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.x, m.p = pyo.Var(range(5)), pyo.Param(initialize=3, mutable=True)
    m.x[4].fix(1.5)
    m.gap = pyo.Expression(expr=2 * m.x[0] - m.p * m.x[1] + m.x[4] - 1)
    m.risk = pyo.Expression(expr=m.gap**2 + (m.x[2] + 1) * (m.x[2] - m.x[4]))
    products = m.x[3] * m.x[0] + m.x[0] * m.x[3] + (m.x[3] ** 2 + m.x[0] ** 2) * m.x[4] ** 3
    m.cost = pyo.Objective(expr=m.risk + products + (-m.gap) ** 2 / m.p + m.gap * m.gap - (-2) * m.risk + m.gap)
    qp = pdhg.lower(m)
    for x in rng.normal(size=(20, 4)):
        m.x.set_values(dict(enumerate(x)))
        assert qp.c @ x + x @ qp.Q @ x / 2 + qp.offset == pytest.approx(pyo.value(m.cost), rel=1e-12)


def test_a_discrete_variable_that_is_only_squared_is_refused():
    m = sharing()
    m.n = pyo.Var(domain=pyo.Integers)
    m.cost.expr += m.n**2 + m.n * m.y
    with pytest.raises(IncompatibleModelError, match="'n' is discrete"):
        pdhg.lower(m)


def test_a_fixed_variable_has_a_price_only_where_the_model_is_linear_in_it():
    m = sharing()
    m.stock, m.aim = pyo.Var(), pyo.Var()
    m.stock.fix(2), m.aim.fix(0)
    m.need.set_value(m.x + m.y + m.stock >= 6)
    m.cost.expr = (m.x - m.aim) ** 2 + m.y**2 + m.stock
    costs = SolverFactory("pdhg").solve(m).solution_loader.get_reduced_costs
    assert costs([m.stock])[m.stock] == pytest.approx(1 - 4)
    with pytest.raises(KeyError, match="not linear in it"):
        costs([m.aim])
    report = pdhg.diagnose(m)
    assert report.range(m.x) == pytest.approx((2, 2))
    assert report.to_dataframe().set_index("name").price["stock"] == pytest.approx(-3)


def test_scenarios_have_their_own_squares():
    m = sharing()
    m.cap = pyo.Constraint(expr=m.x <= 2.5)

    def scenarios():
        for m.w.value in (1, 2, -1):
            yield m

    first, second, third = pdhg.solve_many(scenarios())
    assert [first[m.x], first[m.cap], second[m.x], second[m.cap]] == pytest.approx([2.5, -2, 2, 0], abs=1e-6)
    assert isinstance(third, ValueError)
