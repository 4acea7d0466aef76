"""Quadratic objectives in linopy and PyPSA."""

import numpy as np
import pytest
from linopy_models import answer, covering, linopy, pd

import pdhg_plugin as pdhg


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_values_and_prices_are_those_of_highs(sense, sign, scaled):
    m = covering(0, sense, scaled)
    y = m.add_variables(-2, 2, coords=[pd.RangeIndex(3, name="k")], name="y")
    x = m.variables["x"]
    x = x.isel(column=np.flatnonzero(x.labels.values != -1))
    squares = (x * x).sum() + (y * y).sum() + (y * x.isel(column=0, drop=True)).sum()
    m.objective = sign * squares + m.objective.expression
    m.objective.sense = sense
    assert pdhg.lower(m).Q.nnz == x.size + 3 + 6
    twin = m.copy()
    twin.solve("highs", io_api="direct", output_flag=False, qp_regularization_value=0.0)  # or it solves another QP
    assert m.solve("pdhg") == ("ok", "optimal")
    assert answer(m) == pytest.approx(answer(twin), abs=1e-5, nan_ok=True)


def test_a_change_of_the_squares_alone_is_a_change():
    m = linopy.Model()
    x, y = m.add_variables(name="x"), m.add_variables(name="y")
    need = m.add_constraints(x + y >= 6)
    for weight in (1, 2, 5):
        m.add_objective(weight * x * x + y * y, overwrite=True)
        assert weight == 1 or pdhg.diagnose(m).outdated
        assert m.solve("pdhg") == ("ok", "optimal")
        assert [x.solution, need.dual] == pytest.approx([6 / (1 + weight), 12 * weight / (1 + weight)])
        assert m.solver.result.options.warm == (weight != 1)


def test_a_bad_coefficient_is_named():
    m = linopy.Model()
    x = m.add_variables(name="x")
    m.add_objective(x * x * np.inf)
    with pytest.raises(ValueError, match="cost of x is not finite"):
        pdhg.lower(m)


def test_pypsas_quadratic_costs_give_equal_marginal_costs():
    """10 + 0.2 a = 20 + 0.1 b with a + b = 200, and a alone meets a load of 30."""
    network = pytest.importorskip("pypsa").Network(snapshots=range(2))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=[200, 30])
    costs = {"marginal_cost": [10, 20], "marginal_cost_quadratic": [0.1, 0.05]}
    network.add("Generator", ["a", "b"], bus="town", p_nom=500, **costs)
    assert network.optimize(solver_name="pdhg", include_objective_constant=False) == ("ok", "optimal")
    np.testing.assert_allclose(network.generators_t.p, [[100, 100], [30, 0]], atol=1e-5)
    np.testing.assert_allclose(network.buses_t.marginal_price["town"], [30, 16], atol=1e-5)
    assert network.objective == pytest.approx(4500 + 390)
