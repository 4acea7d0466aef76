"""A model is recognised in any order of its rows and columns, and no other model is taken for it."""

import numpy as np
import pytest
import scipy.sparse as sp
from stores import inventory, power_system, shuffled

import pdhg_plugin as pdhg
from pdhg_plugin.checkpoints.identity import fingerprint, keys_of, places_in, unordered_fingerprint
from pdhg_plugin.lp.problem import altered

PLAN = power_system(200, sized=True, cascade=True, spill="column")[0]


def test_a_run_that_has_a_new_order_in_each_part_takes_the_same_steps(tmp_path):
    def in_parts(lps, path):
        return [pdhg.solve(lp, checkpoint=path, max_iter=60, polish=False) for lp in lps][-1]

    last, places = shuffled(PLAN, 2)
    kept = in_parts([PLAN] * 3, tmp_path / "kept")
    moved = in_parts([PLAN, shuffled(PLAN, 1)[0], last], tmp_path / "moved")
    assert [record.kkt for record in moved.history] == pytest.approx([record.kkt for record in kept.history], rel=1e-9)
    np.testing.assert_allclose(moved.y[places], kept.y)
    np.testing.assert_array_equal(moved._changes.rows[places], kept._changes.rows)
    np.testing.assert_allclose(moved._movement.rows[places], kept._movement.rows)
    assert unordered_fingerprint(last) == unordered_fingerprint(PLAN)


def test_columns_that_differ_only_in_their_squares_are_told_apart():
    def program(order):
        Q = np.array([[2.0, 1, 0], [1, 3, 0], [0, 0, 5]])[order][:, order]
        return pdhg.QuadraticProgram(Q, pdhg.LinearProgram([1, 1, 1], A_eq=[[1, 1, 1]], b_eq=1))

    first, later = program([0, 1, 2]), program([2, 0, 1])
    assert places_in(later, keys_of(later), keys_of(first), fingerprint(first)).tolist() == [1, 2, 0, 3]


def test_a_sum_in_another_order_is_the_same_number():
    lp = inventory(5)[0]
    same, other = altered(lp, offset=0.1 + 0.2 + 0.3), altered(lp, offset=0.6 + 1e-8)
    assert fingerprint(same) == fingerprint(altered(lp, offset=0.3 + 0.2 + 0.1)) != fingerprint(other)


def test_a_model_with_the_same_keys_is_not_taken_for_it(tmp_path):
    def with_peak(day):
        balance = sp.hstack([sp.eye_array(300), sp.eye_array(300, k=-1) - sp.eye_array(300)])
        return pdhg.LinearProgram(np.ones(600), A_eq=balance, b_eq=1 + (np.arange(300) == day))

    assert unordered_fingerprint(with_peak(100)) == unordered_fingerprint(with_peak(200))
    pdhg.solve(with_peak(100), checkpoint=tmp_path / "run.npz", max_iter=1, presolve=False)
    with pytest.raises(ValueError, match="another model"):
        pdhg.solve(with_peak(200), checkpoint=tmp_path / "run.npz")
