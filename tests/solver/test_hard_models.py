"""Kinds of model on which first-order solvers report a false status. Each answer is known by construction."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, is_dual_ray, is_primal_ray, planted_lp, random_lp, sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.checks import stall

ranges = pdhg.LinearProgram.from_ranges
BASE, X, Y = sparse_lp(8, 14, 3)
A, B, C = BASE.A.toarray(), BASE.row_lower, BASE.c


@pytest.fixture(params=[True, False], ids=["presolve", "no presolve"])
def presolve(request):
    return request.param


@pytest.fixture
def solve(presolve):
    """Each LP must also be solved by the steps alone, or the polish would hide a fault in them."""

    def solve(lp, status="optimal", steps_suffice=True):
        if steps_suffice:
            alone = pdhg.solve(lp, presolve=False, polish=False, max_iter=300_000)
            assert alone.status == status
        result = pdhg.solve(lp, presolve=presolve, max_iter=10**6)
        if steps_suffice and status == "optimal":
            assert alone.objective == pytest.approx(result.objective, rel=1e-6)
        assert result.status == status
        assert status != "infeasible" or is_dual_ray(lp, result.dual_ray)
        assert status != "unbounded" or is_primal_ray(lp, result.primal_ray)
        return result

    return solve


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-6, atol=1e-6)


def test_huge_slack_rows_and_bounds(solve):
    lp = ranges(C, np.vstack([A, np.arange(14) - 5]), np.r_[B, -3e14], 1e13, np.where(X > 0, -1e16, 0), 1e17)
    close(solve(lp).x, X)


def test_a_huge_row_does_not_hide_infeasibility(solve):
    rows = np.vstack([A, C, np.ones(14)])
    solve(ranges(C, rows, np.r_[B, -INF, -INF], np.r_[B + INF, 0.999 * C @ X, 1e14]), "infeasible")


@pytest.mark.parametrize(("cost", "quantity", "row"), [(1e-10, 1, 1), (1, 1e-10, 1), (1, 1, 1e-11), (1e9, 1e9, 1e-6)])
def test_units(solve, cost, quantity, row):
    result = solve(ranges(cost * C, row * A, row * quantity * B, INF))
    close(result.x / quantity, X)
    close(result.y * row / cost, Y)


def test_mixed_units(solve):
    rows, columns = np.logspace(-5, 5, 8), np.logspace(5, -5, 14)
    result = solve(ranges(C * columns, rows[:, None] * A * columns, rows * B, INF))
    close(result.x * columns, X)
    close(result.y * rows, Y)


def test_penalties_and_constants(solve):
    """A first column is fixed at a huge cost, and each row may go short at 1e10."""
    matrix, c = np.c_[np.zeros(8), A, np.eye(8)], np.r_[1e12, C, np.full(8, 1e10)]
    result = solve(ranges(c, matrix, B, INF, np.arange(23) == 0, np.where(np.arange(23) == 0, 1, INF), offset=-1e13))
    close(result.x, np.r_[1, X, np.zeros(8)])
    close(result.y, Y)


def test_big_m(solve):
    """With its share of the opening cost, a unit costs 7 + 2 at one site and 4 + 6 at the other."""
    big = 3e7
    rows = [[1, 0, -big, 0], [0, 1, 0, -big], [-1, -1, 0, 0]]
    lp = pdhg.LinearProgram([7, 4, 2 * big, 6 * big], A_ub=rows, b_ub=[0, 0, -5], upper=[INF, INF, 1, 1])
    close(solve(lp).x * [1, 1, big, big], [5, 0, 5, 0])


@pytest.mark.parametrize("far", [2.0**10, 2.0**18, 2.0**22, 2.0**23])
def test_a_distant_optimum_is_neither_infeasible_nor_unbounded(solve, far):
    meeting = pdhg.LinearProgram([1, 2], A_ub=[[-1, 1], [1, -1 - 1 / far]], b_ub=[-3, 0])
    closing = pdhg.LinearProgram([-1, 0], A_ub=[[1, -1], [1 / far - 1, 1]], b_ub=[2, 0])
    close(solve(meeting, steps_suffice=far < 2**11).x, [3 * far + 3, 3 * far])  # the steps grow with the distance
    close(solve(closing, steps_suffice=far < 2**11).x, [2 * far, 2 * far - 2])


@pytest.mark.parametrize("far", [2.0**24, 2.0**29, 2.0**34])  # from about 1e7, rounding decides
def test_an_optimum_out_of_reach_is_a_stall_and_no_proof(far, monkeypatch):
    monkeypatch.setitem(stall.PATIENCE, "restarted", 3000)
    meeting = pdhg.LinearProgram([1, 2], A_ub=[[-1, 1], [1, -1 - 1 / far]], b_ub=[-1, 0])
    closing = pdhg.LinearProgram([-1, 0], A_ub=[[1, -1], [1 / far - 1, 1]], b_ub=[1, 0])
    for lp in (meeting, closing):
        assert pdhg.solve(lp, max_iter=50_000).status in ("stalled", "iteration_limit", "optimal")


def test_a_weight_that_runs_away_comes_back():
    lp, x, _ = planted_lp(260, 3)
    assert pdhg.solve(lp, presolve=False, polish=False, max_iter=300_000).objective == pytest.approx(lp.c @ x)


@pytest.mark.parametrize("margin", [1e-3, 1e-6])
def test_a_budget_just_above_and_just_below_the_least_cost(solve, margin):
    def with_budget(budget):
        return ranges(np.ones(14), np.vstack([A, -C]), np.r_[B, -budget], INF)

    assert C @ solve(with_budget((1 + margin) * C @ X)).x == pytest.approx(C @ X, rel=2 * margin)
    solve(with_budget((1 - margin) * C @ X), "infeasible")


def test_infeasible_although_an_improving_ray_exists(solve):
    solve(ranges([-1, -1, -1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], [1, 1, -1.5], INF, lower=None), "infeasible")


def test_unbounded_with_a_slight_slope(solve):
    loop = np.eye(4, 5) - np.eye(4, 5, 1)
    solve(pdhg.LinearProgram([1, 2, 3, 4, -10 - 5e-6], A_eq=loop, b_eq=[1, -2, 3, 1]), "unbounded")


def test_dependent_equalities(solve):
    rows = np.vstack([A[:4], A[0], A[1] / 3 + A[2] / 7])
    close(solve(pdhg.LinearProgram(C, A_eq=rows, b_eq=rows @ X)).x, X)
    solve(pdhg.LinearProgram(C, A_eq=rows, b_eq=rows @ X + [0, 0, 0, 0, 0, 1e-3]), "infeasible")


@pytest.mark.parametrize("angle", [1e-3, 1e-4, 3e-5])
def test_nearly_parallel_rows(solve, angle):
    rows = 1 + angle * np.eye(3)
    lp = pdhg.LinearProgram(rows.T @ [1, 2, 3], A_ub=rows, b_ub=rows @ [3, 1, 2], maximize=True)
    result = solve(lp, steps_suffice=angle >= 1e-3)  # the steps grow as the angle shrinks
    close([result.x, result.y], [[3, 1, 2], [1, 2, 3]])


@pytest.mark.parametrize("power", range(9, 16))
def test_an_optimum_that_the_polish_found_is_refined_too(power):
    """Two rows cross at (1, 2). A point that is off by 1e-4 along them still passes the test for optimal."""
    rows = np.array([[1, 1], [1, 1 + 2.0**-power]])
    close(pdhg.solve(pdhg.LinearProgram(rows.sum(0), A_ub=rows, b_ub=rows @ [1, 2], maximize=True)).x, [1, 2])


def test_a_growing_chain(solve):
    chain = np.eye(13, 14, 1) - 3 * np.eye(13, 14)
    close(solve(pdhg.LinearProgram(np.eye(14)[-1], A_eq=chain, b_eq=0, lower=np.eye(14)[0])).x, 3.0 ** np.arange(14))


def test_a_long_inventory_chain(solve):
    """Stock from day 0 costs 2 + 0.007 t by day t, which beats 6 until day 571."""
    day = np.arange(800)
    balance = sp.hstack([sp.eye_array(800), sp.eye_array(800, k=-1) - sp.eye_array(800)])
    result = solve(pdhg.LinearProgram(np.r_[np.where(day, 6, 2), np.full(800, 0.007)], A_eq=balance, b_eq=1))
    close(result.y, np.minimum(2 + 0.007 * day, 6))


@pytest.mark.parametrize("seed", [40, 217, 385, 683, 797, 1508, 1840])
def test_a_start_that_is_feasible_or_nearly_so(seed):
    """Rounding must set neither the scale nor the primal weight, and the weight must move when only x does."""
    options = {"presolve": False, "polish": False, "max_iter": 20_000}
    assert pdhg.solve(random_lp(seed, 3), **options).objective == pytest.approx(pdhg.solve(random_lp(seed)).objective)
