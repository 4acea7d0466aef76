import pytest

from pdhg_plugin.pdhg.restarts import Epoch, restart_is_due


@pytest.mark.parametrize(
    ("epoch", "due"),
    [
        (Epoch(21, 1.0, 0.5, 0.19), True),  # fell far
        (Epoch(21, 1.0, 0.5, 0.21), False),
        (Epoch(21, 1.0, 0.5, 0.79), True),  # fell, and turned up
        (Epoch(21, 1.0, 0.5, 0.81), False),
        (Epoch(21, 1.0, 0.8, 0.79), False),
        (Epoch(101, 1.0, 1.0, 1.0), True),  # lasted long
        (Epoch(99, 1.0, 1.0, 1.0), False),
        (Epoch(1, 0.0, 0.0, 0.0), False),
    ],
)
def test_the_restart_rule(epoch, due):
    assert restart_is_due(epoch, 1000) == due
