"""What the result of a cut run says of its point."""

import numpy as np
import pytest
from reference import INF, sparse_lp

import pdhg_plugin as pdhg

NAMES = {"row_names": ["met", "near", "far"], "column_names": ["a", "b", "c"]}
NEEDS = pdhg.LinearProgram.from_ranges([1, 1, 1], np.eye(3), [1, 1, 1], INF, **NAMES)


def cut_at(lp, x, y):
    return pdhg.solve(lp, x0=x, y0=y, time_limit=0)


def test_the_failing_entries_come_worst_first():
    result = cut_at(NEEDS, [1, 0.999, 0.5], [1, 1, 3])
    assert (result.failing_rows.tolist(), result.failing_columns.tolist()) == ([2, 1], [2])
    assert "2 rows and 1 column" in result.message
    assert result.message.index("far (") < result.message.index("near (") < result.message.index("Worst columns: c (")


def test_an_optimum_has_none():
    result = pdhg.solve(NEEDS)
    assert result.failing_rows is result.failing_columns is None and "fails" not in result.message


def test_if_each_entry_passes_the_norm_that_does_not_is_named():
    result = cut_at(NEEDS, np.full(3, 1 - 9e-8), np.ones(3))
    assert result.failing_rows.size == result.failing_columns.size == 0
    assert "passes, but the primal error is 5.7e-08" in result.message


@pytest.mark.parametrize("steps", [1, 5, 20, 60])
def test_the_dual_objective_is_shown_as_a_bound_only_if_it_is_one(steps):
    lp, x, _ = sparse_lp(40, 100, 3)
    result = pdhg.solve(lp, max_iter=steps, polish=False)
    is_bound = (result.reduced_costs >= 0).all()
    assert ("at least" in str(result)) == is_bound
    assert not is_bound or result.dual_objective <= lp.c @ x


def test_feasible_prices_bound_the_optimum():
    assert "at least 1.5" in str(cut_at(NEEDS, np.ones(3), np.full(3, 0.5)))
    assert "no bound yet" in str(cut_at(NEEDS, np.ones(3), np.full(3, 2)))
