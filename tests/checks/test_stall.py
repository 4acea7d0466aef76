import numpy as np
import pytest

from pdhg_plugin.checks import stall
from pdhg_plugin.checks.measure import Iterate, Measurement
from pdhg_plugin.lp.residuals import Point
from pdhg_plugin.pdhg.halving import Halving


@pytest.mark.parametrize(
    ("iteration", "kkt", "at_rest", "stalled"),
    [
        (5000, 1e-15, True, True),  # at the level of rounding
        (1200, 1e-15, True, False),  # but progress was made lately
        (5000, 1e-15, False, False),
        (5000, 1e-3, True, False),
        (200_000, 1e-3, True, True),  # standing still, far from an optimum
        (200_000, 1e-3, False, False),  # Stage I may be drifting
        (4_000_000, 1e-3, False, True),
    ],
)
def test_the_stall_rule(iteration, kkt, at_rest, stalled):
    seen = Measurement(Iterate(iteration, Point(*np.ones((4, 1))), "step", 1), None, kkt, kkt)
    assert stall.is_stalled(seen, iteration, Halving(1.0, 100), at_rest, "restarted") == stalled
