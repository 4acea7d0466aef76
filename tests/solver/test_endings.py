"""Limits, interruptions, stalls and overflow."""

import pickle
import signal
import threading

import numpy as np
import pytest
from reference import sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.history import Recorder

pytestmark = pytest.mark.filterwarnings("error")
LP, X, Y = sparse_lp(60, 200, 4)
BEST = LP.c @ X


def error(result):
    return max(result.primal_error, result.dual_error, result.gap)


@pytest.mark.parametrize("algorithm", ["restarted", "plain"])
@pytest.mark.parametrize("steps", [0, 1, 2, 37])
def test_max_iter_is_exact(algorithm, steps):
    result = pdhg.solve(LP, algorithm=algorithm, max_iter=steps)
    assert (result.status, result.iterations, result.history[-1].iteration) == ("iteration_limit", steps, steps)
    assert (result.x >= 0).all()
    assert result.objective == pytest.approx(LP.c @ result.x)


def test_a_run_goes_on_from_its_limit():
    cold = pdhg.solve(LP, polish=False)
    first = pdhg.solve(LP, polish=False, max_iter=int(0.8 * cold.iterations))
    second = pdhg.solve(LP, polish=False, x0=first.x, y0=first.y)
    assert second.objective == pytest.approx(BEST, rel=1e-7)
    assert second.iterations < 0.7 * cold.iterations


@pytest.mark.parametrize("stop", ["time", "keyboard"])
def test_a_stop_at_any_look_at_the_clock_keeps_a_point(stop, monkeypatch):
    """The clock is made to run out at its first look, then at its second, and so on, through every phase."""
    check, phases = Clock.check, set()

    def count_down(clock):
        nonlocal left
        left -= 1
        if left < 0 and stop == "keyboard":
            raise KeyboardInterrupt
        clock.limit = 0 if left < 0 else np.inf
        check(clock)

    monkeypatch.setattr(Clock, "check", count_down)
    for looks in range(1000):
        left = looks
        try:
            result = pdhg.solve(LP)
        except pdhg.Interrupted as interruption:
            result = interruption.result
        if left >= 0:
            break
        assert result.status in (("time_limit", "optimal") if stop == "time" else ("interrupted",))
        assert result.objective == pytest.approx(LP.c @ result.x)
        assert (result.status != "optimal") or result.objective == pytest.approx(BEST)
        phases.add(sum(seconds > 0 for seconds in result.times.values()))
    assert result.status == "optimal"
    assert phases == {0, 1, 2, 3, 4}


def test_ctrl_c_keeps_the_best_point_and_leaves_no_thread(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    lp, threads, seen = sparse_lp(4000, 40_000, 6)[0], threading.active_count(), []

    def press(record):
        seen.append(threading.active_count())
        if record.iteration > 50:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        pdhg.solve(lp, threads=2, working_set=False, callback=press)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.status == "interrupted"
    assert error(result) < 0.1 * error(pdhg.solve(lp, max_iter=0))
    assert (max(seen), threading.active_count()) == (threads + 1, threads)


def test_the_callback_sees_the_history_and_may_stop_the_run():
    seen = []
    result = pdhg.solve(LP, callback=lambda record: seen.append(record) or record.iteration > 30)
    assert result.status == "interrupted"
    assert seen == list(result.history)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        pdhg.solve(LP, callback=lambda record: 1 / 0)


@pytest.mark.parametrize("options", [{}, {"polish": False}, {"algorithm": "plain"}])
def test_a_tolerance_below_rounding_stalls_with_the_worst_entries_named(options):
    lp, x, _ = sparse_lp(40, 100, 3)
    names = {"row_names": [f"need {i}" for i in range(40)], "column_names": [f"buy {j}" for j in range(100)]}
    lp = pdhg.LinearProgram.from_ranges(lp.c, lp.A, lp.row_lower, lp.row_upper, **names)
    result = pdhg.solve(lp, tol=1e-22, max_iter=10**6, **options)
    assert result.status == "stalled"
    assert "Worst rows: need" in result.message or "Worst columns: buy" in result.message  # rounding decides which
    assert "Raise tol" in result.message
    np.testing.assert_allclose(result.x, x, atol=1e-10)


def test_a_long_stage_one_is_no_stall():
    """The costs differ by 1e-5, so the plain iterates creep along the row for about 100,000 steps."""
    lp = pdhg.LinearProgram([1, 1 + 1e-5], A_eq=[[1, 1]], b_eq=[1])
    result = pdhg.solve(lp, algorithm="plain")
    assert (result.status, result.iterations > 50_000) == ("optimal", True)
    np.testing.assert_allclose(result.x, [1, 0], atol=1e-6)


def test_overflow_is_a_numerical_error():
    lp = pdhg.LinearProgram([1e300, 1e300], A_eq=[[1e-300, 3e-300], [2e-300, 1e-300]], b_eq=[1e19, 1e19])
    assert pdhg.solve(lp).status == "numerical_error"


def test_costs_whose_squares_overflow_are_no_error():
    result = pdhg.solve(pdhg.LinearProgram([1e170, 1e170], A_ub=[[-1, -2], [-2, -1]], b_ub=[-3, -3]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2e170))


def test_a_stop_can_leave_unboundedness_undecided():
    """The ray comes from a first run, and the feasible point from a second."""
    A = np.c_[LP.A.toarray(), np.zeros(60)]
    lp = pdhg.LinearProgram.from_ranges(np.r_[LP.c, -1], A, LP.A @ X, LP.A @ X)
    decided = pdhg.solve(lp)
    assert decided.status == "unbounded"
    second_start = [record.event for record in decided.history].index("start", 1)
    found_at = decided.history[second_start].iteration

    def stop_at(place):
        records = []
        return pdhg.solve(lp, callback=lambda record: records.append(record) or len(records) > place)

    for result in (pdhg.solve(lp, max_iter=found_at + 1), stop_at(second_start - 1)):
        assert (result.status, result.x) == ("infeasible_or_unbounded", None)
        assert result.primal_ray[-1] > 0
    result = stop_at(second_start + 2)
    assert (result.status, result.primal_error < 0.1) == ("interrupted", True)
    assert result.objective == pytest.approx(lp.c @ result.x)


def test_nothing_is_printed_unasked(capfd):
    pdhg.solve(LP)
    assert capfd.readouterr() == ("", "")
    pdhg.solve(LP, verbose=True)
    assert f"objective {BEST:.8g}"[:-1] in capfd.readouterr().out


def test_the_history_is_thinned(monkeypatch):
    monkeypatch.setattr(Recorder, "CAPACITY", 16)
    history = pdhg.solve(LP, algorithm="plain", max_iter=999).history
    assert 8 <= len(history) <= 17
    assert (history[0].iteration, history[-1].iteration) == (0, 999)


def test_every_status_has_advice():
    assert len({status.advice for status in pdhg.Status}) == 9
