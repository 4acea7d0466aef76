import numpy as np
import pytest
from reference import kkt_error, sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.driver import pace
from pdhg_plugin.working_set import choice, part


def test_the_steps_leave_most_columns_alone(monkeypatch):
    monkeypatch.setattr(pace, "BETWEEN_RESTARTS", 0)  # or the cheaper steps would wait longer for their last check
    monkeypatch.setattr(pace, "AT_RESTART", 0)
    lp, x, y = sparse_lp(400, 12_000, 4)
    result = pdhg.solve(lp, polish=False, presolve=False)
    np.testing.assert_allclose(np.r_[result.x, result.y], np.r_[x, y], atol=1e-4)
    assert result.history[-1].working_columns < 1200
    whole = pdhg.solve(lp, polish=False, presolve=False, working_set=False)
    assert {record.working_columns for record in whole.history} == {12_000}
    assert result.iterations <= whole.iterations
    steps, columns = np.transpose([(record.iteration, record.working_columns) for record in result.history])
    assert np.diff(steps) @ columns[1:] < 0.7 * 12_000 * whole.iterations


@pytest.mark.parametrize("sorted_size", [0, 10**9])
def test_a_wrong_guess_costs_only_time(sorted_size, monkeypatch):
    """The first choice of a set is made to drop half of the columns that matter."""
    unsettled, calls = choice._unsettled, []

    def spoilt(margins, *others):
        chosen = unsettled(margins, *others)
        calls.append(margins.size)
        chosen[::2] &= len(calls) > 2
        return chosen

    monkeypatch.setattr(choice, "_unsettled", spoilt)
    monkeypatch.setattr(part, "SORTED_SIZE", sorted_size)
    lp, x, _ = sparse_lp(200, 3000, 4)
    result = pdhg.solve(lp, polish=False, max_iter=50_000)
    assert len(calls) > 2
    assert kkt_error(lp, result.x, result.y) < 1e-6
    np.testing.assert_allclose(result.x, x, atol=1e-4)


def test_sets_that_are_given_up_are_tried_ever_more_rarely(monkeypatch):
    """Each new set is made to drop half of what matters, and to grow into the whole LP when it misses."""
    tried_at = []

    def spoilt(self, point, weights, work, kept=None):
        if kept:
            return self
        tried_at.append(work)
        rows, columns = np.arange(point.y.size), np.arange(0, point.x.size, 2)
        return self._replace(part=part.Part(self.part.whole, rows, columns, 0 * point.x, weights))

    monkeypatch.setattr(choice.WorkingSet, "_shrunk", spoilt)
    lp, x, _ = sparse_lp(200, 3000, 4)
    result = pdhg.solve(lp, polish=False, presolve=False, max_iter=50_000)
    np.testing.assert_allclose(result.x, x, atol=1e-4)
    assert len(tried_at) > 2
    assert min(np.divide(tried_at[1:], tried_at[:-1])) >= 1.5
