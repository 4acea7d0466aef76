"""The main loop, run with the textbook's kernel and no accelerator."""

import copy
import runpy
from pathlib import Path

import numpy as np
import pytest
from reference import sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.driver import loop

EXAMPLE = runpy.run_path(Path(__file__).parents[2] / "examples" / "convergence.py")


def steps(lp, **settings):
    return EXAMPLE["history"](lp, **settings)[-1].iteration


def test_restarts_make_the_convergence_linear(monkeypatch):
    lp = sparse_lp(10, 25, 3)[0]
    assert steps(lp) < 1000
    monkeypatch.setattr(loop, "restart_is_due", lambda epoch, steps: False)
    assert steps(lp, most_steps=5000) == 5000


def test_weights_serve_entries_of_different_sizes():
    lp = EXAMPLE["power_plan"](96)
    limit = 3 * steps(lp, with_chains=False)
    assert steps(lp, most_steps=limit, **EXAMPLE["RUNS"]["one weight"]) == limit


@pytest.mark.parametrize("limit", [0, 1, 2, 31, 77])
def test_the_run_ends_at_its_last_step(limit):
    result = pdhg.solve(sparse_lp(40, 100, 3)[0], max_iter=limit, polish=False)
    assert (result.status, result.iterations, result.history[-1].iteration) == ("iteration_limit", limit, limit)


def arrays_in(value):
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from arrays_in(part)


def test_no_stage_of_the_loop_changes_an_earlier_state(monkeypatch):
    """So Ctrl-C at any moment leaves a whole state."""
    seen, check = [], loop.check

    def watched(problem, state, point):
        arrays = list(arrays_in(state))
        seen.append((arrays, copy.deepcopy(arrays)))
        return check(problem, state, point)

    monkeypatch.setattr(loop, "check", watched)
    assert pdhg.solve(sparse_lp(400, 12_000, 4)[0]).status == "optimal"
    assert len(seen) > 2
    for now, then in seen:
        np.testing.assert_equal(now, then)
