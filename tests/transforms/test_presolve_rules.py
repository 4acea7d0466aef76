"""Each rule alone, on an LP whose unique optimum is known by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import INF, highs, is_dual_ray, kkt_error

from pdhg_plugin.lp.problem import LinearProgram
from pdhg_plugin.transforms.presolve.absolute_values import merge_absolute_values
from pdhg_plugin.transforms.presolve.activity import judge_rows_by_activity
from pdhg_plugin.transforms.presolve.dominated import fix_dominated_columns
from pdhg_plugin.transforms.presolve.free_columns import substitute_free_columns
from pdhg_plugin.transforms.presolve.parallel_rows import merge_parallel_rows
from pdhg_plugin.transforms.presolve.reduction import Reduction
from pdhg_plugin.transforms.presolve.short_rows import substitute_doubletons, turn_singleton_rows_into_bounds
from pdhg_plugin.transforms.presolve.slacks import fold_slack_columns
from pdhg_plugin.transforms.presolve.workspace import Workspace

LP = LinearProgram.from_ranges


def reduce(rule, lp):
    work = Workspace(lp)
    with np.errstate(all="ignore"):
        rule(work)
    return Reduction(work)


# The rule, the LP, the shape that is left, and the optimal x and y.
CASES = {
    "singleton rows, of which the tightest takes the price": (
        turn_singleton_rows_into_bounds,
        LP([3, 1], [[-2, 0], [1, 0], [1, 1]], [-INF, 1, 5], [-4, INF, INF]),
        (1, 2),
        [2, 3],
        [-1, 0, 1],
    ),
    "a singleton row looser than the bound": (
        turn_singleton_rows_into_bounds,
        LP([3, 1], [[1, 0], [1, 1]], [1, 5], INF, lower=[2, 0]),
        (1, 2),
        [2, 3],
        [0, 1],
    ),
    "fixed, empty and dominated columns": (
        fix_dominated_columns,
        LP([1, -1, 2, -1, 3], [[2, 0, -1, 1, 1]], 10, INF, lower=[2, 0, 1, 0, 0], upper=[2, 7, 9, 4, INF]),
        (1, 1),
        [2, 7, 1, 4, 3],
        [3],
    ),
    "empty, free and redundant rows": (
        judge_rows_by_activity,
        LP([1, 2], [[0, 0], [1, 5], [1, -1], [1, 1]], [-1, -INF, -4, 4], [1, INF, 3, INF], upper=3),
        (1, 2),
        [3, 1],
        [0, 0, 0, 2],
    ),
    "a doubleton equation, priced through the column that stays": (
        substitute_doubletons,
        LP([1, 1, 5], [[1, -2, 0], [1, 0, 1]], [0, 6], [0, INF]),
        (1, 2),
        [6, 3, 0],
        [-0.5, 1.5],
    ),
    "a doubleton equation, stopped by the bound of the column that goes": (
        substitute_doubletons,
        LP([1, 1, 5], [[1, -2, 0], [1, 0, 1]], [0, 6], [0, INF], upper=[INF, 2, INF]),
        (1, 2),
        [4, 2, 2],
        [-4, 5],
    ),
    "a slack of an equation, with a cost": (
        fold_slack_columns,
        LP([1, 2, 4], [[1, 1, 2], [1, -1, 0]], [10, 0], [10, 0], upper=[INF, 3, 9]),
        (2, 2),
        [3, 3, 2],
        [2, -1],
    ),
    "a slack at its bound": (
        fold_slack_columns,
        LP([1, 3, 2], [[1, 1, 2], [1, -1, 0]], [10, 0], [10, 0], upper=[INF, INF, 4]),
        (2, 2),
        [1, 1, 4],
        [2, -1],
    ),
    "a slack that pulls an inequality tight and frees it": (
        fold_slack_columns,
        LP([1, 3, 8], [[-1, -1, 4], [1, 2, 0]], [0, 6], INF),
        (1, 2),
        [0, 3, 0.75],
        [2, 2.5],
    ),
    "a column whose bound its equation implies": (
        substitute_free_columns,
        LP([1, 2, 1, 9], [[-1, -1, 1, 0], [0, 0, 1, 1]], [0, 4], [0, INF]),
        (1, 3),
        [4, 0, 4, 0],
        [-1, 2],
    ),
    "parallel rows, of which the tightest takes the price": (
        merge_parallel_rows,
        LP([1, 3], [[1, 2], [-3, -6], [2, 4], [1, 2.001]], [1, -INF, -INF, 0], [INF, -12, 20, INF]),
        (2, 2),
        [4, 0],
        [0, -1 / 3, 0, 0],
    ),
    "an absolute value at its kink: 3 |x0 + x1 - 4|": (
        merge_absolute_values,
        LP([1, 2, 3], [[1, 1, -1], [-1, -1, -1]], -INF, [4, -4], lower=[0, 0, -INF]),
        (1, 4),
        [4, 0, 0],
        [-1, -2],
    ),
    "two slopes, stopped by the bound of t: max(r, -2 r) <= 2 for r = x0 + x1 - 4": (
        merge_absolute_values,
        LP([5, 6, 1], [[-1, -1, 1], [2, 2, 1]], [-4, 8], INF, upper=[INF, INF, 2]),
        (1, 4),
        [3, 0, 2],
        [0, 2.5],
    ),
    "a dead zone: max(|x0 + x1 - 4|, 1)": (
        merge_absolute_values,
        LP([1, 2, 3], [[1, 1, -1], [-1, -1, -1]], -INF, [4, -4], lower=[0, 0, 1]),
        (1, 4),
        [3, 0, 1],
        [0, -1],
    ),
    "a budget that holds t down": (
        merge_absolute_values,
        LP([1, 2, 0], [[1, 1, -1], [-1, -1, -1], [0, 1, 2]], -INF, [4, -4, 2], lower=[0, 0, -INF]),
        (2, 4),
        [3, 0, 1],
        [0, -1, -0.5],
    ),
    "the absolute value of a column, which is split and stopped by its own bound": (
        merge_absolute_values,
        LP([0, 3, 1], [[1, 0, -1], [-1, 0, -1], [1, 1, 0]], [-INF, -INF, 5], [1, -1, INF], [-9, 0, -INF], [3, 9, INF]),
        (1, 3),
        [3, 2, 2],
        [-1, 0, 3],
    ),
}


@pytest.mark.parametrize(("rule", "lp", "shape", "x", "y"), CASES.values(), ids=CASES)
def test_a_rule_goes_there_and_back(rule, lp, shape, x, y):
    reduction = reduce(rule, lp)
    small = reduction.lp
    assert small.shape == shape
    best = highs(small)
    assert small.c @ best[0] + small.offset == pytest.approx(lp.c @ x)
    assert_allclose(np.concatenate(reduction.undo(*best)), x + y, atol=1e-12)
    assert_allclose(np.concatenate(reduction.apply(np.array(x, float), np.array(y, float))), np.r_[best], atol=1e-12)


def test_a_forcing_row_takes_the_least_price_that_holds_its_columns():
    lp = LP([-6, -2, 1], [[2, 1, 0], [1, 0, 1]], [-INF, 4], [0, INF])
    reduction = reduce(judge_rows_by_activity, lp)
    assert reduction.lp.shape == (1, 1)
    x, y = reduction.undo(*highs(reduction.lp))
    assert_allclose(np.r_[x, y], [0, 0, 4, -3.5, 1])


def test_an_impossible_row_is_all_that_stays():
    lp = LP([1, 1, 1], [[0, 1, 1], [1, 1, 0], [1, 0, -1]], [1, 3, 0], INF, upper=1)
    reduction = reduce(judge_rows_by_activity, lp)
    assert reduction.rows.tolist() == [1]
    assert is_dual_ray(lp, reduction.undo_dual_ray(np.ones(1)))


def test_a_singleton_row_that_conflicts_stays_and_the_bounds_do_not_cross():
    reduction = reduce(turn_singleton_rows_into_bounds, LP([1], [[1], [1]], [-INF, 3], [1, INF], upper=2))
    assert reduction.rows.tolist() == [1]
    assert (reduction.lp.lower[0], reduction.lp.upper[0]) == (0, 1)


def test_a_column_that_runs_away_stays():
    assert reduce(fix_dominated_columns, LP([-1, 1], [[1, -1]], 1, INF)).columns.tolist() == [0]


def test_a_costly_slack_stays_if_its_inequality_may_be_loose():
    lp = LP([-1, 0, 1], [[1, 1, 1], [1, -1, 0]], [4, 0], [INF, 0], upper=[9, 9, INF])
    assert reduce(fold_slack_columns, lp).lp is lp


@pytest.mark.parametrize(
    ("cost", "rows"),
    [
        (1, [[1, 1, 1], [-1, -1.001, 1]]),  # not parallel
        (1, [[1, 1, 1], [2, 2, 1]]),  # both lines rise
        (-1, [[1, 1, 1], [-1, -1, 1]]),  # the cost lifts t off its rows
        (1, [[1, 1, 1], [-1, -1, 1], [1, 0, 1]]),  # and so may a third row
    ],
)
def test_what_only_looks_like_an_absolute_value_stays(cost, rows):
    lp = LP([1, 1, cost], rows, 1, INF, lower=-9, upper=9)
    assert reduce(merge_absolute_values, lp).lp is lp


def test_two_columns_do_not_free_each_other():
    """x0 = x1 implies either's bound from the other's. If both bounds went, the LP would be unbounded."""
    A = [[1, -1, 0, 0, 0, 0], [1, 0, 1, -1, 0, 0], [0, 1, 0, 0, 1, -1]]
    lp = LP([1, 1, 0, 0, 0, 0], A, 0, 0)
    reduction = reduce(substitute_free_columns, lp)
    assert reduction.lp.shape == (2, 5)
    assert kkt_error(lp, *reduction.undo(*highs(reduction.lp))) == 0


def test_a_huge_right_hand_side_is_not_spread_over_small_rows():
    A = [[1, 1, 0], [0, 1, 2], [1, 0, 1], [1, 0, -1]]
    reduction = reduce(substitute_doubletons, LP([0, -1, -1], A, [1e12, 0, 0, 0], [1e12, 0.7, INF, INF]))
    assert_allclose(reduction.undo(*highs(reduction.lp))[0], [1e12 - 0.7, 0.7, 0], rtol=1e-14)


def test_a_price_that_is_only_rounding_comes_back_as_zero():
    """0.3 - 0.1 - 0.2 is not 0 in floating point, and would be the reduced cost of x0, whose bounds are 1e15."""
    A = [[1, -1, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1], [1, 0, 1, 1], [1, 0, -1, 1]]
    lp = LP([0, 0.3, 1, 1], A, [0, 1, 1, -9, -9], [0, INF, INF, INF, INF], lower=[-1e15, -INF, 0, 0], upper=1e15)
    x, y = reduce(substitute_doubletons, lp).undo(np.array([1.0, 0, 0]), np.array([0.1, 0.2, 0, 0]))
    assert (x.tolist(), y.tolist()) == ([1, 1, 0, 0], [0, 0.1, 0.2, 0, 0])
