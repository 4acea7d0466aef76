"""The laws of a transform, on random LPs, with HiGHS solving both sides."""

import numpy as np
import pytest
from reference import (
    INF,
    dual_ray,
    highs,
    is_dual_ray,
    is_primal_ray,
    kkt_error,
    planted_lp,
    primal_ray,
    random_lp,
    with_bounds,
)

from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import LinearProgram, altered
from pdhg_plugin.transforms.presolve import presolve


def frozen(lp):
    for array in lp.c, lp.lower, lp.upper, lp.row_lower, lp.row_upper, lp.A.data, lp.A.indices, lp.A.indptr:
        array.flags.writeable = False
    return lp


def kinked_lp(seed, spread):
    """A random LP with epigraph columns: each lies above two lines, and may be bounded, or held down by other rows."""
    rng = np.random.default_rng(seed)
    base = random_lp(seed)
    (m, n), k = base.shape, rng.integers(1, 5)
    A = np.zeros((m + 2 * k + 2, n + k))
    A[:m, :n] = base.A.toarray()
    for t in range(k):
        r = rng.integers(-3, 4, n) * (rng.random(n) < 0.5) if rng.random() < 0.5 else np.eye(n)[rng.integers(n)]
        A[m + 2 * t : m + 2 * t + 2, :n] = np.outer([-rng.choice([1, 1, 3]), rng.choice([1, 1, 0.5])], r)
        A[m + 2 * t : m + 2 * t + 2, n + t] = 1
    A[-2:] = np.c_[rng.integers(-1, 2, (2, n)), -rng.integers(0, 3, (2, k))]
    row_lower = np.r_[base.row_lower, rng.integers(-4, 5, 2 * k), -rng.choice([2, 15, 40, INF], 2)]
    row_upper = np.r_[base.row_upper, np.full(2 * k + 2, INF)]
    c = np.r_[base.c, rng.choice([0, 0.2, 1, 3, 3, -1], k)]
    lower = np.r_[base.lower, rng.choice([-INF, -INF, 0, 1], k)]
    upper = np.r_[base.upper, rng.choice([INF, INF, 2, 6], k)]
    R, C = (rng.choice([-1, 1], size) * 10 ** rng.uniform(-spread, spread, size) for size in A.shape)
    rows, columns = np.sort([row_lower * R, row_upper * R], axis=0), np.sort([lower / C, upper / C], axis=0)
    order = rng.permutation(n + k)
    return LinearProgram.from_ranges((c * C)[order], (R[:, None] * A * C)[:, order], *rows, *columns[:, order])


@pytest.mark.parametrize("make", [random_lp, kinked_lp])
@pytest.mark.parametrize("spread", [0, 0.5, 3])
def test_optima_and_rays_map_back_and_optima_forward(make, spread):
    seen = set()
    for seed in range(200):
        lp = frozen(make(seed, spread))
        reduction = presolve(lp, Clock())
        small, best = reduction.lp, highs(lp)
        assert (small.lower <= small.upper).all() and (small.row_lower <= small.row_upper).all(), seed
        assert small.A.has_canonical_format and small.A.data.all() and small.A.indices.dtype == np.int32, seed
        if best:
            seen.add("optimal")
            x, y = highs(small)
            assert kkt_error(lp, *reduction.undo(x, y)) < 1e-8, seed
            assert small.c @ x + small.offset == pytest.approx(lp.c @ best[0] + lp.offset, abs=1e-7), seed
            assert kkt_error(small, *reduction.apply(*best)) < 1e-8, seed
        elif highs(altered(lp, c=0 * lp.c)):
            seen.add("unbounded")
            assert is_primal_ray(lp, reduction.undo_primal_ray(primal_ray(small))), seed
            assert highs(altered(small, c=0 * small.c)), seed
        else:
            seen.add("infeasible")
            assert is_dual_ray(lp, reduction.undo_dual_ray(dual_ray(small))), seed
    assert len(seen) == 3


@pytest.mark.parametrize("make", [random_lp, kinked_lp])
def test_a_rough_point_maps_back_to_a_rough_point(make):
    """First-order points keep bounds and signs exactly, and all else roughly."""
    rng = np.random.default_rng(0)
    for seed in range(200):
        lp = make(seed, 0)
        reduction = presolve(lp, Clock())
        small = reduction.lp
        if best := highs(small):
            x, y = (v + 1e-7 * rng.uniform(-1, 1, v.size) for v in best)
            y[np.isinf(np.where(y > 0, small.row_lower, small.row_upper))] = 0
            assert kkt_error(lp, *reduction.undo(np.clip(x, small.lower, small.upper), y)) < 1e-5, seed


@pytest.mark.parametrize("spread", [0, 3])
def test_a_planted_optimum_survives_rounding(spread):
    for seed in range(100):
        lp, x, y = planted_lp(seed, spread)
        reduction = presolve(frozen(lp), Clock())
        assert reduction.lp.shape[0] < lp.shape[0]
        for point in reduction.apply(x, y), highs(reduction.lp):
            assert Judge(lp).verdict(*reduction.undo(*point)).error <= 1e-9, seed


def test_the_maps_hold_when_rows_are_renumbered(monkeypatch):
    monkeypatch.setattr("pdhg_plugin.transforms.presolve.workspace.MIN_GAPS", 1)
    test_optima_and_rays_map_back_and_optima_forward(kinked_lp, 0.5)
    lp = planted_lp(0, 0)[0]
    reduction = presolve(lp, Clock())
    assert (np.diff(reduction.rows) > 0).all() and reduction.rows[-1] >= reduction.rows.size


def test_tiny_data_is_reduced_like_any_other():
    """A power of two changes no rounding, so a threshold that is not relative would show."""
    tiny = 2.0**-40
    for seed in range(100):
        lp = random_lp(seed, 0.5)
        shrunk = with_bounds(altered(lp, c=lp.c * tiny), lambda bound: bound * tiny)
        if highs(altered(lp, c=0 * lp.c)):
            expected, found = presolve(lp, Clock()).lp, presolve(shrunk, Clock()).lp
            assert np.array_equal(found.A.toarray(), expected.A.toarray()), seed
            assert np.array_equal(found.c, expected.c * tiny), seed
            assert np.array_equal(found.row_lower, expected.row_lower * tiny), seed
            assert np.array_equal(found.upper, expected.upper * tiny), seed


@pytest.mark.parametrize("huge", [1e10, 1e15])
def test_huge_bounds_in_place_of_none_change_nothing(huge):
    for seed in range(150):
        lp = random_lp(seed, 1)
        if highs(lp):
            boxed = with_bounds(lp, lambda bound: np.clip(bound, -huge, huge))
            reduction = presolve(boxed, Clock())
            opened = with_bounds(
                reduction.lp, lambda bound: np.where(abs(bound) > 1e5, np.copysign(np.inf, bound), bound)
            )
            assert Judge(boxed).verdict(*reduction.undo(*highs(opened))).error <= 1e-9, seed
