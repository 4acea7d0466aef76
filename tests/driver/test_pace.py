import pytest
from reference import sparse_lp

from pdhg_plugin.driver.pace import Pace
from pdhg_plugin.kernels import costs
from pdhg_plugin.pdhg.restarts import Epoch
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.transforms.ei_rows import EIRows

SADDLE = Saddle(EIRows(sparse_lp(10, 25, 3)[0]).lp)


def checks_in(steps, restarts, max_iter=None):
    """The steps at which checks come, and their share of the work."""
    paced, due, epoch = Pace().after_check(SADDLE, 1.0), [], Epoch(0 if restarts else 20)
    while paced.steps < steps:
        paced = paced.after_batch(SADDLE, 20)
        if paced.check_is_due(SADDLE, epoch, max_iter):
            due.append(paced.steps)
            paced = paced.after_check(SADDLE, 1.0)
    return due, len(due) * costs.check(SADDLE) / paced.work


def test_checks_are_a_small_share_of_the_work():
    assert 0.05 < checks_in(10_000, restarts=False)[1] < 0.1
    assert 0.15 < checks_in(10_000, restarts=True)[1] < 0.25


def test_a_batch_and_a_check_end_at_the_limit():
    assert [Pace(steps).batch(Epoch(1), 1005) for steps in (0, 1003)] == [30, 2]
    assert [checks_in(100, False, max_iter=limit)[0] for limit in (None, 100)] == [[], [100]]


@pytest.mark.parametrize(("works", "expected"), [([1, 2, 90, 95, 100], 4), ([1, 2, 3, 4, 100], 20), ([100], 20)])
def test_a_digit_is_expected_to_take_the_work_of_the_last_ones_or_a_fifth_of_all(works, expected):
    paced, check = Pace(), costs.check(SADDLE)
    for digits, work in enumerate(works, 1):
        paced = paced._replace(work=work * 1e9 - check).after_check(SADDLE, 0.5 * 10.0**-digits)
    assert paced.work_per_digit == pytest.approx(expected * 1e9)
