"""Presolve as a whole: its edges, its clock, and data that invites cancellation."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from reference import INF, highs, is_dual_ray, planted_lp

from pdhg_plugin.basics.clock import Clock, TimeUp
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import LinearProgram
from pdhg_plugin.transforms.presolve import presolve

LP = LinearProgram.from_ranges
DIET = [[4, 2, 3], [1, 3, 4]]  # at prices (2, 3, 7) and needs (16, 9), the optimum is (3, 2, 0) with y = (0.3, 0.8)
NOTHING = np.zeros(0)


def test_an_lp_with_nothing_to_remove_is_not_copied():
    lp = LP([2, 3, 7], DIET, [16, 9], INF)
    assert presolve(lp, Clock()).lp is lp


@pytest.mark.parametrize(("m", "n"), [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_no_entries(m, n):
    reduction = presolve(LP(np.ones(n), sp.csr_array((m, n)), -1, 1, lower=3), Clock())
    assert (reduction.lp.shape, reduction.lp.offset) == ((0, 0), 3 * n)
    x, y = reduction.undo(NOTHING, NOTHING)
    assert (x.tolist(), y.tolist()) == ([3] * n, [0] * m)


def test_the_maps_leave_their_arguments_alone():
    lp, x, y = planted_lp(0, 1)
    reduction = presolve(lp, Clock())
    small_x, small_y = reduction.apply(x, y)
    for vector in x, y, small_x, small_y:
        vector.flags.writeable = False
    first, second = reduction.undo(small_x, small_y), reduction.undo(*reduction.apply(x, y))
    assert np.array_equal(np.r_[first], np.r_[second])
    assert (reduction.undo_primal_ray(small_x).size, reduction.undo_dual_ray(small_y).size) == (x.size, y.size)


def test_the_clock_can_stop_it_midway():
    class Countdown(Clock):
        checks_left = 7

        def check(self):
            self.checks_left -= 1
            if not self.checks_left:
                raise TimeUp

    with pytest.raises(TimeUp):
        presolve(planted_lp(0, 1)[0], Countdown())


def test_a_long_chain_of_doubletons_goes_in_few_rounds():
    n = 2000
    lp = LP(np.eye(n)[-1], sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n), 1, 1)
    reduction = presolve(lp, Clock())
    assert reduction.lp.shape == (0, 0)
    x, y = reduction.undo(NOTHING, NOTHING)
    assert_allclose(x, np.arange(n))
    assert_allclose(y, 1)


def test_error_in_a_reduced_cost_is_not_priced_at_a_huge_row():
    lp = LP([2, 3, 7], [*DIET, [1, 0, 0]], [16, 9, -INF], [INF, INF, 1e15])
    x, y = presolve(lp, Clock()).undo(np.array([3.0, 2, 0]), np.array([0.3 + 1e-11, 0.8]))
    assert y[2] == 0
    assert Judge(lp).verdict(x, y).error <= 1e-9


def test_rounding_that_passes_through_a_column_is_no_conflict():
    """The first row leaves x1 short of 0.1 by 6e-9, which is far more than the second row's own rounding."""
    A, rhs = [[1, 1, 0, 0], [0, 1, -1, -1], [0, 0, 1, 2]], 1e8 + 0.1
    lp = LP([1, 1, -1, -1], A, [rhs, 0.1, -INF], [rhs, INF, 5], lower=[1e8, 0, 0, 0], upper=[1e8, 1, 9, 9])
    reduction = presolve(lp, Clock())
    assert reduction.lp.shape == (0, 0)
    assert_allclose(reduction.undo(NOTHING, NOTHING)[0], [1e8, 0.1, 0, 0], rtol=1e-7)


def test_a_conflict_too_small_to_prove_does_not_hide_one_that_is_not():
    A = [[1, 0, 0], [1, 0, 0], [0, 1, -1], [0, 1, -1]]
    lp = LP([0, 1, 1], A, [2e-15, -INF, 1, -INF], [INF, 1e-15, INF, 0], lower=-INF)
    assert {2, 3} <= set(presolve(lp, Clock()).rows)


@pytest.mark.parametrize("large", [1e9, 1e11])
@pytest.mark.parametrize("rows", [[[1, 0], [1, 0]], [[1, 1], [2, 2]], [[1, -1], [1, 0]], [[1, 1], [1, 2]]])
@pytest.mark.parametrize("miss", [0, 1])
def test_a_conflict_of_one_is_kept_beside_a_large_number(large, rows, miss):
    """Through bounds, parallel rows and activities: the first row needs x0 >= large + miss, the second x0 <= large."""
    (first, second), upper = np.array(rows) @ [large, 0], [INF, 0 if rows[1][1] == 2 else INF]
    small = presolve(LP([1, 1], rows, [first + miss, -INF], [INF, second], upper=upper), Clock()).lp
    assert (highs(small) is None) == bool(miss)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_slight_conflict_is_kept_beside_a_huge_row(unit):
    rows = [[1, 1], [1, 1], [1, -1]]
    lp = LP([1, 1], rows, np.array([1 + 1e-5, -INF, -INF]) * unit, np.array([INF, 1, 1e13]) * unit)
    reduction = presolve(lp, Clock())
    assert reduction.rows.tolist()[:2] == [0, 1]
    assert is_dual_ray(lp, reduction.undo_dual_ray(np.array([1.0, -1, 0])[reduction.rows]))
