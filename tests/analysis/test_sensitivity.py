import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse as sp
from matplotlib.figure import Figure
from reference import highs, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.analysis.sensitivity import tableau
from pdhg_plugin.analysis.sensitivity.ranging import Ranging
from pdhg_plugin.crossover.vertex import Vertex
from pdhg_plugin.hosts import BoundRows, Model
from pdhg_plugin.lp.problem import altered, minimisation

INF = np.inf


def generic_lp(seed):
    """Continuous data and every kind of bound, so that the optimum is unique and not degenerate."""
    rng = np.random.default_rng(seed)
    m, n = 5, 7
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.8) * 10 ** rng.uniform(-1, 1, (m, 1))
    A[0] = np.eye(n)[0] * rng.choice([-2, 3])  # which lowering would turn into a bound
    x = rng.normal(size=n)
    below, above = rng.uniform(0.1, 1, (2, m)) * np.array([[1, 0, INF, 1, 1], [1, 0, 1, INF, 1]])
    box = x - rng.uniform(1, 3, n), x + rng.uniform(1, 3, n)
    return pdhg.LinearProgram.from_ranges(
        rng.normal(size=n), A, A @ x - below, A @ x + above, *box, maximize=bool(seed % 2)
    )


def optimum(lp):
    found = highs(minimisation(lp))
    return None if found is None else lp.c @ found[0]


def probes(present, lowest, highest):
    """Values just inside each end, and just outside it, with whether they are inside."""
    for end, way in ((lowest, -1), (highest, 1)):
        if np.isinf(end):
            yield present + way * 50, True
        else:
            yield end - 1e-3 * (end - present), True
            yield end + way * 1e-2 * (1 + abs(end - present)), False


def assert_ranges_meet_their_definition(lp, columns, rows):
    """Inside a range the objective follows the value, or the price. Outside it does not, unless the range is marked."""
    x, base = columns.value, lp.c @ columns.value
    for j, (lowest, highest, marked) in enumerate(zip(*columns.cost_range, columns.degenerate, strict=True)):
        assert lowest <= lp.c[j] <= highest
        for cost, inside in probes(lp.c[j], lowest, highest):
            changed = altered(lp, c=np.where(np.arange(x.size) == j, cost, lp.c))
            stays = optimum(changed) == pytest.approx(changed.c @ x, abs=1e-8, rel=1e-10)
            assert stays == inside or (stays and marked), ("column", j, cost)
    for i, (lowest, highest, marked) in enumerate(zip(*rows.bound_range, rows.degenerate, strict=True)):
        side = rows.bound[i]
        assert lowest <= side <= highest
        for moved, inside in probes(side, lowest, highest) if np.isfinite(side) else ():
            sides = {name: getattr(lp, name).copy() for name in ("row_lower", "row_upper")}
            for values in sides.values():
                values[i] = moved if values[i] == side else values[i]
            changed = altered(lp, **sides)
            found = optimum(changed) if (changed.row_lower <= changed.row_upper).all() else None
            holds = found == pytest.approx(base + rows.price[i] * (moved - side), abs=1e-8, rel=1e-10)
            assert holds == inside or (holds and marked), ("row", i, moved)


@pytest.mark.parametrize("seed", range(12))
def test_the_ranges_of_a_plain_vertex_are_exact(seed):
    lp = generic_lp(seed)
    ranges = pdhg.sensitivity(lp)
    assert not ranges.columns.degenerate.any() and not ranges.rows.degenerate.any()
    assert_ranges_meet_their_definition(lp, ranges.columns, ranges.rows)


@pytest.mark.parametrize("seed", [seed for seed in range(30) if highs(random_lp(seed))])
def test_at_a_degenerate_vertex_a_range_holds_and_is_exact_unless_marked(seed):
    lp = random_lp(seed)
    ranges = pdhg.sensitivity(lp)
    assert_ranges_meet_their_definition(lp, ranges.columns, ranges.rows)


@pytest.mark.parametrize("lp", [*map(generic_lp, range(20, 26)), *filter(highs, map(random_lp, range(30, 45)))])
def test_constraints_that_became_bounds_keep_their_ranges(lp, monkeypatch):
    bound_rows = BoundRows(lp)
    monkeypatch.setattr("pdhg_plugin.analysis.sensitivity.model_of", lambda _: Model(bound_rows))
    ranges = pdhg.sensitivity(lp)
    assert_ranges_meet_their_definition(lp, ranges.columns, ranges.constraints)
    assert ranges.rows.bound.size == bound_rows.lp.shape[0]
    assert ranges.columns.reduced_cost == pytest.approx(lp.c - lp.A.T @ ranges.constraints.price, abs=1e-9)


def glass_works():
    """The Wyndor Glass example of Hillier and Lieberman, whose ranges are in their book."""
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["door", "window"], domain=pyo.NonNegativeReals)
    door, window = model.make.values()
    model.plant = pyo.Constraint([1, 2, 3], rule={1: door <= 4, 2: 2 * window <= 12, 3: 3 * door + 2 * window <= 18})
    model.profit = pyo.Objective(expr=3 * door + 5 * window, sense=pyo.maximize)
    return model


def test_pyomo():
    model = glass_works()
    ranges = pdhg.sensitivity(model)
    assert ranges[model.make].cost_range == ({"door": 0, "window": 2}, {"door": 7.5, "window": INF})
    assert ranges[model.plant].bound_range == ({1: 2, 2: 6, 3: 12}, {1: INF, 2: 18, 3: 24})
    assert ranges[model.plant].price == {1: 0, 2: 1.5, 3: 1}
    assert ranges[model.make].reduced_cost == {"door": 0, "window": 0}
    assert ranges["plant[2]"].bound_range == (6, 18) and model.make["door"].value is None
    frame = ranges.to_dataframe().set_index("name")
    assert frame.loc["plant[2]", ["given", "allowable_increase", "allowable_decrease"]].tolist() == [12, 6, 6]
    assert len(frame) == 5 and "plant[1]" in str(ranges) and "degenerate" not in str(ranges)


def test_a_fixed_pyomo_variable_stays_at_any_cost():
    model = glass_works()
    model.make["door"].fix(1)
    assert pdhg.sensitivity(model)[model.make].cost_range == ({"door": -INF, "window": 0}, {"door": INF, "window": INF})


def test_cvxpy():
    x = cp.Variable((2, 1), nonneg=True)
    own, shared = cp.multiply(np.array([[1], [2]]), x) <= np.array([[4], [12]]), 3 * x[0, 0] + 2 * x[1, 0] <= 18
    ranges = pdhg.sensitivity(cp.Problem(cp.Maximize(3 * x[0, 0] + 5 * x[1, 0]), [own, shared]))
    assert np.array(ranges[x].cost_range).tolist() == [[[0], [2]], [[7.5], [INF]]]
    assert np.array(ranges[own].bound_range).tolist() == [[[2], [6]], [[INF], [18]]]
    assert ranges[shared].bound_range == (12, 24) and x.value is None


def test_the_ranges_belong_to_the_models_own_vertex_until_it_changes():
    x, cost = cp.Variable(6, nonneg=True), cp.Parameter(6, value=np.ones(6))
    problem = cp.Problem(cp.Minimize(cost @ x), [cp.sum(x) == 1])
    for cheapest in (2, 4):  # a warm start keeps the vertex when the costs are tied again
        for cost.value in (1 - np.eye(6)[cheapest], np.ones(6)):
            problem.solve(solver="PDHG", vertex=True, warm_start=True)
        assert (pdhg.sensitivity(problem)[x].value == x.value).all()
    cost.value = np.arange(6.0)
    assert pdhg.sensitivity(problem)[x].value[0] == 1


def test_a_result_without_a_vertex_gets_one():
    ranges = pdhg.sensitivity(pdhg.solve(pdhg.LinearProgram([1, 1], A_eq=[[1, 1]], b_eq=[4]), presolve=False))
    assert sorted(ranges.columns.value) == [0, 4] and ranges.rows.bound_range == (0, INF)


def test_a_degenerate_vertex_is_marked():
    lp = pdhg.LinearProgram([1, 1], A_ub=[[1, 0], [0, 1], [1, 1]], b_ub=[1, 1, 2], maximize=True)
    ranges = pdhg.sensitivity(lp)
    assert ranges.rows.degenerate.all() and "depends on the basis" in str(ranges)


@pytest.mark.parametrize("seed", range(6))
def test_ranges_from_sparse_solves_are_exact(seed, monkeypatch):
    monkeypatch.setattr(tableau, "_FIRST_BATCH", 1)
    monkeypatch.setattr(tableau, "_SPARSE_SLOWNESS", 1e-9)
    ranges = pdhg.sensitivity(lp := generic_lp(seed))
    assert_ranges_meet_their_definition(lp, ranges.columns, ranges.rows)


def test_all_ranges_of_a_long_inventory_take_few_dense_solves(monkeypatch):
    """Making is cheap in every second period, which then serves the next one too."""
    solves, periods, row = [], 4000, Vertex.row
    monkeypatch.setattr(Vertex, "row", lambda self, place: solves.append(place) or row(self, place))
    eye = sp.eye_array(periods)
    costs = np.r_[np.tile([1, 3], periods // 2), np.full(periods, 0.5)]
    lp = pdhg.LinearProgram(costs, sp.hstack([eye, sp.eye_array(periods, k=-1) - eye]), np.ones(periods))
    ranges = pdhg.sensitivity(lp)
    np.testing.assert_allclose(np.transpose(ranges.columns.cost_range)[2:periods:2][:-1] - [0, 2], 0, atol=1e-9)
    np.testing.assert_allclose(ranges.rows.bound_range[0], np.tile([-1, 0], periods // 2), atol=1e-9)
    assert len(solves) < 100


def test_ranges_are_computed_only_when_asked_for(monkeypatch):
    asked, cost_ranges = [], Ranging.cost_ranges
    monkeypatch.setattr(Ranging, "cost_ranges", lambda self, j: asked.extend(j) or cost_ranges(self, j))
    ranges = pdhg.sensitivity(pdhg.LinearProgram(np.arange(1, 501), A_eq=np.ones((1, 500)), b_eq=[1]))
    assert ranges["x[7]"].cost_range == ranges["x[7]"].cost_range == (1, INF) and asked == [7]
    assert "485 more" in str(ranges) and len(asked) <= 16


def test_names_stay_text_in_the_html_and_the_plot():
    names = {"row_names": ["<b>r</b>"], "column_names": ["$\\frac$", "y"]}
    ranges = pdhg.sensitivity(pdhg.LinearProgram([1, 2.5], A_eq=[[1, 1]], b_eq=[4], **names))
    assert "<b>" not in ranges._repr_html_() and "&lt;b&gt;r" in ranges.rows._repr_html_()
    ax = ranges.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$\\frac$", "y", "<b>r</b>"]
    assert "2.5" in [text.get_text() for text in ax.texts]


def test_errors_name_their_cause():
    with pytest.raises(ValueError, match="infeasible"):
        pdhg.sensitivity(pdhg.LinearProgram([1], A_ub=[[1]], b_ub=[-1]))
    with pytest.raises(ValueError, match="unbounded"):
        pdhg.sensitivity(pdhg.solve(pdhg.LinearProgram([-1])))
    with pytest.raises(ValueError, match="iteration_limit"):
        pdhg.sensitivity(generic_lp(0), max_iter=0, presolve=False)
    with pytest.raises(KeyError, match="nothing"):
        pdhg.sensitivity(generic_lp(0))["nothing"]


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("form", ["x >= 3", "x == 3", "3 == x", "NonNeg", "-x <= -3"])
def test_a_cvxpy_constraint_is_read_as_it_was_written(form, sense):
    x = cp.Variable(2, bounds=[1, 5])
    total, sign = cp.sum(x), -1 if form == "-x <= -3" else 1
    forms = {"x >= 3": total >= 3, "x == 3": total == 3, "3 == x": cp.Constant(3) == total, "-x <= -3": -total <= -3}
    rule = forms.get(form, cp.NonNeg(total - 3))
    goal = cp.Minimize(x @ [2, 7]) if sense > 0 else cp.Maximize(-x @ [2, 7])
    found = pdhg.sensitivity(cp.Problem(goal, [rule]))[rule]
    assert (found.bound, found.value, found.price) == (3 * sign, 3 * sign, 2 * sign * sense)
    assert list(found.bound_range) == sorted([2 * sign, 6 * sign])


def test_the_bound_ranges_of_a_fit_are_the_same_on_powers_as_in_chebyshevs_basis():
    rng = np.random.default_rng(2)
    times = np.sort(rng.random(120))
    heights = np.sin(5 * times) + 0.1 * rng.normal(size=120)
    on_powers, well_posed = (
        pdhg.sensitivity(pdhg.LinearProgram.from_ranges(basis.sum(axis=0), basis, heights, None, lower=None))
        for basis in (np.vander(times, 16), np.polynomial.chebyshev.chebvander(2 * times - 1, 15))
    )
    assert np.array(on_powers.rows.bound_range) == pytest.approx(np.array(well_posed.rows.bound_range), abs=1e-2)


@pytest.mark.filterwarnings("error")
def test_a_row_with_no_side_may_have_any():
    lp = pdhg.LinearProgram.from_ranges([1, 0], [[1, 1], [1, 0]], [-INF, 1], [INF, INF], [0, -INF], INF)
    assert not pdhg.sensitivity(lp).to_dataframe().isna().any(axis=None)


def test_a_bad_option_is_an_error_even_at_a_vertex():
    with pytest.raises(ValueError, match="unknown option 'toll'"):
        pdhg.sensitivity(pdhg.solve(pdhg.LinearProgram([1]), vertex=True), toll=1)


def test_what_rests_on_a_bound_shows_no_rounding():
    """The terms of these equations do not cancel exactly."""
    rng = np.random.default_rng(0)
    A = np.vstack([rng.normal(size=(5, 12)), np.ones(12)])
    ranges = pdhg.sensitivity(pdhg.LinearProgram(rng.random(12), A_eq=A, b_eq=[0, 0, 0, 0, 0, 1], lower=-1))
    assert ranges.rows.value.tolist() == [0, 0, 0, 0, 0, 1]


def test_the_print_leaves_out_what_cvxpy_adds():
    x = cp.Variable(2, name="x")
    ranges = pdhg.sensitivity(cp.Problem(cp.Minimize(cp.norm1(x - [1, 2]) + 0.5 * x[0]), [cp.sum(x) >= 4]))
    assert ranges.to_dataframe().name.tolist() == ["x[0]", "x[1]", "constraints[0] (sum(x) >= 4)"]
    assert "norm1" not in str(ranges) and ranges.columns.value.size == 4


def test_the_plot_is_to_a_scale_of_the_present_values():
    """A door may earn from 0 to 7.5, and earns 3."""
    ax = pdhg.sensitivity(glass_works())["make[door]"].plot(Figure().subplots())
    assert (ax.lines[0].get_xdata()[1], ax.lines[2].get_xdata()[1]) == pytest.approx((-1, 1.5))
    assert dict(zip(ax.get_xticks(), (label.get_text() for label in ax.get_xticklabels()), strict=True))[1] == "+100%"


@pytest.mark.parametrize("tool", [pdhg.sensitivity, pdhg.compare])
def test_a_tools_own_solve_takes_no_checkpoint(tool, tmp_path):
    with pytest.raises(ValueError, match="takes no checkpoint"):
        tool(generic_lp(0), checkpoint=tmp_path / "run.npz")


def test_a_range_that_ends_at_zero_ends_there_without_rounding():
    """One product uses one resource, so it is made while it earns anything, and from any amount down to none."""
    for gain, used, other, stock in np.random.default_rng(0).uniform(0.1, 9, (12, 4)):
        ranges = pdhg.sensitivity(pdhg.LinearProgram([gain, 0], A_ub=[[used, other]], b_ub=[stock], maximize=True))
        assert ranges.columns.cost_range[0][0] == ranges.rows.bound_range[0][0] == 0
