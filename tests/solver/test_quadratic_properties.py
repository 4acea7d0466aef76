"""Random QPs of every status, with singular and badly scaled squares: against Clarabel, and against planted optima."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import is_dual_ray, kkt_error
from squares import KINDS, dense_squares, is_flat_ray, objective, planted_qp, random_qp, tangent

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.transforms.base import Composition
from pdhg_plugin.transforms.ei_rows import EIRows
from pdhg_plugin.transforms.presolve import presolve
from pdhg_plugin.transforms.scaling import Scaling

seeds, spreads, kinds = st.integers(0, 2**32), st.sampled_from([0, 1, 3]), st.sampled_from(KINDS)
mixes = st.fixed_dictionaries({"presolve": st.booleans(), "polish": st.booleans()})
MOST_STEPS = 500_000


@given(seeds, spreads, kinds, mixes, st.booleans())
def test_every_status_agrees_with_the_oracles(seed, spread, kind, mix, maximize):
    (qp, status, best), sign = random_qp(seed, spread, kind), -1 if maximize else 1
    linear = altered(qp, c=sign * qp.c, Q=None, offset=sign * qp.offset, maximize=maximize)
    result = pdhg.solve(pdhg.QuadraticProgram(sign * dense_squares(qp), linear), max_iter=MOST_STEPS, **mix)
    assert result.status == status
    if status == "optimal":
        lp = tangent(qp, result.x)
        assert sign * result.objective == pytest.approx(best, rel=1e-5, abs=1e-5)
        assert sign * result.objective == pytest.approx(objective(qp, result.x), abs=1e-8)
        assert kkt_error(lp, result.x, sign * result.y) <= 2e-6
        np.testing.assert_allclose(sign * result.reduced_costs, lp.c - sign * lp.A.T @ result.y, atol=1e-6)
    elif status == "infeasible":
        assert is_dual_ray(qp, result.dual_ray)
    else:
        assert is_flat_ray(qp, result.primal_ray)


@given(seeds, spreads, kinds, mixes, st.sampled_from([1e-6, 1, 1e4]))
def test_a_planted_optimum_is_found(seed, spread, kind, mix, weight):
    """With the largest weight and spread, the tolerance is near rounding, and only the polish is sure to reach it."""
    qp, x, _ = planted_qp(seed, spread, kind, weight)
    result = pdhg.solve(qp, max_iter=MOST_STEPS, **({} if weight > 1 and spread > 1 else mix))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective(qp, x), rel=1e-5, abs=1e-5)
    assert kkt_error(tangent(qp, result.x), result.x, result.y) <= 2e-6


@given(seeds, spreads, kinds)
def test_a_start_at_the_optimum_takes_no_step(seed, spread, kind):
    qp, x, y = planted_qp(seed, spread, kind)
    result = pdhg.solve(qp, x0=x, y0=y)
    assert (result.status, result.iterations) == ("optimal", 0)


@given(seeds, spreads, kinds, st.sampled_from([1e-3, 1, 1e6, 1e18, 1e300]))
def test_no_start_changes_the_answer(seed, spread, kind, size):
    (qp, status, best), rng = random_qp(seed, spread, kind), np.random.default_rng(seed)
    y0, x0 = (size * rng.uniform(-1, 1, length) for length in qp.shape)
    result = pdhg.solve(qp, x0=x0, y0=y0, max_iter=MOST_STEPS)
    assert result.status == status
    assert best is None or result.objective == pytest.approx(best, rel=1e-5, abs=1e-5)


@given(seeds, spreads, kinds, st.sampled_from(["auto", "paper", "none"]))
def test_transforms_keep_the_optimum_and_its_objective(seed, spread, kind, method):
    qp, x, y = planted_qp(seed, spread, kind)
    smaller = presolve(qp, Clock())
    rows = EIRows(smaller.lp)
    scaling = Scaling(rows.lp, method, Clock())
    there = Composition([smaller, rows, scaling])
    new_x, new_y = there.apply(x, y)
    assert scaling.objective_unit * objective(there.lp, new_x) == pytest.approx(objective(qp, x), rel=1e-7, abs=1e-7)
    old_x, old_y = there.undo(new_x, new_y)
    assert kkt_error(tangent(qp, old_x), np.clip(old_x, qp.lower, qp.upper), old_y) < 1e-6
