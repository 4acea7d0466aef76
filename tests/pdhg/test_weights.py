import numpy as np
import pytest
from reference import planted_lp

import pdhg_plugin as pdhg
from pdhg_plugin.pdhg import weights
from pdhg_plugin.pdhg.halving import Halving
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.pdhg.weights import Weights, learning_rate, safe_sizes
from pdhg_plugin.transforms.ei_rows import EIRows


def origin_of(lp):
    saddle = Saddle(EIRows(lp).lp)
    start = saddle.point(np.zeros(lp.shape[1]), np.zeros(saddle.lp.shape[0]))
    return saddle, start, Weights.equal(saddle, start, 0.998)


def learnt(before, saddle, start, end, steps=21):
    """The weights after an epoch of 21 steps, whose last step followed the gradient."""
    return before.after(saddle, start, end, saddle.gradient_move(end, *before.sizes[:2]), 21, steps)


@pytest.mark.parametrize("seed", range(5))
def test_any_weights_give_safe_steps(seed):
    rng, saddle = np.random.default_rng(seed), Saddle(planted_lp(seed, 2)[0])
    tau, sigma, _ = safe_sizes(saddle, *(rng.lognormal(0, 4, size) for size in saddle.lp.shape[::-1]))
    assert 0.7 < np.linalg.norm(np.sqrt(sigma)[:, None] * saddle.A.toarray() * np.sqrt(tau), 2) <= 1 + 1e-12


def test_long_lines_of_both_signs_get_the_steps_that_their_norm_allows():
    A = np.random.default_rng(0).normal(size=(200, 300))
    tau, sigma, _ = safe_sizes(Saddle(pdhg.LinearProgram(np.ones(300), A, 1)), np.ones(300), np.ones(200))
    assert 0.9 < np.linalg.norm(np.sqrt(sigma)[:, None] * A * np.sqrt(tau), 2) <= 1


def after_a_move(dx, dy, steps=21, halving=Halving()):  # noqa: B008
    """The move ends at the optimum. With a `halving` it leaves a residual, for the optimum is then all ones."""
    b, c = (dx, dy) if halving == Halving() else (1, np.ones(2))
    saddle, start, equal = origin_of(pdhg.LinearProgram(c, np.eye(2), b, lower=None))
    return learnt(equal._replace(halving=halving), saddle, start, saddle.point(np.array(dx), np.array(dy)), steps)


def test_weights_go_part_of_the_way_to_the_moves():
    after = after_a_move([4.0, 1], [1.0, 1])
    assert 4**0.25 < after.columns[0] / after.columns[1] < 4**0.4
    assert after.rows[0] == after.rows[1]


def test_a_weight_rises_faster_than_it_falls():
    followed = weights._followed(np.array([1.0, 2, 1]), np.array([2.0, 1, 1]), np.full(3, 1.0), 1)
    rise, fall = followed[0] / followed[2], 2 / (followed[1] / followed[2])
    assert rise > 1.1 * fall > 1.1


def test_an_entry_that_has_only_begun_to_move_gains_weight():
    """Neither column has moved, but only the first has a reduced cost."""
    saddle, start, equal = origin_of(pdhg.LinearProgram([1, 0], np.eye(2), 0, lower=None))
    after = learnt(equal, saddle, start, start)
    assert after.columns[0] > 2 * after.columns[1]


def test_an_entry_at_rest_keeps_some_weight():
    after = after_a_move([1.0, 0], [1.0, 1])
    assert 0.2 < after.columns[1] / after.columns[0] < 0.5


def test_the_balance_goes_most_of_the_way_to_the_ratio_of_the_moves():
    assert after_a_move([1.0, 1], [32.0, 32]).balance == pytest.approx(16)


def test_a_balance_that_ran_away_is_turned_back():
    """y still moves far more than x. But x's residual is huge and y's is 0, so x needs the longer steps."""
    saddle, _, equal = origin_of(pdhg.LinearProgram(np.ones(2), np.eye(2), 1, lower=None))
    start, end = (saddle.point(np.ones(2), np.full(2, y)) for y in (-1e6, 10.0))
    assert learnt(equal._replace(halving=Halving(1e-3, 0)), saddle, start, end).balance < 1
    assert learnt(equal._replace(halving=Halving(1.0, 0)), saddle, start, end).balance > 1


def test_weights_that_do_not_help_come_to_rest():
    changes = [
        abs(np.log(after_a_move([4.0, 1], [9.0, 9], steps, Halving(1.0, 100)).balance)) for steps in (100, 10**6, 10**8)
    ]
    assert changes[1] < 0.01 * changes[0]
    assert changes[2] == pytest.approx(changes[1] / 100, rel=0.3)


def test_trust_returns_when_the_residual_halves():
    assert learning_rate(Halving(1.0, 100).after(0.6, 10**6), 10**6) < 0.01
    assert learning_rate(Halving(1.0, 100).after(0.4, 10**6), 10**6) == 1
