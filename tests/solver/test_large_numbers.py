"""One large number must not loosen the test for optimal. Each answer is known by construction."""

import numpy as np
import pytest
from reference import INF, sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.lp.optimality import Judge, entry_errors

ranges = pdhg.LinearProgram.from_ranges


@pytest.fixture(params=[{}, {"presolve": False}, {"presolve": False, "polish": False}], ids=str)
def solve(request):
    return lambda lp, **start: pdhg.solve(lp, max_iter=200_000, **request.param, **start)


@pytest.mark.parametrize("big", [1e6, 1e8, 1e10])
def test_a_big_m_hides_no_conflict(solve, big):
    """With the switch on, the two add up to at least 7. Each is at most 3, or at most 4."""
    for most, status in (3, "infeasible"), (4, "optimal"):
        lp = ranges([1, 2, 0], [[1, 1, -big]], 7 - big, INF, [0, 0, 1], [most, most, 1])
        result = solve(lp)
        assert result.status == status
    assert result.objective == pytest.approx(10, rel=1e-6)


@pytest.mark.parametrize("base", [1e5, 1e8, 1e9])
def test_a_baseline_hides_no_difference(solve, base):
    """Three times, each at least 2 after the one before. The span is at least 4, and cannot be 3."""
    after = [[-1, 1, 0], [0, -1, 1]]
    assert solve(ranges([-1, 0, 1], after, 2, INF, base, base + 10)).objective == pytest.approx(4, rel=1e-6)
    assert solve(ranges([-1, 0, 1], after, 2, INF, base, base + 3)).status == "infeasible"


def test_a_loose_tolerance_does_not_take_the_baseline_for_an_answer(solve):
    base = 1e6
    lp = ranges([1, 2], [[1, 1], [1, -1]], [2 * base + 2, -INF], [INF, 1], base, offset=-3 * base)
    assert solve(lp, tol=1e-4).objective == pytest.approx(2.5, rel=1e-2)


@pytest.mark.parametrize("penalty", [1e3, 1e7, 1e10])
def test_a_penalty_hides_no_small_gain(solve, penalty):
    lp = ranges([-2e-6, 0, penalty], [[1, -1, -1], [1, 1, 0]], -INF, [5, 1e8 + 5])
    assert solve(lp).objective == pytest.approx(-2e-6 * (5e7 + 5), rel=1e-6)


@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e11])
def test_prices_left_by_a_shortage_change_no_answer(solve, penalty):
    """Both rows carry the penalty as their price, where it cancels. The second source has become the cheaper one."""
    lp = ranges([7, 6.5, penalty], [[1, 1, 1], [1, 1, 0]], [50, -INF], [INF, 50])
    result = solve(lp, x0=[50, 0, 0], y0=[penalty, 7 - penalty])
    assert (result.status, result.objective) == ("optimal", pytest.approx(325))


@pytest.mark.parametrize("algorithm", ["restarted", "plain"])
def test_kkt_tol_calls_no_broken_row_optimal(algorithm):
    lp = ranges([1, 1], [[1e7, 2e7], [1e7, 2e7]], [3, -INF], [INF, 2])
    assert pdhg.solve(lp, algorithm=algorithm, kkt_tol=1e-2, max_iter=5000).status != "optimal"


@pytest.mark.parametrize(
    ("tol", "terms", "allowed"),
    [(1e-8, 0, 1e-7), (1e-8, 1e4, 1e-7), (1e-8, 1e9, 1e-3), (1e-6, 1e9, 100), (1e-4, 1e9, 1e7), (1e-4, 0, 1e-2)],
)
def test_what_one_entry_may_miss_by(tol, terms, allowed):
    passes = entry_errors(allowed * np.array([0.99, 1.01]), 1.0, np.full(2, float(terms))) <= tol
    assert passes.tolist() == [True, False]


def test_a_fit_on_powers_of_years_is_optimal_though_its_reduced_costs_carry_rounding():
    """Most points lie on a parabola, so the least absolute fit of degree 4 passes through those."""
    rng, years = np.random.default_rng(0), np.repeat(np.arange(1950.0, 2025), 3)
    misses = np.where(np.arange(years.size) % 3 == 0, rng.normal(size=years.size), 0)
    X, values, eye = np.vander(years, 5), ((years - 1990) / 20) ** 2 + misses, np.eye(years.size)
    lower = np.r_[np.full(5, -INF), np.zeros(2 * years.size)]
    result = pdhg.solve(ranges(1.0 * (lower == 0), np.c_[X, eye, -eye], values, values, lower), max_iter=20_000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(abs(misses).sum(), rel=1e-6))


def test_the_judge_changes_nothing():
    lp, x, y = sparse_lp(10, 25, 3)
    before = [part.copy() for part in (x, y, lp.A.data, lp.c)]
    assert Judge(lp).verdict(x, y).error < 1e-12
    assert all(map(np.array_equal, before, (x, y, lp.A.data, lp.c)))
