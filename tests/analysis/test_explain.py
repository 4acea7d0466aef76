import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from reference import with_bounds
from scipy.optimize import Bounds, LinearConstraint, milp

import pdhg_plugin as pdhg
from pdhg_plugin.analysis import extreme_ray

inf = np.inf


def feasible(lp, rows, columns):
    """By HiGHS: whether these rows can hold together with the bounds of these columns."""
    bounded = np.isin(np.arange(lp.c.size), columns)
    bounds = Bounds(np.where(bounded, lp.lower, -inf), np.where(bounded, lp.upper, inf))
    constraints = LinearConstraint(lp.A[rows], lp.row_lower[rows], lp.row_upper[rows]) if len(rows) else ()
    return {0: True, 2: False}[milp(np.zeros(lp.c.size), constraints=constraints, bounds=bounds).status]


def assert_irreducible_conflict(lp, found):
    rows, columns = found.rows, found.columns
    assert (found.status, found.irreducible) == ("infeasible", True)
    assert not feasible(lp, rows, columns)
    assert all(feasible(lp, np.delete(rows, k), np.arange(lp.c.size)) for k in range(rows.size))
    assert all(feasible(lp, rows, np.delete(columns, k)) for k in range(columns.size))


def infeasible_lp(seed):
    """Rows and bounds of every kind around a feasible point, then a row that contradicts a sum of the others."""
    rng, m, n = np.random.default_rng(seed), 14, 10
    A, x = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < 0.35), rng.integers(-3, 4, n)
    row_lower, row_upper = A @ x - rng.choice([0, 1, inf], m), A @ x + rng.choice([0, 2], m)
    weights = rng.integers(0, 3, m)
    A = np.vstack([A, weights @ A])
    row_lower, row_upper = np.append(row_lower, weights @ row_upper + 1), np.append(row_upper, inf)
    lower, upper = x - rng.choice([0, 3, inf], n), x + rng.choice([0, 3, inf, inf], n)
    scale = 10.0 ** rng.integers(-2, 3, m + 1)
    return pdhg.LinearProgram.from_ranges(
        rng.normal(size=n), scale[:, None] * A, scale * row_lower, scale * row_upper, lower, upper, 0, seed % 2 == 1
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_conflict_is_irreducible(seed):
    lp = infeasible_lp(seed)
    assert_irreducible_conflict(lp, pdhg.explain(lp))


@pytest.mark.parametrize("seed", range(6))
def test_a_conflict_too_large_to_factorise_is_cut_down_by_solves_alone(seed, monkeypatch):
    monkeypatch.setattr(extreme_ray, "_MAX_FLOPS", 0)
    lp = infeasible_lp(seed)
    assert_irreducible_conflict(lp, pdhg.explain(lp))


@pytest.mark.parametrize("name", ["bgprtr", "box1", "chemcom", "ex73a", "galenet", "itest6"])
def test_public_conflicts(instances, name):
    lp = pdhg.read(instances / "infeasible" / f"{name}.mps.gz")
    assert_irreducible_conflict(lp, pdhg.explain(lp))


def test_no_row_is_spare_in_a_barely_infeasible_lp(instances):
    lp = pdhg.read(instances / "infeasible" / "cplex2.mps.gz")
    lp = with_bounds(lp, lambda limits: 1e4 * limits)  # as it stands, it misses by rounding only
    found = pdhg.explain(lp, time_limit=300)
    assert found.irreducible
    assert all(feasible(lp, np.delete(found.rows, k), np.arange(lp.c.size)) for k in range(found.rows.size))


def test_when_time_is_up_the_conflict_is_true_but_not_called_irreducible():
    lp = infeasible_lp(0)
    found = pdhg.explain(pdhg.solve(lp), time_limit=0)
    assert not found.irreducible and not feasible(lp, found.rows, found.columns)
    assert "did not finish" in str(found)


def test_no_time_to_solve():
    found = pdhg.explain(infeasible_lp(0), time_limit=0)
    assert (found.status, found.names, found.irreducible) == ("time_limit", [], False)
    assert "time_limit" in str(found)


def test_a_model_with_an_optimum_has_nothing_to_explain():
    found = pdhg.explain(pdhg.LinearProgram([1, 1], A_eq=[[1, 2]], b_eq=[2]))
    assert (found.status, found.names, len(found.to_dataframe())) == ("optimal", [], 0)
    assert "has an optimum" in str(found)


def test_bounds_that_cross():
    column = pdhg.explain(pdhg.LinearProgram([1, 1], lower=[0, 3], upper=[1, 2], column_names=["a", "b"]))
    assert (column.status, column.names, column.columns.tolist(), column.irreducible) == (
        "infeasible",
        ["b"],
        [1],
        True,
    )
    row = pdhg.explain(pdhg.LinearProgram.from_ranges([1], [[1], [1]], [0, 5], [1, 4]))
    assert (row.rows.tolist(), row.columns.size) == ([1], 0)
    assert row.to_dataframe().values.tolist() == [["row", 1, "row[1]", 5, 4]]
    assert "row[1]" in str(row)


def test_an_empty_row():
    found = pdhg.explain(pdhg.LinearProgram([1], A_ub=[[1], [0]], b_ub=[1, -2]))
    assert found.to_dataframe().values.tolist() == [["row", 1, "row[1]", "0 <= -2", 2, 0]]


def test_pyomo_names_and_how_far_each_must_give():
    m = pyo.ConcreteModel()
    m.make = pyo.Var(["chair", "table"], bounds=(0, None))
    m.make["table"].setlb(10)
    m.wood = pyo.Constraint(expr=2 * m.make["chair"] + 5 * m.make["table"] <= 100)
    m.paint = pyo.Constraint(expr=m.make["chair"] + m.make["table"] <= 500)
    m.order = pyo.Constraint(expr=m.make["chair"] >= 30)
    m.profit = pyo.Objective(expr=m.make["chair"], sense=pyo.maximize)
    found = pdhg.explain(m)
    assert found.names == ["wood", "order", "make[table]"]
    frame = found.to_dataframe()
    assert frame.requires.tolist() == ["2 make[chair] + 5 make[table] <= 100", "make[chair] >= 30", "make[table] >= 10"]
    assert frame.loosen_by.tolist() == pytest.approx([10, 5, 2])
    assert m.make["chair"].value is None
    assert all(name in str(found) for name in found.names) and "paint" not in str(found)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_cvxpy_names(sense):
    x, spare = cp.Variable(2, name="x"), cp.Variable(name="spare")
    problem = cp.Problem(sense(x[0] + spare), [spare == x[1], cp.sum(x) <= 3, x >= 2])
    frame = pdhg.explain(problem).to_dataframe()
    assert [name.split()[0] for name in frame.name] == ["constraints[1]", "constraints[2][0]", "constraints[2][1]"]
    assert frame.requires.tolist() == ["x[0] + x[1] <= 3", "x[0] >= 2", "x[1] >= 2"]
    assert problem.status is None and x.value is None


def test_two_constraints_on_one_variable():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.least, m.most = pyo.Constraint(expr=m.x >= 2), pyo.Constraint(expr=m.x <= 1)
    m.cost = pyo.Objective(expr=m.x)
    assert pdhg.explain(m).names == ["least", "most"]


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_only_the_variables_that_must_run_away_are_named(sense):
    sell, stock, idle, capped = (cp.Variable(name=name) for name in ("sell", "stock", "idle", "capped"))
    profit = sell + capped if sense is cp.Maximize else -sell - capped
    found = pdhg.explain(cp.Problem(sense(profit), [sell + 2 * stock == 1, capped <= 4, idle >= capped]))
    assert (found.status, found.irreducible, found.rows.size) == ("unbounded", True, 0)
    assert dict(found.to_dataframe()[["name", "rate"]].values) == pytest.approx({"sell": 1, "stock": -0.5})
    assert f"objective {'rises' if sense is cp.Maximize else 'falls'} by 1 " in str(found)


@pytest.mark.parametrize("seed", range(6))
def test_holding_any_runaway_variable_stops_the_others(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(5, 12))
    A[:, -1] = -A[:, :-1].sum(axis=1)  # so that all the variables can rise together
    lp = pdhg.LinearProgram(-rng.random(12), A[:3], np.zeros(3), A[3:], np.ones(2))

    def can_run_away(columns):
        bounds = Bounds(0, np.isin(np.arange(12), columns).astype(float))
        return milp(lp.c, constraints=LinearConstraint(lp.A, lp.row_lower, 0), bounds=bounds).fun < -1e-9

    found = pdhg.explain(lp)
    assert found.irreducible and can_run_away(found.columns)
    assert not any(can_run_away(np.delete(found.columns, k)) for k in range(found.columns.size))


def test_an_infeasible_model_with_a_runaway_direction_is_infeasible():
    found = pdhg.explain(pdhg.LinearProgram([-1, 0, 0], A_eq=[[0, 1, 1], [0, 1, 1]], b_eq=[1, 2]))
    assert (found.status, found.rows.tolist()) == ("infeasible", [0, 1])


def test_a_huge_conflict_prints_short():
    n = 2000
    found = pdhg.explain(pdhg.LinearProgram(np.ones(n), A_ub=np.ones((1, n)), b_ub=[n - 1], lower=1))
    assert found.irreducible and len(found.names) == n + 1
    assert len(str(found)) < 1500 and "2,000" in str(found) and "1,997 more" in str(found)


def test_bad_input():
    with pytest.raises(ValueError, match="time_limit"):
        pdhg.explain(infeasible_lp(0), time_limit=-1)
    with pytest.raises(TypeError, match="not str"):
        pdhg.explain("model.mps")


def test_a_long_conflict_counts_the_members_of_each_constraint():
    x = cp.Variable(21, name="x")
    text = str(pdhg.explain(cp.Problem(cp.Minimize(0), [cp.diff(x) >= 1, x[:1] >= x[-1:]])))
    lines = [line for line in text.splitlines() if line.startswith("  constraints[")]
    assert [(line.split()[0][:14], line.split(")  ")[-1].split()[0]) for line in lines] == [
        ("constraints[1]", "1"),
        *[("constraints[0]", "20")] * 3,
    ]


def test_the_last_solves_proof_is_used_while_the_model_is_unchanged():
    x, most = cp.Variable(30, name="x"), cp.Parameter(value=20)
    problem = cp.Problem(cp.Minimize(x[0]), [cp.diff(x) >= 1, x[-1] - x[0] <= most, x[0] + x[1] >= 0])
    assert pdhg.explain(problem, time_limit=0).status == "time_limit"
    problem.solve(solver="PDHG")
    assert pdhg.explain(problem, time_limit=0).rows.size == 30
    most.value = 40
    assert pdhg.explain(problem).status == "optimal"


def test_a_transport_model_that_is_short_of_supply():
    k, ones = 12, np.ones((1, 12))
    A = np.vstack([np.kron(np.eye(k), ones), -np.kron(ones, np.eye(k))])
    for supply, rows in ((9.9, 2 * k), (7.0, k + 9)):  # 12 plants of 7 cannot serve even 9 stores of 10
        lp = pdhg.LinearProgram(np.ones(k * k), A_ub=A, b_ub=np.repeat([supply, -10], k))
        found = pdhg.explain(lp)
        assert found.rows.size == rows
        assert_irreducible_conflict(lp, found)


def test_the_users_constraints_come_before_plain_bounds_and_repair_is_named():
    x, closed = cp.Variable(30, name="x", nonneg=True), cp.Variable(name="closed")
    text = str(pdhg.explain(cp.Problem(cp.Minimize(0), [cp.sum(x) + 2 <= closed, closed <= 0])))
    assert text.index("closed <= 0") < text.index("x[0] >= 0") and "repair()" in text


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_a_constraint_on_one_variable_is_loosened_in_its_own_units(sense):
    """x and y are at most 4 and 1, so their sum is 5 short, which is 10 in the first row and 15 in the second."""
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    frame = pdhg.explain(cp.Problem(sense(x), [2 * x <= 8, -3 * y >= -3, x + y >= 10])).to_dataframe()
    assert frame.requires.tolist() == ["x + y >= 10", "2 x <= 8", "-3 y >= -3"]
    assert frame.loosen_by.tolist() == pytest.approx([5, 10, 15])
    assert frame.loosen_to.tolist() == pytest.approx([5, 18, -18])


def test_an_expressions_own_rows_are_not_offered_for_loosening():
    x = cp.Variable(2, name="x")
    found = pdhg.explain(cp.Problem(cp.Minimize(0), [cp.norm1(x) <= 1, cp.sum(x) == 3]))
    text = " ".join(str(found).split())
    assert "a conflict of 2 constraints" in text and "The definition of norm1(x)" in text and "piece" not in text
    assert found.to_dataframe().set_index("requires").loosen_to.dropna().to_dict() == pytest.approx(
        {"norm1(x)[0] + norm1(x)[1] <= 1": 3, "x[0] + x[1] == 3": 1}
    )


def test_a_side_that_must_go_to_zero_is_told_so_without_rounding():
    rng = np.random.default_rng(0)
    for _ in range(12):
        used, gained = rng.uniform(0.1, 3, (2, 3)).round(2)
        lp = pdhg.LinearProgram.from_ranges(np.zeros(3), [used, gained], [-inf, rng.uniform(1, 500)], [0, inf])
        assert pdhg.explain(lp).to_dataframe().set_index("name").loosen_to["row[1]"] == 0


def test_a_fixed_value_may_be_loosened_to_the_very_end_of_its_domain():
    for share, amount in np.random.default_rng(0).uniform(0.1, 9, (12, 2)).tolist():
        m = pyo.ConcreteModel()
        m.booked, m.one, m.other = (pyo.Var(within=pyo.NonNegativeReals) for _ in range(3))
        m.booked.fix(amount)
        m.closed = pyo.Constraint(expr=share * m.booked + 0.7 * m.one + 0.3 * m.other <= 0)
        assert pdhg.explain(m).to_dataframe().set_index("name").loosen_to["booked"] == 0
