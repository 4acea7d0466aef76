"""`unique` and `range`, against HiGHS over the set of optima."""

import numpy as np
import pytest
from paper_lps import box_form, in_other_units
from pytest import approx
from scipy.optimize import linprog

import pdhg_plugin as pdhg


def extremes(directions, **polyhedron):
    def furthest(direction):
        found = linprog(direction, **polyhedron, options={"presolve": False})
        assert found.status in (0, 3)
        return found.fun if found.status == 0 else -np.inf

    return np.array([[furthest(d), -furthest(-d)] for d in directions]).T


def ranges_by_highs(lp):
    """Over the feasible points, primal and then dual, whose objective is optimal."""
    (m, n), sense = lp.shape, -1 if lp.maximize else 1
    rows, c = np.vstack([lp.A.toarray(), np.eye(n)]), sense * lp.c
    G, h = np.vstack([-rows, rows]), np.r_[-lp.row_lower, -lp.lower, lp.row_upper, lp.upper]
    finite = np.isfinite(h)
    G, h = G[finite], h[finite]
    best = linprog(c, G, h, bounds=(None, None)).fun + 1e-9
    values = extremes(np.eye(n), A_ub=np.vstack([G, c]), b_ub=np.r_[h, best], bounds=(None, None))
    to_y = sense * np.hstack([np.eye(m, m + n), -np.eye(m, m + n)])[:, finite]
    return values, extremes(to_y, A_ub=[h], b_ub=[2e-9 - best], A_eq=G.T, b_eq=-c)


@pytest.mark.parametrize("seed", range(30))
def test_flags_and_ranges_of_random_lps(seed):
    lp = box_form(seed, maximize=seed % 2 == 1)
    report = pdhg.diagnose(pdhg.solve(lp, tol=[1e-8, 1e-4][seed % 3 == 0]))
    for entries, name, expected in zip((report.columns, report.rows), ("x", "row"), ranges_by_highs(lp), strict=True):
        assert entries.unique.tolist() == (expected[1] - expected[0] < 1e-5).tolist()
        found = np.array([report.range(f"{name}[{i}]") for i in range(expected.shape[1])]).T
        assert found == approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_flags_and_ranges_do_not_depend_on_units(seed):
    lp = box_form(seed, maximize=seed % 2 == 1)
    other, row_units, column_units = in_other_units(lp, seed, decades=5)
    report, (values, prices) = pdhg.diagnose(pdhg.solve(other)), ranges_by_highs(lp)
    for entries, name, expected, units in (
        (report.columns, "x", values, column_units),
        (report.rows, "row", prices, row_units),
    ):
        assert entries.unique.tolist() == (expected[1] - expected[0] < 1e-5).tolist()
        found = np.array([report.range(f"{name}[{i}]") for i in range(expected.shape[1])]).T
        assert found * units == approx(expected, abs=1e-5)


@pytest.mark.parametrize("factor", [1, 1e7, 1e12])
def test_a_tie_survives_a_large_conversion_factor(factor):
    lp = pdhg.LinearProgram([1, 1, 0, 0], [[factor, 0, -1, 0]], [0], [[-1, -1, 0, 0], [0, 0, -1, -1]], [-1, -1])
    report = pdhg.diagnose(pdhg.solve(lp))
    assert not report.columns.unique.any()
    assert [*report.range("x[0]"), *report.range("x[1]")] == approx([0, 1, 0, 1], abs=1e-6)


def test_a_tie_shows_even_from_a_vertex():
    lp = pdhg.LinearProgram([1, 1, 2], [[1, 1, 1]], [3])
    report = pdhg.diagnose(pdhg.solve(lp, x0=[3, 0, 0], y0=[1]))
    assert report.columns.unique.tolist() == [False, False, True]
    assert report.range("x[1]") == approx((0, 3), abs=1e-8)


def test_a_near_tie_is_not_a_tie():
    report = pdhg.diagnose(pdhg.solve(pdhg.LinearProgram([1, 1 + 1e-5, 2], [[1, 1, 1]], [3])))
    assert report.columns.unique.all()
    assert report.range("x[0]") == approx((3, 3))


def test_ties_in_cvxpy_keep_the_shapes_and_the_signs_of_its_duals():
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable((2, 2))
    floor, first, twin, fixed = x >= 0, x[0, 0] + x[0, 1] <= 4, 2 * x[0, 0] + 2 * x[0, 1] <= 8, x[1, 0] + x[1, 1] == 1
    for objective in (cp.Maximize, lambda profit: cp.Minimize(-profit)):
        problem = cp.Problem(objective(3 * cp.sum(x[0]) + 2 * x[1, 0] + x[1, 1]), [floor, first, twin, fixed])
        problem.solve(solver="PDHG")
        report = pdhg.diagnose(problem)
        assert report[x].unique.tolist() == [[False, False], [True, True]]
        assert np.array(report.range(x)) == approx(np.array([[[0, 0], [1, 0]], [[4, 4], [1, 0]]]), abs=1e-7)
        assert not report[first].unique and report[floor].unique.all()
        assert report.range(first) == approx((0, 3), abs=1e-7)
        assert report.range(twin) == approx((0, 1.5), abs=1e-7)
        for constraint in (floor, fixed):
            for end in report.range(constraint):
                assert end == approx(constraint.dual_value, abs=1e-6)


def test_ties_in_pyomo_keep_the_indices_and_the_signs_of_its_duals():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b", "c"], within=pyo.NonNegativeReals)
    model.spare = pyo.Var(initialize=7)
    model.spare.fix()
    model.need = pyo.Constraint([1, 2], rule=lambda m, k: k * sum(m.x.values()) >= 5 * k)
    model.cost = pyo.Objective(expr=2 * model.x["a"] + 2 * model.x["b"] + 3 * model.x["c"] + model.spare)
    pyo.SolverFactory("pdhg").solve(model)
    report = pdhg.diagnose(model)
    assert report[model.x].unique == {"a": False, "b": False, "c": True}
    assert report.range(model.x)[1] == approx({"a": 5, "b": 5, "c": 0}, abs=1e-7)
    assert report.range(model.need[2]) == approx((0, 1), abs=1e-7)
    assert report[model.spare].unique is True
    assert report.range(model.spare) == (7, 7)


@pytest.mark.parametrize("name", ["afiro", "sc50a", "sc50b"])
def test_flags_of_public_lps(instances, name):
    lp = pdhg.read(instances / "netlib" / f"{name}.mps.gz")
    report, (values, prices) = pdhg.diagnose(pdhg.solve(lp)), ranges_by_highs(lp)
    assert report.columns.unique.tolist() == (values[1] - values[0] < 1e-4).tolist()
    assert report.rows.unique.tolist() == (prices[1] - prices[0] < 1e-4).tolist()
