from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp
from reference import sparse_lp
from scipy.optimize import brentq

import pdhg_plugin as pdhg
from pdhg_plugin.basics.triangular import symmetric_solver
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.polish import newton
from pdhg_plugin.polish.line_search import line_search
from pdhg_plugin.polish.linear import active, bordered, dense, ordering
from pdhg_plugin.polish.linear.updated import NormalEquations
from pdhg_plugin.polish.slack_form import SlackForm


def test_the_polish_ends_a_run_sooner_and_exactly():
    lp, x, y = sparse_lp(200, 600, 4)
    result, without = pdhg.solve(lp, tol=1e-11), pdhg.solve(lp, tol=1e-11, polish=False)
    assert (result.ended_by, without.ended_by) == ("polish", "iteration")
    assert result.iterations < without.iterations
    np.testing.assert_allclose(np.r_[result.x, result.y], np.r_[x, y], atol=1e-8)


def test_a_warm_start_is_polished_without_a_step():
    lp, x, y = sparse_lp(200, 600, 4)
    moved = pdhg.LinearProgram.from_ranges(lp.c, lp.A, 1.01 * lp.row_lower, lp.row_upper)
    result = pdhg.solve(moved, x0=x, y0=y)
    assert (result.iterations, result.ended_by) == (0, "polish")
    np.testing.assert_allclose(result.x, 1.01 * x, atol=1e-6)


@pytest.mark.parametrize(("conflict", "settles"), [(1e-12, True), (1e-6, False)])
def test_a_near_tie_is_settled_while_prices_drift_only_if_the_conflict_is_tiny(conflict, settles):
    """The first two rows conflict, so their prices drift. In the third, x[2] is a little dearer than x[1]."""
    A, b = [[1, 0, 0], [1, 0, 0], [0, 1, 1]], [1, 1 + conflict, 1]
    saddle = Saddle(pdhg.LinearProgram([0, 0, 1e-17], A_eq=A, b_eq=b))
    method = newton.Newton(SlackForm(saddle, np.ones(3), np.ones(3)), np.inf)
    steps = method.steps(saddle.point(np.array([1, 0.5, 0.5]), np.zeros(3)), 1e4, longest=1e4)
    ends = list(islice(filter(None, steps), 10))
    assert (ends[-1].x[2] < 0.5 - 1e-9) == settles


def test_without_polish_nothing_is_factorised(monkeypatch):
    monkeypatch.delattr(active.Factoriser, "factorise")
    lp = sparse_lp(20, 60, 4)[0]
    assert pdhg.solve(lp, polish=False).status == "optimal"
    with pytest.raises(AttributeError):
        pdhg.solve(lp)


@pytest.mark.parametrize("dense_entries", [0, 10**9], ids=["sparse", "dense"])
def test_normal_equations_follow_a_changing_set(dense_entries, monkeypatch):
    """There are short and long columns, and one row that touches them all."""
    monkeypatch.setattr(active, "MOST_DENSE_ENTRIES", dense_entries)
    rng = np.random.default_rng(0)
    K = rng.normal(size=(120, 400)) * (rng.random((120, 400)) < rng.choice([0.02, 0.1], 400))
    K[0] = 1
    equations, basic, updated = NormalEquations(sp.csr_array(K.T), np.inf), rng.random(400) < 0.5, 0
    for changes in [0, 1, 3, 0, 5, 2, 10, 60, 1, 200, 2]:
        basic, g = basic.copy(), rng.normal(size=120)
        basic[rng.integers(400, size=changes)] ^= True
        expected = np.linalg.solve(K[:, basic] @ K[:, basic].T + 1e-2 * np.eye(120), g)
        np.testing.assert_allclose(equations.solve(basic, 1e-2, g), expected, atol=1e-7)
        updated += equations.updates > 0
    assert 3 <= updated <= 9


def test_a_factorisation_that_would_fill_in_is_never_begun(monkeypatch):
    monkeypatch.delattr(bordered, "splu")
    KT = sparse_lp(6000, 18_000, 4)[0].A.T.tocsr()
    with pytest.raises(bordered.CannotFactorise):
        active.Factoriser(KT, np.inf).factorise(np.ones(18_000, bool), 1e-6)


def test_the_predicted_work_is_that_of_the_true_factor():
    rng = np.random.default_rng(0)
    B = rng.normal(size=(80, 80)) * (rng.random((80, 80)) < 0.02)
    M, order = B @ B.T + np.eye(80), rng.permutation(80)
    fronts = np.count_nonzero(np.linalg.cholesky(M[order][:, order]), axis=0) - 1
    assert ordering._elimination_work(sp.csc_array(M), order, np.inf) == fronts @ (fronts + 20)


@pytest.mark.parametrize("seed", range(5))
def test_the_line_search_finds_the_root_of_the_slope(seed):
    rng = np.random.default_rng(seed)
    u, q, lower, upper = 2 * rng.normal(size=50), rng.normal(size=50), np.ones(50), rng.choice([3, np.inf], 50)
    curvature = q**2 @ ((lower < u) & (u < upper)) + 0.01

    def slope(step):
        return 30 - 0.01 * step - q @ (np.clip(u + step * q, lower, upper) - np.clip(u, lower, upper))

    step, settled = line_search(u, q, lower, upper, 30, curvature, 0.01)
    assert not settled
    assert step == pytest.approx(min(brentq(slope, 0, 1e4), 30 / curvature))


@pytest.mark.parametrize("tight", [0, 4, 80])
def test_the_dense_way_eliminates_rows_with_a_slack(tight):
    rng = np.random.default_rng(0)
    K, g = np.c_[rng.normal(size=(80, 6)), np.diag(rng.uniform(0.5, 2, 80))[:, tight:]], rng.normal(size=80)
    system = dense.DenseSystem(sp.csr_array(K.T), np.arange(K.shape[1]), 1e-3 / 2)
    assert system.tight.size == tight
    np.testing.assert_allclose(system.inverse()(g), np.linalg.solve(K @ K.T + 1e-3 / 2 * np.eye(80), g), rtol=1e-7)


@pytest.mark.parametrize("approximate_from", [0, 10**9])
def test_the_order_of_elimination_causes_no_fill_in_a_tree(approximate_from, monkeypatch):
    monkeypatch.setattr(ordering, "APPROXIMATE_FROM", approximate_from)
    children = np.arange(1, 200)
    edges = sp.csc_array((np.ones(199), (children, (children - 1) // 3)), shape=(200, 200))
    M = sp.csc_array(edges + edges.T + 9 * sp.eye_array(200))
    order = ordering._minimum_degree(M)
    assert np.count_nonzero(np.linalg.cholesky(M.toarray()[order][:, order])) == 200 + 199


def test_quick_triangular_solves_are_superlus():
    rng = np.random.default_rng(0)
    B = sp.random_array((90, 90), density=0.03, random_state=0)
    lu, g = bordered.factors_of(sp.csc_array(B @ B.T + sp.eye_array(90)), False), rng.normal(size=90)
    quick = symmetric_solver(lu)
    assert quick != lu.solve
    np.testing.assert_allclose(quick(g.copy()), lu.solve(g), atol=1e-13)


def failing(error, calls):
    def fail(*arguments, **keywords):
        calls.append(error)
        raise error

    return fail


@pytest.mark.parametrize(
    ("place", "error"),
    [
        *(((bordered, "splu"), error) for error in (MemoryError, RuntimeError, SystemError)),
        *(((ordering, "spilu"), error) for error in (MemoryError, RuntimeError, SystemError)),
        ((newton, "line_search"), MemoryError),
    ],
)
def test_a_polish_that_runs_out_of_memory_costs_only_speed(place, error, monkeypatch):
    """SuperLU has three ways to say so."""
    monkeypatch.setattr(active, "MOST_DENSE_ENTRIES", 0)
    monkeypatch.setattr(*place, failing(error, calls := []))
    lp, x, _ = sparse_lp(100, 300, 3)
    np.testing.assert_allclose(pdhg.solve(lp, x0=1.1 * x, y0=np.full(100, 0.5)).x, x, atol=1e-6)
    assert calls


@pytest.mark.parametrize("error", [ValueError, ZeroDivisionError, IndexError])
def test_a_fault_in_the_polish_does_not_pass_for_slowness(error, monkeypatch):
    monkeypatch.setattr(newton, "line_search", failing(error, []))
    with pytest.raises(error):
        pdhg.solve(sparse_lp(200, 600, 4)[0], tol=1e-11)
