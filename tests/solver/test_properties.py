"""Random LPs of every status, against HiGHS. The data is whole before it is rescaled, so the oracle is exact."""

from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from reference import INF, highs, is_dual_ray, is_primal_ray, kkt_error, planted_lp, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.transforms.base import Composition
from pdhg_plugin.transforms.ei_rows import EIRows
from pdhg_plugin.transforms.presolve import presolve
from pdhg_plugin.transforms.scaling import Scaling

MIXES = [dict(zip(("presolve", "working_set", "polish"), on, strict=True)) for on in product([True, False], repeat=3)]
seeds, spreads = st.integers(0, 2**32), st.sampled_from([0, 1, 3])


def with_empty_and_free_rows(lp):
    A = np.vstack([lp.A.toarray(), np.zeros(lp.shape[1]), np.ones(lp.shape[1])])
    rows = np.r_[lp.row_lower, -1, -INF], np.r_[lp.row_upper, 0, INF]
    return pdhg.LinearProgram.from_ranges(lp.c, A, *rows, lp.lower, lp.upper, lp.offset)


def truth(seed):
    lp = random_lp(seed)
    if optimum := highs(lp):
        return "optimal", lp.c @ optimum[0] + lp.offset
    return "unbounded" if highs(altered(lp, c=0 * lp.c)) else "infeasible", None


@given(seeds, spreads, st.booleans())
@example(64073, 3, False)  # presolve leaves a cone, whose sides are only rounding
def test_every_mix_agrees_with_highs(seed, spread, maximize):
    lp, (status, objective) = with_empty_and_free_rows(random_lp(seed, spread)), truth(seed)
    sign = -1 if maximize else 1
    posed = altered(lp, c=sign * lp.c, offset=sign * lp.offset, maximize=maximize)
    for mix in MIXES:
        result = pdhg.solve(posed, max_iter=2_000_000, **mix)
        assert result.status == status, mix
        if status == "optimal":
            assert sign * result.objective == pytest.approx(objective, rel=1e-5, abs=1e-5)
            assert kkt_error(lp, result.x, sign * result.y) <= 2e-6
        elif status == "infeasible":
            assert is_dual_ray(lp, result.dual_ray)
        else:
            assert is_primal_ray(lp, result.primal_ray)


@given(seeds, seeds, spreads, st.sampled_from([1e-3, 1, 1e6, 1e18, 1e300]))
def test_no_start_changes_the_answer(seed, start_seed, spread, size):
    lp, (status, objective), rng = random_lp(seed, spread), truth(seed), np.random.default_rng(start_seed)
    y0, x0 = (size * rng.uniform(-1, 1, length) for length in lp.shape)
    result = pdhg.solve(lp, x0=x0, y0=y0, max_iter=2_000_000)
    assert result.status == status
    assert objective is None or result.objective == pytest.approx(objective, rel=1e-5, abs=1e-5)


@given(seeds, spreads)
def test_a_start_at_the_optimum_takes_no_step(seed, spread):
    lp, x, y = planted_lp(seed, spread)
    cold = pdhg.solve(lp, max_iter=2_000_000)
    assert cold.objective == pytest.approx(lp.c @ x, rel=1e-5, abs=1e-5)
    for start in ({"x0": x, "y0": y}, {"x0": cold.x, "y0": cold.y}):
        result = pdhg.solve(lp, **start)
        assert (result.status, result.iterations) == ("optimal", 0)


@given(seeds, spreads, st.sampled_from(["auto", "paper", "none"]))
def test_transforms_go_there_and_back(seed, spread, method):
    lp, x, y = planted_lp(seed, spread)
    rows = EIRows(lp)
    there = Composition([rows, Scaling(rows.lp, method, Clock())])
    assert kkt_error(there.lp, *(clipped(there.lp, *there.apply(x, y)))) < 1e-6
    back = there.undo(*there.apply(x, y))
    np.testing.assert_allclose(np.concatenate(back), np.r_[x, y], rtol=1e-12)

    smaller = presolve(lp, Clock())
    assert kkt_error(lp, *clipped(lp, *smaller.undo(*smaller.apply(x, y)))) < 1e-6


def clipped(lp, x, y):
    return np.clip(x, lp.lower, lp.upper), y


@given(seeds, st.booleans())
def test_the_ei_form_has_the_same_optimum(seed, nonnegative):
    lp, x, _ = planted_lp(seed, 0)
    form = lp.to_ei_form(nonnegative)
    assert not nonnegative or ((form.lower == 0) & (form.upper == INF)).all()
    same = pdhg.LinearProgram(form.c, form.A_eq, form.b_eq, form.A_ub, form.b_ub, form.lower, form.upper, form.offset)
    optimum = highs(same)
    assert same.c @ optimum[0] + same.offset == pytest.approx(lp.c @ x, abs=1e-7)
    assert kkt_error(lp, *form.undo(*optimum)) < 1e-7
