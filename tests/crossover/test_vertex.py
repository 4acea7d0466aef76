"""`vertex=True`, judged from the LP's data and the basis alone."""

import pickle

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse as sp
from reference import highs, kkt_error, planted_lp, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock, TimeUp
from pdhg_plugin.crossover import checked, effort, push
from pdhg_plugin.crossover.elimination import Elimination
from pdhg_plugin.crossover.search import optimal_vertex
from pdhg_plugin.crossover.simplex import Simplex
from pdhg_plugin.crossover.standard_form import StandardForm
from pdhg_plugin.crossover.vertex import Vertex
from pdhg_plugin.lp.problem import altered


def assert_optimal_basis(lp, x, y, labels):
    """The labels alone give back x and y, and those are optimal."""
    m = lp.shape[0]
    K, basic = np.c_[lp.A.toarray(), -np.eye(m)], labels == "basic"
    lower, upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
    assert basic.sum() == m and np.isinf(np.c_[lower, upper][labels == "free"]).all()
    z = np.select([labels == "lower", labels == "upper"], [lower, upper], 0.0)
    z[basic] = np.linalg.solve(K[:, basic], -K @ z)
    prices = np.linalg.solve(K[:, basic].T, np.r_[lp.c, np.zeros(m)][basic])
    for found, expected in ((x, z[: x.size]), (y, prices)):
        assert found == pytest.approx(expected, abs=1e-8 * (1 + abs(expected).max(initial=0)))
    sign = -1 if lp.maximize else 1
    assert kkt_error(altered(lp, c=sign * lp.c), x, sign * y) < 1e-8


def assert_vertex(result):
    assert result.status == "optimal"
    assert_optimal_basis(result.lp, result.x, result.y, np.r_[result.basis.columns, result.basis.rows])


def transport(costs, supply, demand):
    sources, sinks = costs.shape
    A = sp.vstack([sp.kron(sp.eye(sources), np.ones((1, sinks))), sp.kron(np.ones((1, sources)), sp.eye(sinks))])
    return pdhg.LinearProgram(costs.ravel(), A_eq=A, b_eq=np.r_[supply, demand])


def tied_assignment(size=20):
    return transport(np.random.default_rng(0).integers(1, 4, (size, size)), np.ones(size), np.ones(size))


@pytest.fixture(params=["as chosen", "sparse"])
def arithmetic(request, monkeypatch):
    """Small LPs are worked densely, unless that is ruled out."""
    if request.param == "sparse":
        monkeypatch.setattr(effort, "_MOST_DENSE_ENTRIES", 0)


@pytest.fixture
def no_simplex(monkeypatch):
    """The simplex method would mend a wrong push, and so hide it."""
    monkeypatch.setattr(Simplex, "finish", lambda self: None)


@pytest.mark.parametrize("seed", range(80))
def test_small_lps_with_ties_free_columns_and_dependent_rows(seed, arithmetic):
    lp = random_lp(seed, spread=seed % 3)
    optimum = highs(lp)
    lp = altered(lp, c=-lp.c, maximize=True) if seed % 2 else lp
    result = pdhg.solve(lp, vertex=True)
    if optimum is None:
        assert result.basis is None and "crossover" not in result.times
    else:
        assert_vertex(result)


@pytest.mark.parametrize("seed", range(60))
def test_from_an_exact_optimum_the_pushes_need_no_simplex(seed, arithmetic, no_simplex):
    lp, x, y = planted_lp(seed, spread=1)
    assert_optimal_basis(lp, *optimal_vertex(lp, x, y, Clock()))


@pytest.mark.parametrize("seed", range(40))
def test_the_simplex_method_mends_even_a_useless_point(seed):
    lp, x, y = planted_lp(seed, spread=1)
    assert_optimal_basis(lp, *optimal_vertex(lp, np.roll(x, 1), np.roll(y, 1), Clock()))


@pytest.mark.parametrize("options", [{}, {"tol": 1e-2}, {"algorithm": "plain", "tol": 1e-4}])
def test_a_tied_assignment_becomes_whole(options):
    result = pdhg.solve(tied_assignment(), vertex=True, **options)
    assert_vertex(result)
    assert set(result.x) == {0, 1} and result.objective == pytest.approx(20)


def test_directions_that_share_a_hub_take_few_rounds(monkeypatch, no_simplex):
    monkeypatch.setattr(effort, "_MOST_DENSE_ENTRIES", 0)
    monkeypatch.setattr(effort, "_MANY_PUSHES", np.inf)
    rounds, eliminated = [], push.eliminated
    monkeypatch.setattr(push, "eliminated", lambda *arguments: rounds.append(1) or eliminated(*arguments))
    lp = transport(np.ones((3, 1200)), np.full(3, 400), np.ones(1200))
    x, _, labels = optimal_vertex(lp, np.full(3600, 1 / 3), np.r_[np.zeros(3), np.ones(1200)], Clock())
    assert set(x) == {0, 1} and (lp.A @ x == lp.row_lower).all() and (labels == "basic").sum() == 1203
    assert len(rounds) < 300  # for 2,398 pushes


def test_a_very_wide_face_is_thinned_before_the_pushes(monkeypatch, no_simplex):
    pushes, blockers = [], push.Pusher.blockers
    monkeypatch.setattr(
        push.Pusher, "blockers", lambda self, ways: pushes.append(ways.shape[0]) or blockers(self, ways)
    )
    lp = transport(np.ones((80, 80)), np.ones(80), np.ones(80))
    x, y, labels = optimal_vertex(lp, np.full(6400, 1 / 80), np.full(160, 0.5), Clock())
    assert_optimal_basis(lp, x, y, labels)
    assert sum(pushes) < 1000  # of 6,241


def test_without_costs_prices_that_are_mere_rounding_do_not_mislead(no_simplex):
    lp = transport(np.zeros((6, 6)), np.ones(6), np.ones(6))
    prices = 1e-15 * np.random.default_rng(0).normal(size=12)
    assert_optimal_basis(lp, *optimal_vertex(lp, np.full(36, 1 / 6), prices, Clock()))


def test_a_near_vertex_is_preferred_to_one_at_a_huge_bound(arithmetic):
    lp = pdhg.LinearProgram(np.zeros(2), A_eq=[[1, -0.5]], b_eq=[0.1], lower=[-1e9, 0], upper=1e9)
    assert optimal_vertex(lp, np.array([0.6, 1]), np.zeros(1), Clock())[0].tolist() == [0.1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_elimination_finds_the_rank_and_both_null_spaces(seed, arithmetic):
    rng = np.random.default_rng(seed)
    left, right = (rng.integers(-2, 3, shape) * (rng.random(shape) < 0.1) for shape in ((50, 30), (30, 70)))
    matrix = left @ right + 0.0
    found, rank = Elimination(sp.csr_array(matrix), 1e-8, Clock()), np.linalg.matrix_rank(matrix)
    assert np.linalg.matrix_rank(matrix[found.rows.has_pivot][:, found.columns.has_pivot]) == rank
    for side, lines in ((found.rows, matrix), (found.columns, matrix.T)):
        space = side.null_space().toarray()
        assert np.linalg.matrix_rank(space) == len(space) == len(lines) - rank
        assert abs(space @ lines).max() < 1e-9


@pytest.mark.parametrize("basic", [[0, 1], [1, 1]])
def test_a_singular_basis_gets_a_slack(basic):
    form = StandardForm(pdhg.LinearProgram([1, 1], A_eq=[[1, 1], [2, 2]], b_eq=[1, 2]))
    vertex = Vertex(form, np.array(basic), np.zeros(4), Clock())
    assert sorted(vertex.basic >= 2) == [False, True] and (vertex.z * form.unit)[:2].sum() == 1


@pytest.mark.parametrize(
    ("lp", "columns", "rows"),
    [
        (pdhg.LinearProgram([1, -1, 0], lower=[2, 0, None], upper=[3, 4, None]), ["lower", "upper", "free"], []),
        (pdhg.LinearProgram([1], A_ub=[[0]], b_ub=[1]), ["lower"], ["basic"]),
        (pdhg.LinearProgram([3, 1], A_ub=[[1, 1]], b_ub=[2], maximize=True), ["basic", "lower"], ["upper"]),
    ],
)
def test_the_labels(lp, columns, rows):
    result = pickle.loads(pickle.dumps(pdhg.solve(lp, vertex=True)))
    assert (result.basis.columns.tolist(), result.basis.rows.tolist()) == (columns, rows)
    assert result.basis.to_dataframe().basis.tolist() == result.to_dataframe().basis.tolist() == columns + rows
    assert "basic" in str(result.basis) and "<table" in result.basis._repr_html_()


def test_it_is_off_by_default():
    result = pdhg.solve(tied_assignment())
    assert result.basis is None and "crossover" not in result.times and len(set(result.x.round(6))) > 2


def test_the_report_describes_the_run_before_crossover():
    usual, at_vertex = (pdhg.diagnose(pdhg.solve(tied_assignment(), vertex=vertex)) for vertex in (False, True))
    assert (usual.columns.partition == at_vertex.columns.partition).all()


def raising(error):
    def search(*arguments):
        raise error

    return search


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        (raising(MemoryError()), "out of memory"),
        (raising(TimeUp()), "time_limit"),
        (raising(RuntimeError("singular")), "singular"),
        (lambda lp, x, y, clock: (x + 1, y, np.full(x.size + y.size, "basic")), "above tol"),
    ],
)
def test_a_failure_keeps_the_optimum_and_says_so(monkeypatch, search, reason):
    monkeypatch.setattr(checked, "optimal_vertex", search)
    with pytest.warns(RuntimeWarning, match=f"no vertex.*{reason}") as caught:
        result = pdhg.solve(tied_assignment(), vertex=True)
    assert (result.status, result.basis, caught[0].filename) == ("optimal", None, __file__)
    assert "no vertex" in result.message and result.objective == pytest.approx(20)


def test_ctrl_c_stops_the_program_and_keeps_the_optimum(monkeypatch):
    monkeypatch.setattr(checked, "optimal_vertex", raising(KeyboardInterrupt()))
    with pytest.warns(RuntimeWarning, match="Ctrl-C"), pytest.raises(pdhg.Interrupted) as caught:
        pdhg.solve(tied_assignment(), vertex=True)
    result = caught.value.result
    assert (result.status, result.basis, result.objective) == ("optimal", None, pytest.approx(20))


def test_the_time_limit_holds_for_crossover():
    optimum = pdhg.solve(tied_assignment())
    with pytest.warns(RuntimeWarning, match="time_limit"):
        result = pdhg.solve(optimum.lp, x0=optimum.x, y0=optimum.y, time_limit=0, vertex=True)
    assert (result.status, result.basis) == ("optimal", None)


def test_in_the_hosts():
    x = cp.Variable(3, nonneg=True)
    cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x) <= 1]).solve(solver="PDHG", vertex=True)
    assert sorted(x.value) == [0, 0, 1]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, None))
    model.limit = pyo.Constraint(expr=sum(model.x.values()) <= 1)
    model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    pyo.SolverFactory("pdhg").solve(model, options={"vertex": True})
    assert sorted(model.x.extract_values().values()) == [0, 0, 1]


def curve_above(basis, heights):
    """The lowest curve that passes above all the points."""
    return pdhg.LinearProgram.from_ranges(basis.sum(axis=0), basis, heights, None, lower=None)


@pytest.mark.parametrize("seed", range(4))
def test_the_vertex_of_a_fit_on_powers_is_as_good_as_in_chebyshevs_basis(seed):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.random(120))
    heights = np.sin(5 * times) + 0.1 * rng.normal(size=120)
    well_posed = curve_above(np.polynomial.chebyshev.chebvander(2 * times - 1, 14), heights)
    result = pdhg.solve(curve_above(np.vander(times, 15), heights), vertex=True)
    assert result.objective == pytest.approx(well_posed.c @ highs(well_posed)[0], abs=1e-3)
    assert (result.basis.columns == "basic").all() and (result.basis.rows == "lower").sum() == 15


def test_a_vertex_that_passes_the_test_but_is_worse_than_the_optimum_is_refused(monkeypatch):
    lp = pdhg.LinearProgram.from_ranges([1, 1e-9], [[1, 0], [0, 1]], [1, -1e6], None, lower=None)
    labels = np.array(["basic", "free", "lower", "basic"])
    monkeypatch.setattr(checked, "optimal_vertex", lambda *_: (np.array([1.0, 0]), np.array([1.0, 0]), labels))
    with pytest.raises(checked.NoVertex, match=r"worse by 1\.0e-03"):
        checked.checked_vertex(lp, np.array([1, -1e6]), np.array([1, 1e-9]), 1e-8, Clock())
