"""A stock whose start only several rows together hold at 0 must not grow. Each answer is known by construction."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, is_dual_ray
from stores import power_system
from test_chains_of_bounds import disguised, links

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.guards.dust import Growth, growth_from_dust
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import minimisation

ranges = pdhg.LinearProgram.from_ranges
WAYS = [{}, {"presolve": False}, {"polish": False}, {"vertex": True}, {"tol": 1e-6}]
# Rows on the first stock and two more columns, with their upper sides.
HOLDS = {
    "a spent budget": ([[1, 1, 1], [0, -1, -1]], [5, -5]),
    "other prices": ([[0.7, 2, 3], [0, -4, -6]], [6, -12]),
    "three rows": ([[1, 2, 1], [0, -1, -1], [0, -3, -1]], [4, -3, -5]),
    "no constants": ([[1, 1, -1], [0, -1, 1]], [0, 0]),
}


def stock(hold, periods=200, rate=1.3, room=0.0, floor=0.0, order=0.0):
    """Maximise the last stock, of at most 1000. The first may be at most `room`, which no single row says."""
    rows, sides = (np.array(part, float) for part in HOLDS[hold])
    sides[0] += room * rows[0, 0]
    first = sp.eye_array(1, periods)
    A = sp.block_array([[links(periods, rate), None], [sp.csr_array(rows[:, :1]) @ first, rows[:, 1:]]])
    lower, upper = np.r_[np.full(periods, floor), 0, 0], np.r_[np.full(periods, 1000), INF, INF]
    lower[periods - 1] = order or floor
    c = np.arange(periods + 2) == periods - 1
    return ranges(c, A, -INF, np.r_[np.zeros(periods - 1), sides], lower, upper, maximize=True)


def decaying():
    """A stock of at most 8 halves 50 times, and then doubles as often."""
    A = sp.eye_array(100, 101, k=1) - sp.diags_array(np.repeat([0.5, 2], 50), shape=(100, 101))
    return ranges(np.arange(101) == 100, A, -INF, 0, 0, np.r_[8, np.full(100, 1000)], maximize=True)


def solved(lp, **options):
    with warnings.catch_warnings():  # crossover may give up, but must not change the answer
        warnings.filterwarnings("ignore", "This is PDHG's optimum")
        result = pdhg.solve(lp, max_iter=300_000, **options)
    return result.status, result.objective


@pytest.mark.parametrize("options", WAYS, ids=str)
@pytest.mark.parametrize("hold", HOLDS)
def test_nothing_grows(hold, options):
    for lp in stock(hold), disguised(stock(hold)):
        assert solved(lp, **options) == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(("periods", "rate"), [(150, 1.3), (70, 2), (2000, 1.05), (8, 1e4)])
@pytest.mark.parametrize("floor", [0, -900, -INF])
def test_at_any_rate_and_with_any_floor(periods, rate, floor):
    lp = stock("a spent budget", periods, rate, floor=floor)
    for each in lp, disguised(lp):
        assert solved(each) == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("room", [1e-9, 1e-5, 1])
@pytest.mark.parametrize("hold", HOLDS)
def test_a_seed_with_real_room_grows(hold, room):
    assert solved(stock(hold, room=room)) == ("optimal", pytest.approx(1000))


def test_so_does_a_tiny_seed_that_a_row_allows():
    A = sp.vstack([links(61, 2), sp.eye_array(1, 61)])
    lp = ranges(np.arange(61) == 60, A, -INF, np.r_[np.zeros(60), 2.0**-60], 0, 1000, maximize=True)
    assert solved(lp) == ("optimal", pytest.approx(1))


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_a_stock_that_decays_to_dust_grows_back_no_further(options):
    for each in decaying(), disguised(decaying()):
        assert solved(each, **options) == ("optimal", pytest.approx(8, rel=1e-5))


@pytest.mark.parametrize("hold", HOLDS)
def test_an_order_is_infeasible(hold):
    result = pdhg.solve(lp := stock(hold, order=500), max_iter=300_000)
    assert result.status == "infeasible"
    assert "from leaving 0" in result.message if result.dual_ray is None else is_dual_ray(lp, result.dual_ray)
    assert pdhg.explain(lp, time_limit=5).status == "infeasible"


def test_the_prices_are_those_of_the_lp_as_given():
    result = pdhg.solve(lp := stock("no constants"))
    assert Judge(minimisation(lp)).verdict(result.x, -result.y).error <= 1e-8


def test_a_start_that_grew_is_not_taken():
    lp, grown = stock("a spent budget"), np.r_[1000 / 1.3 ** np.arange(200)[::-1], 2, 3]
    assert solved(lp, x0=grown, y0=np.zeros(lp.shape[0])) == ("optimal", 0)
    assert pdhg.solve(lp, x0=grown, y0=np.zeros(lp.shape[0]), max_iter=0).objective == 0


def test_a_seed_in_tiny_units_has_real_room():
    A = sp.block_array(
        [[links(61, 2), None], [sp.csr_array([[1e9], [0]]) @ sp.eye_array(1, 61), np.array([[1, -1], [-1, 1]])]]
    )
    lp = ranges(np.arange(63) == 60, A, -INF, np.r_[np.zeros(60), 1, 0], 0, 1000, maximize=True)
    assert solved(lp, x0=np.r_[1000 / 2.0 ** np.arange(61)[::-1], 0, 0]) == ("optimal", pytest.approx(1000))


def test_two_stocks_that_are_held_in_different_ways():
    one, other = decaying(), stock("a spent budget")
    limits = [np.r_[getattr(one, part), getattr(other, part)] for part in ("row_lower", "row_upper", "lower", "upper")]
    lp = ranges(np.r_[one.c, other.c], sp.block_diag([one.A, other.A]), *limits, maximize=True)
    assert solved(lp) == ("optimal", pytest.approx(8))


def test_the_history_holds_no_trial():
    lp, grown = stock("a spent budget", room=1), np.r_[1000 / 1.3 ** np.arange(200)[::-1], 2, 3]
    result = pdhg.solve(lp, x0=grown, y0=np.zeros(lp.shape[0]))
    assert (result.status, result.objective, result.iterations) == ("optimal", 1000, 0)
    assert all(record.objective == pytest.approx(1000) for record in result.history)


def test_ctrl_c_during_the_closer_look_leaves_a_point(monkeypatch):
    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Growth, "stuck_seeds", press_ctrl_c)
    with pytest.raises(pdhg.Interrupted) as caught:
        pdhg.solve(stock("a spent budget"))
    result = caught.value.result
    assert result.status == "interrupted" and result.x is not None and "may have grown" in result.message


@pytest.mark.parametrize("hours", [200, 500, 800])
@pytest.mark.parametrize("tol", [1e-2, 1e-3])
def test_the_misses_of_a_loose_solve_are_no_growth(hours, tol):
    lp = power_system(hours, sized=True, cascade=True, spill="column")[0]
    assert growth_from_dust(lp, pdhg.solve(lp, tol=tol, polish=False).x, tol, Clock()) is None
