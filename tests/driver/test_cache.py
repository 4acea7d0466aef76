"""What re-solves keep saves work. It never changes an answer, does not grow, and dies with the model."""

import gc
import pickle
import tracemalloc
import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from reference import highs, is_dual_ray, is_primal_ray, kkt_error, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.driver import attempt
from pdhg_plugin.hosts.memory import Memory
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.options import Options
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.polish import descent
from pdhg_plugin.polish.linear.active import Factoriser
from pdhg_plugin.transforms.bound_rows import BoundRows
from pdhg_plugin.transforms.scaling import ScaledMatrix


def blend(m=15, n=40):
    rng = np.random.default_rng(0)
    return pdhg.LinearProgram.from_ranges(rng.uniform(1, 2, n), rng.random((m, n)), np.ones(m), np.full(m, np.inf))


def moved(lp, seed, by=0.05):
    """The same matrix, with other needs."""
    return altered(lp, row_lower=lp.row_lower * np.random.default_rng(seed).uniform(1 - by, 1 + by, lp.shape[0]))


def resolve(memory, lp, **options):
    return memory.solve(BoundRows(lp), None, Options.parse(options)).result


def after_one_resolve(lp):
    memory = Memory()
    resolve(memory, lp)
    assert resolve(memory, moved(lp, 0)).iterations == 0
    return memory


def assert_right(lp, result):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(lp.c @ highs(lp)[0] + lp.offset, rel=1e-7, abs=1e-7)
    assert kkt_error(lp, result.x, result.y) < 1e-6


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(name) or original(*arguments))
    return calls


@pytest.mark.parametrize("shape", [(15, 40), (20, 3000), (3000, 20)])
def test_a_sweep_takes_no_step_and_scales_the_matrix_once(shape, monkeypatch):
    lp = blend(*shape)
    memory, scalings = after_one_resolve(lp), counted(monkeypatch, ScaledMatrix, "of")
    for seed in range(1, 4):
        result = resolve(memory, changed := moved(lp, seed))
        assert (result.iterations, result.ended_by) == (0, "polish")
        assert_right(changed, result)
    assert not scalings


def test_a_matrix_that_is_built_again_is_known_by_its_entries(monkeypatch):
    lp = blend()
    memory, scalings = after_one_resolve(lp), counted(monkeypatch, ScaledMatrix, "of")
    rebuilt = altered(moved(lp, 1), A=lp.A.copy())
    assert_right(rebuilt, resolve(memory, rebuilt))
    assert not scalings
    doubled = altered(lp, A=2 * lp.A)
    assert_right(doubled, resolve(memory, doubled))
    assert scalings


@pytest.mark.parametrize("options", [{}, {"polish": False}], ids=["polish", "no polish"])
@pytest.mark.parametrize("change", [1e-7, 1e-8, 1e-9])
def test_a_change_within_the_tolerance_is_answered_as_a_fresh_solve_would(change, options):
    """Scaling every need scales the least cost."""
    lp, memory = blend(), Memory()
    before = resolve(memory, lp, **options)
    raised = altered(lp, row_lower=lp.row_lower * (1 + change))
    after = resolve(memory, raised, **options)
    if options:
        assert after.x.tobytes() != before.x.tobytes()
        assert_right(raised, after)
    else:
        assert after.objective / before.objective - 1 == pytest.approx(change, rel=1e-3)


def test_a_model_that_has_not_changed_is_answered_at_once():
    lp, memory = blend(), Memory()
    first, again = resolve(memory, lp), resolve(memory, lp)
    assert not again.history
    assert again.x.tobytes() == first.x.tobytes()


def test_a_start_that_is_far_off_is_not_polished(monkeypatch):
    """Each of 2,000 columns covers two neighbouring needs, and all the needs are drawn anew."""
    A = sp.eye_array(1999, 2000) + sp.eye_array(1999, 2000, k=1)
    lp = pdhg.LinearProgram.from_ranges(np.random.default_rng(0).uniform(1, 2, 2000), A, 1, None, 0)
    memory, tries = Memory(), counted(monkeypatch, attempt, "polish")
    resolve(memory, moved(lp, 0, by=1))
    assert_right(moved(lp, 1, by=1), resolve(memory, moved(lp, 1, by=1)))
    assert not tries


def edited(lp, rng):
    m, n = lp.shape
    row, shift = np.arange(m) == rng.integers(m), rng.integers(-1, 2, m) / 4
    side = np.where(np.isfinite(lp.row_upper), lp.row_upper, 1.0)
    edits = [
        {"c": lp.c + rng.integers(-1, 2, n) / 2},
        {"row_lower": lp.row_lower + shift, "row_upper": lp.row_upper + shift},
        {"upper": np.maximum(lp.lower, rng.integers(0, 6, n))},
        {"A": sp.csr_array(lp.A.multiply(rng.integers(1, 3, (m, n))))},
        {"row_lower": np.where(row, side, lp.row_lower), "row_upper": np.where(row, side, lp.row_upper)},
        {"row_lower": np.where(row, side, lp.row_lower), "row_upper": np.where(row, np.inf, lp.row_upper)},
        {"row_lower": np.where(row, -np.inf, lp.row_lower), "row_upper": np.where(row, np.inf, lp.row_upper)},
    ]
    return altered(lp, **edits[rng.integers(len(edits))])


@pytest.mark.parametrize("seed", range(25))
def test_any_edit_of_the_lp_or_the_options_gives_the_answer_of_a_fresh_solve(seed):
    rng, memory, lp = np.random.default_rng(seed), Memory(), altered(random_lp(seed), maximize=False)
    choices = [{}, {}, {}, {"scaling": "none"}, {"scaling": "paper"}, {"polish": False}, {"presolve": False}]
    for _ in range(10):
        changed = edited(lp, rng)
        result, fresh = resolve(memory, changed, **choices[rng.integers(len(choices))]), pdhg.solve(changed)
        assert result.status == fresh.status
        if fresh.status == "optimal":
            assert_right(result.lp, result)
            lp = changed
        elif result.dual_ray is not None:
            assert is_dual_ray(result.lp, result.dual_ray)
        elif result.primal_ray is not None:
            assert is_primal_ray(result.lp, result.primal_ray)


@pytest.mark.parametrize("seed", range(10))
def test_the_quick_test_rules_out_no_point_that_a_verdict_passes(seed):
    lp = blend()
    optimum, judge, rng = pdhg.solve(lp), Judge(lp), np.random.default_rng(seed)
    for size in 10.0 ** np.arange(-8, 1):
        x, y = (abs(v + size * rng.normal(size=v.size)) for v in (optimum.x, optimum.y))
        assert not judge.rules_out(x, y, 1.001 * judge.verdict(x, y).error)
    assert judge.rules_out(0 * x, y, 1e-8)


def test_without_the_polish_nothing_is_factorised(monkeypatch):
    lp = blend()
    memory, factorisations = after_one_resolve(lp), counted(monkeypatch, Factoriser, "factorise")
    assert_right(moved(lp, 1), resolve(memory, moved(lp, 1), polish=False))
    assert not factorisations


def test_a_failure_on_the_short_path_costs_only_speed(monkeypatch):
    def fail(*arguments):
        raise MemoryError

    lp = blend()
    memory = after_one_resolve(lp)
    monkeypatch.setattr(descent, "SlackForm", fail)
    result = resolve(memory, moved(lp, 1))
    assert result.iterations > 0
    assert_right(moved(lp, 1), result)


def test_limits_callbacks_and_ctrl_c_end_the_short_path():
    def interrupt(record):
        raise KeyboardInterrupt

    lp = blend()
    memory = after_one_resolve(lp)
    assert resolve(memory, moved(lp, 1), max_iter=0).status == "iteration_limit"
    assert resolve(memory, moved(lp, 2), time_limit=0).status == "time_limit"
    assert resolve(memory, moved(lp, 3), callback=lambda record: True).status == "interrupted"
    with pytest.raises(pdhg.Interrupted) as caught:
        resolve(memory, moved(lp, 4), callback=interrupt)
    assert caught.value.result.x is not None
    with pytest.raises(ZeroDivisionError):
        resolve(memory, moved(lp, 5), callback=lambda record: record.event == "polish" and 1 / 0)
    assert_right(moved(lp, 6), resolve(memory, moved(lp, 6)))


def test_a_short_result_has_a_history_and_a_diagnosis():
    lp, records = blend(), []
    result = resolve(after_one_resolve(lp), moved(lp, 1), callback=records.append)
    assert [records[0].event, records[-1].event] == ["start", "polish"]
    assert len(result.history) == len(records)
    assert "optimal" in str(pdhg.diagnose(result))


def test_the_polish_alone_is_not_tried_again_from_as_far_as_it_has_failed(monkeypatch):
    lp = blend()
    memory = after_one_resolve(lp)
    with monkeypatch.context() as patch:
        patch.setattr(descent, "MOST_IDLE_STEPS", -1)
        assert resolve(memory, moved(lp, 1, by=0.9)).iterations > 0
    assert resolve(memory, moved(lp, 2, by=0.9)).iterations > 0
    near = moved(moved(lp, 2, by=0.9), 3, by=1e-3)
    assert resolve(memory, near).iterations == 0
    assert_right(near, memory.last.result)


def test_what_is_kept_does_not_grow():
    lp = blend(30, 300)
    memory, sizes = after_one_resolve(lp), []
    tracemalloc.start()
    try:
        for seed in range(40):
            lp = altered(lp, A=1.01 * lp.A) if seed % 4 == 0 else lp
            resolve(memory, moved(lp, seed))
            if seed % 20 == 19:
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < lp.A.data.nbytes


def test_what_is_kept_dies_with_the_memory_and_stays_out_of_results():
    memory = after_one_resolve(blend())
    result, saddle = memory.last.result, weakref.ref(memory.cache.scaled.saddle)
    assert b"Cache" not in pickle.dumps(result)
    del memory
    gc.collect()
    assert saddle() is None
