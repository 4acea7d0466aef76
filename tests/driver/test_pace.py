from reference import sparse_lp

from pdhg_plugin.driver import pace
from pdhg_plugin.driver.pace import Pace
from pdhg_plugin.kernels import costs
from pdhg_plugin.pdhg.restarts import Epoch
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.transforms.ei_rows import EIRows

SADDLE = Saddle(EIRows(sparse_lp(10, 25, 3)[0]).lp)


def checks_in(steps, restarts, residual=1.0, distance=1e6, max_iter=None):
    """The steps at which checks come, and their share of the work."""
    paced, due, epoch = Pace().after_check(SADDLE, 1.0, distance), [], Epoch(0 if restarts else 20, residual=residual)
    while paced.steps < steps:
        paced = paced.after_batch(SADDLE, 20)
        if paced.check_is_due(SADDLE, epoch, max_iter):
            due.append(paced.steps)
            paced = paced.after_check(SADDLE, 1.0, 1e6)
    return due, len(due) * costs.check(SADDLE) / paced.work


def test_checks_are_a_small_share_of_the_work():
    assert 0.05 < checks_in(10_000, restarts=False)[1] < 0.1
    assert 0.15 < checks_in(10_000, restarts=True)[1] < 0.25


def test_a_check_comes_at_once_when_the_tolerance_may_be_met():
    assert checks_in(100, False, residual=0.4, distance=3)[0] == [20]
    assert checks_in(100, False, residual=0.6, distance=3)[0] == []
    assert checks_in(100, False, max_iter=100)[0] == [100]


def test_a_batch_is_short_enough_for_the_clock_and_ends_at_the_limit(monkeypatch):
    monkeypatch.setattr(pace, "BATCH_WORK", 3 * costs.step(SADDLE))
    assert [Pace(steps).batch(SADDLE, Epoch(1), 1005) for steps in (0, 1003)] == [4, 2]
