"""`results[7][x]` in every host, beside what HiGHS leaves in the host's own objects."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pytest import approx

import pdhg_plugin as pdhg


def test_a_bare_lp_is_read_by_its_names():
    def lp(demand):
        names = {"column_names": ["cheap", "dear"], "row_names": ["demand"]}
        return pdhg.LinearProgram([1, 2], A_eq=[[1, 1]], b_eq=[demand], upper=[3, 7], **names)

    solved, infeasible = pdhg.solve_many([lp(5), lp(11)])
    assert [solved[name] for name in ("cheap", "dear", "demand")] == approx([3, 2, 2])
    assert infeasible["cheap"] is None and infeasible["demand"] is None
    for result in (solved, infeasible):
        with pytest.raises(KeyError, match="'deer' is not a variable"):
            result["deer"]
    assert np.array([solved, infeasible]).shape == (2,)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("workers", [0, 1])
def test_cvxpy_gives_values_and_dual_values_in_their_shapes(sense, workers):
    rng, demand = np.random.default_rng(0), cp.Parameter(3)
    ship, spare = cp.Variable((2, 3), name="ship"), cp.Variable(name="spare")
    rules = [ship.sum(axis=0) == demand, ship.sum(axis=1) <= 6 + spare, ship >= 0, spare >= 0.5]
    cost = cp.sum(cp.multiply(rng.uniform(1, 3, (2, 3)), ship)) + 9 * spare + 0.1 * cp.abs(ship[0, 0] - 9)
    problem, demands = cp.Problem(sense(cost if sense is cp.Minimize else -cost), rules), rng.uniform(3, 6, (3, 3))

    def scenarios():
        for demand.value in demands:
            yield problem

    with ThreadPoolExecutor(1) as pool:
        results = pdhg.solve_many(scenarios(), pool if workers else None)
    copies = pickle.loads(pickle.dumps(results))
    for result, copy, _ in zip(results, copies, scenarios(), strict=True):
        problem.solve(solver="HIGHS")
        expected = {ship: ship.value, spare: spare.value, "ship": ship.value, "ship[1, 2]": ship.value[1, 2]}
        pairs = [
            *expected.items(),
            *((rule, rule.dual_value) for rule in rules),
            ("constraints[0]", rules[0].dual_value),
        ]
        for key, value in pairs:
            assert np.shape(result[key]) == np.shape(value)
            assert result[key] == approx(value, abs=1e-6) and copy[key] == approx(value, abs=1e-6)
    for stranger in (cp.Variable((2, 3), name="ship"), ship >= 0, ship[0], demand, 3):
        with pytest.raises(KeyError):
            results[0][stranger]


MATRIX = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
TWISTED = MATRIX + 1j * np.array([[0, 1, 2], [-1, 0, 3], [-2, -3, 0]])


@pytest.mark.parametrize(
    ("attributes", "value"),
    [
        ({"symmetric": True}, MATRIX),
        ({"diag": True}, np.diag([1.0, 2, 3])),
        ({"sparsity": ([0, 2], [1, 0])}, np.array([[0.0, 7, 0], [0, 0, 0], [8, 0, 0]])),
        ({"complex": True}, np.triu(TWISTED)),
        ({"imag": True}, 1j * np.triu(MATRIX)),
        ({"hermitian": True}, TWISTED),
    ],
)
@pytest.mark.filterwarnings("ignore:Reading from a sparse CVXPY expression")
def test_a_cvxpy_variable_with_a_structure_is_a_full_array(attributes, value):
    x = cp.Variable((3, 3), **attributes)
    [result] = pdhg.solve_many([cp.Problem(cp.Minimize(0), [x == value])])
    assert result[x] == approx(value, abs=1e-7)


def test_a_constraint_that_is_listed_twice_has_its_whole_price():
    x = cp.Variable(2, nonneg=True)
    enough = cp.sum(x) >= 1
    [result] = pdhg.solve_many([cp.Problem(cp.Minimize(3 * x[0] + 4 * x[1]), [enough, enough])], presolve=False)
    assert result[enough] == approx(3)


def bakery(days=2, flour=10):
    """Cake earns 3 and takes 2 of flour, up to 4 a day. Bread earns 1 and takes 1, so flour's price is 1."""
    m = pyo.ConcreteModel()
    m.make = pyo.Var(["bread", "cake", "unused"], range(days), bounds=(0, None))
    m.gift, m.idle = pyo.Var(), pyo.Var()
    m.gift.fix(0)
    m.flour = pyo.Param(initialize=flour, mutable=True)
    m.day = pyo.Block(range(days))
    for day, block in m.day.items():
        block.flour = pyo.Constraint(expr=m.make["bread", day] + 2 * m.make["cake", day] + m.gift <= m.flour + day)
    m.oven = pyo.Constraint(range(days), rule=lambda m, day: m.make["cake", day] <= 4)
    m.profit = pyo.Objective(expr=sum(m.make["bread", :]) + 3 * sum(m.make["cake", :]), sense=pyo.maximize)
    return m


def test_pyomo_gives_each_scenario_as_it_was_then():
    m = bakery()

    def scenarios():
        yield m
        m.gift.fix(1)
        yield m
        m.make["cake", 0].fix(2)
        yield m
        m.oven[1].deactivate()
        m.flour = 20
        yield m

    results = pdhg.solve_many(scenarios())
    for each in (results, pickle.loads(pickle.dumps(results))):
        assert [result[m.gift] for result in each] == [0, 1, 1, 1]
        assert [result[m.make["bread", 0]] for result in each] == approx([2, 1, 5, 15])
        assert [result[m.make]["cake", 0] for result in each] == approx([4, 4, 2, 2])
        assert [result[m.oven][1] for result in each] == approx([1, 1, 1, np.nan], nan_ok=True)
    first = results[0]
    assert list(first[m.make]) == list(m.make) and np.isnan(first[m.make]["unused", 0])
    assert first[m.make["bread", :]] == approx({0: 2, 1: 3})
    assert first[m.day[:].flour] == approx({0: 1, 1: 1}) and first[m.day[1].flour] == approx(1)
    assert first["make[bread,1]"] == approx(3) and first["oven"] == approx({0: 1, 1: 1})
    for stranger in (m.idle, m.flour, m.profit, "flower", 3):
        with pytest.raises(KeyError):
            first[stranger]


def test_pyomos_components_serve_for_a_scenario_that_was_built_anew():
    base = bakery()
    short, long = pdhg.solve_many(map(bakery, [1, 3]))
    assert short[base.oven] == approx({0: 1, 1: np.nan}, nan_ok=True)
    assert long[base.oven] == long["oven"] == approx({0: 1, 1: 1, 2: 1})
    assert long["make"]["bread", 2] == approx(4)


def test_pyomos_kernel():
    m = pmo.block()
    m.x = pmo.variable_list(pmo.variable(lb=0, ub=3) for _ in range(2))
    m.enough, m.cost = pmo.constraint(m.x[0] + m.x[1] >= 5), pmo.objective(m.x[0] + 2 * m.x[1])
    [result] = pdhg.solve_many([m])
    assert result[m.x] == approx({0: 3, 1: 2}) and result[m.x[1]] == approx(2) and result[m.enough] == approx(2)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_linopy_gives_arrays_with_their_coordinates(sense):
    from linopy_models import covering, xr

    models = [covering(seed, sense) for seed in (0, 1)]
    results = pickle.loads(pickle.dumps(pdhg.solve_many(models)))
    for result, m in zip(results, models, strict=True):
        m.solve("highs", io_api="direct", output_flag=False)
        for key in ("x", m.variables["x"], models[0].variables["x"]):
            xr.testing.assert_allclose(result[key], m.variables["x"].solution, atol=1e-5)
        for name in m.constraints:
            xr.testing.assert_allclose(result[m.constraints[name]], m.constraints[name].dual, atol=1e-5)


def test_a_selection_in_linopy():
    from linopy_models import dispatch, linopy, pd

    m, other = dispatch(), linopy.Model()
    [result] = pdhg.solve_many([dispatch((50, 130, 90))])
    power = m.variables["power"]
    assert result[power.sel(plant="gas")].to_series().to_dict() == approx({6: 0, 12: 30, 18: 0}, abs=1e-6)
    assert result[power.at["coal", 18]] == approx(90) and result["balance[12]"] == approx(50)
    stranger = other.add_variables(coords=[pd.Index(["sun", "wind"], name="plant")], name="power")
    with pytest.raises(KeyError, match="other coordinates"):
        result[stranger.sel(plant="sun")]
    with pytest.raises(KeyError, match="'water' is not in this scenario"):
        result[other.add_variables(name="water")]


def in_cvxpy(watch):
    x, data = cp.Variable(3), cp.Constant(np.ones((2, 3)))
    watch(x, data)
    return cp.Problem(cp.Minimize(cp.norm1(x)), [data @ x >= 1])


def in_pyomo(watch):
    m = bakery()
    watch(m, m.make, m.gift, m.oven)
    return m


def in_linopy(watch):
    from linopy_models import dispatch

    watch(m := dispatch())
    return m


def unfit_to_build(watch):
    m = in_pyomo(watch)
    m.flower.set_value(3)
    return m


def unfit_to_lower(watch):
    m = in_pyomo(watch)
    m.curved = pyo.Constraint(expr=m.idle**2 <= 1)
    return m


@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.parametrize("build", [in_cvxpy, in_pyomo, in_linopy, unfit_to_build, unfit_to_lower])
def test_a_sweep_lets_go_of_its_models(build, workers):
    built, alive = [], []

    def watch(*parts):
        built.append([weakref.ref(part) for part in parts])
        if len(built) == 5:
            gc.collect()
            alive.extend(part for earlier in built[:3] for part in earlier if part() is not None)

    with ThreadPoolExecutor(1) as pool:
        results = pdhg.solve_many(map(build, [watch] * 5), pool if workers else None, vertex=True)
    assert [isinstance(result, Exception) for result in results] == [build.__name__.startswith("unfit")] * 5
    assert alive == []
