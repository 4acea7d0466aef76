"""Rounding is no conflict, and a real miss is no rounding. Each answer is known by construction."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, sparse_lp

import pdhg_plugin as pdhg

ranges = pdhg.LinearProgram.from_ranges
pytestmark = pytest.mark.filterwarnings("error")

MISSES = {  # LPs that miss by the given amount, and their optimum if they did not
    "a used-up limit": (lambda miss: ranges([1, 2, -1], [[1, 3, 0], [0, 1, 2]], -INF, [-miss, 6]), -3),
    "an equation": (lambda miss: ranges([1, 2, -1], [[1, 3, 0], [0, 1, 2]], [-miss, 0], [-miss, 6]), -3),
    "an empty row": (lambda miss: ranges([-1], [[0], [1]], [miss, 0], [INF, 2]), -2),
    "a row of one entry": (lambda miss: ranges([1, -1], [[2, 0], [1, 1]], -INF, [-miss, 2]), -2),
    "bounds": (lambda miss: ranges([1, -1], [[1, 1]], -INF, 2, [miss, 0], [0, INF]), -2),
    "sides": (lambda miss: ranges([1, -1], [[1, 1], [0, 1]], [miss, 0], [0, 2], [-5, 0]), -4),
    "a bound and a row": (lambda miss: ranges([1, 1, -1], [[1, 1, 0], [0, 1, 1]], -INF, [0, 2], [miss, 0, 0]), -2),
    "parallel rows": (lambda miss: ranges([1, 0], [[1, -1], [2, -2]], [miss, -INF], [INF, 0], 1, 3), 1),
    "a cycle": (lambda miss: ranges([1, 1, 1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], [miss, 0, 0], INF, 1, 3), 3),
    "rows of two scales": (lambda miss: ranges([1], [[1e4], [1]], [1e4, -INF], [INF, 1 - miss], -INF), 1),
    "many cycles": (
        lambda miss: ranges(
            np.ones(90),
            sp.kron(sp.eye_array(30), [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]),
            np.tile([miss, 0, 0], 30) * np.linspace(0.1, 1, 90),
            INF,
            1,
            3,
        ),
        90,
    ),
}


@pytest.fixture(params=[{}, {"presolve": False}, {"vertex": True}], ids=str)
def solve(request):
    return lambda lp: pdhg.solve(lp, max_iter=20_000, **request.param)


@pytest.mark.parametrize("miss", [1e-17, 1e-14, 1e-11, 1e-9, 9e-8])
@pytest.mark.parametrize("name", MISSES)
def test_rounding_is_no_conflict(solve, name, miss):
    build, optimum = MISSES[name]
    result = solve(build(miss))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7, abs=1e-6))


@pytest.mark.parametrize("name", MISSES)
def test_a_real_miss_is_one(solve, name):
    assert solve(MISSES[name][0](1e-5)).status == "infeasible"


@pytest.mark.parametrize("miss", [1e-10, 3e-9, 3e-8, 1e-7, 3e-7, 1e-5])
@pytest.mark.parametrize("name", MISSES)
def test_a_repair_ends_with_an_optimum(name, miss):
    build, optimum = MISSES[name]
    mended = pdhg.repair(build(miss), weights={"x[0]": 1} if name == "bounds" else None, time_limit=20)
    assert (mended.result.status, mended.result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3))
    assert pdhg.solve(mended.lp, max_iter=20_000).status == "optimal"


@pytest.mark.parametrize("short", [0.01, 0.1, 1])
def test_a_repair_of_a_slight_shortfall_in_trillions_ends_with_an_optimum(short):
    mended = pdhg.repair(ranges([1, 2], [[1, 1]], 2e12 + short, INF, 0, 1e12), time_limit=20)
    assert mended.result.status == pdhg.solve(mended.lp).status == "optimal"
    assert mended.total == pytest.approx(short, abs=0.05)


def test_limits_that_are_all_used_up(solve):
    result = solve(ranges([-1, -2], [[1, 3], [2, 1]], -INF, [-4e-15, 2e-16]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-9))


def test_a_model_in_small_units_keeps_its_conflicts(solve):
    assert solve(ranges([1, 1], [[1, 1]], 3e-9, INF, 0, 1e-9)).status == "infeasible"
    assert solve(ranges([1, 1], [[1e-9, 1e-9]], 3e-9, INF, 0, 1)).status == "infeasible"


@pytest.mark.parametrize("most", [5, INF])
def test_a_coefficient_that_is_rounding_holds_nothing_back(solve, most):
    result = solve(ranges([-1, -1], [[np.sin(np.pi), 1], [1, 2]], -INF, [0, 5], [2, 0], [most, 9]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-5))


@pytest.mark.parametrize("short", [0, 1])
def test_a_shortfall_of_one_in_trillions(solve, short):
    as_bounds = ranges([1, 2, 3], [[1, 1, 1]], 3e12 + short, INF, 0, 1e12)
    as_rows = ranges([1, 2, 3], [[1, 1, 1], *np.eye(3)], [3e12 + short, 0, 0, 0], [INF, 1e12, 1e12, 1e12])
    for lp in as_bounds, as_rows:
        assert solve(lp).status == ("infeasible" if short else "optimal")
    shared = ranges([1, 2, 3], [[1, 1, 1], [1, 1, 0], [0, 0, 1]], [3e12 + short, 0, 0], [INF, 2e12, 1e12])
    assert (solve(shared).status == "optimal") == (not short)


@pytest.mark.parametrize("first", [{}, {"polish": False}], ids=str)
@pytest.mark.parametrize("scale", [1, 1e4])
def test_what_an_optimum_leaves_over_can_be_planned_again(solve, scale, first):
    rng = np.random.default_rng(0)
    for rows in [5] * 20 + [60] * 5:
        A, B = (rng.uniform(1, 5, (rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < 2 / rows) for _ in range(2))
        limits, gains = scale * rng.uniform(50, 100, rows), rng.uniform(1, 3, 2 * rows)
        plan = pdhg.solve(ranges(-gains, A, -INF, limits, 0, 100 * scale), **first)
        assert solve(ranges(-gains, B, -INF, limits - A @ plan.x, 0, 10)).status == "optimal"


@pytest.mark.parametrize("size", [1e-30, 1e-15, 1e-10, 1e-7])
def test_a_model_in_small_units_keeps_its_digits(solve, size):
    lp, x, _ = sparse_lp(10, 25, 3)
    result = solve(ranges(lp.c, lp.A, size * lp.row_lower, INF))
    assert (result.status, result.objective / size) == ("optimal", pytest.approx(lp.c @ x))


@pytest.mark.parametrize("seed", range(4))
def test_a_distant_origin_changes_no_answer(instances, seed):
    lp = pdhg.read(instances / "netlib" / "scorpion.mps.gz")
    by = np.random.default_rng(seed).integers(-(10**6), 10**6, lp.c.size)
    limits = lp.row_lower + lp.A @ by, lp.row_upper + lp.A @ by, lp.lower + by, lp.upper + by
    result = pdhg.solve(ranges(lp.c, lp.A, *limits, offset=-lp.c @ by), max_iter=20_000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1878.1248227, rel=1e-7))  # Netlib's table


@pytest.mark.parametrize("miss", [1e-9, 3e-8, 9e-8])
def test_rows_outside_a_conflict_by_rounding_get_no_room(miss):
    """Beside a cycle that misses, 100 dear rows `x + z <= 0` would each gain from any room."""
    cycle = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
    A = sp.block_diag([cycle, sp.hstack([sp.eye_array(100), sp.eye_array(100)])])
    sides = np.r_[miss, 0, 0, np.full(100, -INF)], np.r_[np.full(3, INF), np.zeros(100)]
    c = np.r_[np.zeros(3), np.full(200, -1000)]
    result = pdhg.solve(ranges(c, A, *sides, -1, 1))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-8))


@pytest.mark.parametrize("scale", [1e5, 1e6, 1e8])
def test_the_variables_can_be_fixed_at_an_optimum_in_millions(scale):
    rng = np.random.default_rng(0)
    for _ in range(15):
        A = rng.uniform(1, 5, (8, 14)) * (rng.random((8, 14)) < 0.5)
        limits, gains = scale * rng.uniform(50, 100, 8), rng.uniform(1, 3, 14)
        plan = pdhg.solve(ranges(-gains, A, -INF, limits, 0, 30 * scale))
        assert pdhg.solve(ranges(-gains, A, -INF, limits, plan.x, plan.x)).status == "optimal"
