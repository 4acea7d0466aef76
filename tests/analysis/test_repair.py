import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from reference import highs, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.lp.problem import altered

INF = np.inf


def broken(seed):
    """An LP with shifted rows, and a weight for each column and then each row: infinite for what must stay."""
    rng, lp = np.random.default_rng(seed), random_lp(seed)
    m, n = lp.shape
    shift = rng.integers(-6, 7, m) * (rng.random(m) < 0.6)
    lp = altered(lp, row_lower=lp.row_lower + shift, row_upper=lp.row_upper + shift, maximize=bool(seed % 2))
    lp.c = -lp.c if lp.maximize else lp.c
    return lp, np.r_[rng.choice([INF, INF, INF, 0.7], n), rng.choice([1, 1, 1, 1, 0.5, 3, INF], m)]


def by_highs(lp, weights):
    """The least total, and the best objective at that total, from a model that shares nothing with the product's."""
    x = cp.Variable(lp.c.size)
    values, rules, total = cp.hstack([x, lp.A @ x]), [], 0 * x[0]
    for way, sides in ((-1, np.r_[lp.lower, lp.row_lower]), (1, np.r_[lp.upper, lp.row_upper])):
        for k in np.flatnonzero(np.isfinite(sides)):
            move = 0 if weights[k] == INF else cp.Variable(nonneg=True)
            rules.append(way * (values[k] - sides[k]) <= move)
            total += 0 if weights[k] == INF else weights[k] * move
    least = cp.Problem(cp.Minimize(total), rules).solve(solver="SCIPY")
    if least == INF:
        return INF, None
    goal = (cp.Maximize if lp.maximize else cp.Minimize)(lp.c @ x + lp.offset)
    return least, cp.Problem(goal, [*rules, total <= least + 1e-9]).solve(
        solver="SCIPY", scipy_options={"method": "highs", "presolve": False}
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_total_and_the_objective_match_highs(seed):
    lp, weights = broken(seed)
    least, best = by_highs(lp, weights)
    names = [f"x[{j}]" for j in range(lp.shape[1])] + [f"row[{i}]" for i in range(lp.shape[0])]
    weight_of = dict(zip(names, weights, strict=True))
    asked = {
        "keep": [name for name in names[lp.shape[1] :] if weight_of[name] == INF],
        "weights": {name: weight for name, weight in weight_of.items() if weight not in (1, INF)},
    }
    if least == INF:
        with pytest.raises(ValueError, match="conflict among themselves"):
            pdhg.repair(lp, **asked)
        return
    mended = pdhg.repair(lp, **asked)
    assert mended.total == pytest.approx(least, abs=1e-8)
    assert all(weight_of[name] < INF for name in mended.names)
    assert highs(altered(mended.lp, c=0 * lp.c)) is not None
    if np.isfinite(best):
        assert (mended.result.status, mended.result.objective) == ("optimal", pytest.approx(best, abs=1e-6))
    else:
        assert mended.result.status == "unbounded"


def shops():
    """Two separate conflicts: each shop wants more than its own plant can make."""
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["north", "south"], bounds=(0, 100))
    model.plant = pyo.Constraint(["north", "south"], rule=lambda model, k: 2 * model.make[k] <= 20)
    model.demand = pyo.Constraint(
        ["north", "south"], rule=lambda model, k: model.make[k] >= {"north": 13, "south": 110}[k]
    )
    model.cost = pyo.Objective(expr=sum(model.make.values()))
    return model


def test_pyomo_ends_all_conflicts_at_once():
    model = shops()
    mended = pdhg.repair(model)
    assert (mended.total, mended.names) == (103, ["demand[north]", "demand[south]"])
    assert mended.moved_by(model.demand) == {"north": -3, "south": -100}
    assert mended.value(model.make) == {"north": 10, "south": 10} and mended.result.objective == 20
    assert mended.to_dataframe().loc[1].tolist() == ["constraint", "demand[south]", ">=", 110, 10, -100, 1]
    assert "110" in str(mended) and "demand[south]" in mended._repr_html_()
    assert model.demand["south"].lb == 110 and model.make["south"].value is None


def test_keep_and_weights():
    model = shops()
    assert pdhg.repair(model, keep=[model.demand["north"]]).names == ["plant[north]", "demand[south]"]
    assert pdhg.repair(model, weights={"demand": {"north": 3}}).moved_by("plant") == {"north": 6, "south": 0}
    mended = pdhg.repair(model, keep=model.demand, weights={model.make: 2})
    assert (mended.total, mended.names) == (6 + 200 + 2 * 10, ["plant[north]", "plant[south]", "make[south]"])


def test_kept_constraints_in_conflict_are_named():
    model = shops()
    with pytest.raises(ValueError, match=r"themselves: demand\[south\], the bounds of make\[south\]\."):
        pdhg.repair(model, keep=["demand"])
    with pytest.raises(ValueError, match=r"plant\[north\], demand\[north\]"):
        pdhg.repair(model, keep=[model.plant, "demand[north]"])


def test_cvxpy_takes_a_weight_for_each_entry():
    x = cp.Variable(2, bounds=[3, 9])
    each, total = x <= np.array([1, 4]), cp.sum(x) <= 5
    mended = pdhg.repair(cp.Problem(cp.Maximize(x[1]), [each, total]), weights={each: [10, 1], x: [4, 9]})
    assert mended.total == 8 and mended.moved_by(x).tolist() == [-2, 0] and mended.value(x).tolist() == [1, 4]
    assert x.value is None


@pytest.mark.parametrize(("maximize", "x"), [(False, 1), (True, 3)])
def test_the_objective_chooses_among_the_least_changes(maximize, x):
    mended = pdhg.repair(pdhg.LinearProgram([1], A_eq=[[1], [1]], b_eq=[1, 3], maximize=maximize))
    assert mended.total == 2 and mended.result.x == [x]
    assert mended.lp.row_lower.tolist() == mended.lp.row_upper.tolist() == [x, x]


@pytest.mark.parametrize("weights", [None, {"row[0]": 0}])
def test_a_feasible_model_needs_nothing(weights):
    mended = pdhg.repair(pdhg.LinearProgram([-1], A_ub=[[1]], b_ub=[4], upper=9), weights=weights)
    assert (mended.total, mended.names, mended.result.objective) == (0, [], -4)
    assert "Nothing to repair" in str(mended) and mended.to_dataframe().empty


def test_sides_that_cross():
    assert pdhg.repair(pdhg.LinearProgram.from_ranges([1], [[1]], 5, 2)).moves[0][2:6] == (">=", 5, 2, -3)
    lp = pdhg.LinearProgram([-1], lower=5, upper=2)
    assert pdhg.repair(lp, weights={"x[0]": 1}).lp.upper == [5]
    with pytest.raises(ValueError, match=r"the bounds of x\[0\]"):
        pdhg.repair(lp)


def test_a_side_at_infinity_cannot_be_mended():
    with pytest.raises(ValueError, match=r"themselves: row\[0\]"):
        pdhg.repair(pdhg.LinearProgram.from_ranges([1], [[1]], INF, INF))


def test_a_move_counts_in_its_own_rows_units():
    mended = pdhg.repair(pdhg.LinearProgram.from_ranges([1], [[1e-12]], 3e-12, INF, upper=1))
    assert mended.total == pytest.approx(2e-12, rel=1e-9, abs=0) and mended.result.x == [1]


def test_a_name_that_a_row_and_a_column_share_means_the_row():
    lp = pdhg.LinearProgram([1], A_eq=[[1], [2]], b_eq=[1, 6], row_names=["a", "b"], column_names=["a"])
    assert (pdhg.repair(lp).names, pdhg.repair(lp, keep="a").names) == (["a"], ["b"])


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"keep": ["demands"]}, KeyError, "demands"),
        ({"weights": {"plant[west]": 2}}, KeyError, "west"),
        ({"weights": {"plant": -1}}, ValueError, "plant is negative"),
        ({"weights": {"plant": np.nan}}, ValueError, "not a number"),
        ({"weights": {"plant": [1, 2, 3]}}, ValueError, "one for each"),
        ({"weights": [1, 2]}, TypeError, "weights must map"),
        ({"time_limit": 0}, RuntimeError, "time_limit"),
    ],
)
def test_errors_name_their_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        pdhg.repair(shops(), **arguments)


def test_cvxpy_moves_only_the_users_constraints_and_in_their_signs():
    x = cp.Variable()
    small, large = 10 * cp.abs(x) <= 10, x >= 3
    problem = cp.Problem(cp.Minimize(x), [small, large])
    assert pdhg.repair(problem).moves[0][2:6] == (">=", 3, 1, -2)
    assert pdhg.repair(problem, keep=[large]).moves[0][2:6] == ("<=", 10, 30, 20)


def test_pandas_weights_meet_a_pyomo_index_by_their_labels():
    model = shops()
    weights = pd.Series({"south": 1, "north": 3})
    assert pdhg.repair(model, weights={model.demand: weights}).names == ["plant[north]", "demand[south]"]
    model.cap = pyo.Constraint(["north", "south"], [1, 2], rule=lambda model, k, t: model.make[k] <= t)
    table = pd.DataFrame({2: [7, 5], 1: [3, 2]}, index=["south", "north"])
    moves = pdhg.repair(model, weights={model.cap: table, model.demand: 100, model.make: 1}).moves
    found = {move.name: move.weight for move in moves if move.name.startswith("cap")}
    assert found == {"cap[north,1]": 2, "cap[north,2]": 5, "cap[south,1]": 3, "cap[south,2]": 7}


def test_keep_takes_any_collection():
    model = shops()
    kept = model.demand["north"]
    for keep in ({"a": kept}.values(), [[kept], []], pd.Series([kept.name]), np.array([kept.name])):
        assert pdhg.repair(model, keep=keep).names == ["plant[north]", "demand[south]"]


def test_a_weight_keeps_a_variable_within_its_domain():
    """To go 3 below zero would be the cheapest. Within the domain, the limit of 2 must give instead."""
    model = pyo.ConcreteModel()
    model.staff = pyo.Var(within=pyo.NonNegativeReals)
    model.limit = pyo.Constraint(expr=model.staff + 5 <= 2)
    staff = cp.Variable(nonneg=True, name="staff")
    for target in (model, cp.Problem(cp.Minimize(0), [staff + 5 <= 2])):
        mended = pdhg.repair(target, weights={"staff": 0.1})
        assert (mended.total, mended.value("staff")) == (3, 0)


@pytest.mark.parametrize(("side", "moved"), [("<=", [("x[1]", "<=", 2)]), (">=", [("x[0]", ">=", -2)])])
def test_one_side_of_a_bound_moves_alone(side, moved):
    lp = pdhg.LinearProgram([0, 0], A_ub=[[1, -1]], b_ub=[-5], upper=3)
    mended = pdhg.repair(lp, keep="row", weights={"x": {side: 1}})
    assert [(move.name, move.side, move.by) for move in mended.moves] == moved


def test_an_equality_has_a_weight_for_each_way():
    lp = pdhg.LinearProgram([0], A_eq=[[1], [1]], b_eq=[1, 3])
    mended = pdhg.repair(lp, weights={"row": {"<=": 0.5}})
    assert (mended.names, mended.total) == (["row[0]"], 1)


def test_slices_and_blocks_are_kept_and_weighed():
    model = pyo.ConcreteModel()
    model.site = pyo.Block([1, 2])
    for site in model.site.values():
        site.make = pyo.Var([1, 2])
        site.room = pyo.Constraint([1, 2], rule=lambda site, t: site.make[t] <= 1)
    model.need = pyo.Constraint(expr=10 * sum(model.site[:].make[:]) >= 50)
    for keep in (model.site[:].room[...], [model.site[:].room], model.site, "site.room"):
        assert pdhg.repair(model, keep=keep).names == ["need"]
    mended = pdhg.repair(model, keep=model.site[1], weights={model.site[:].room[1]: 2})
    assert mended.moved_by(model.site[:].room[...]) == {(1, 1): 0, (1, 2): 0, (2, 1): 0, (2, 2): 1}
