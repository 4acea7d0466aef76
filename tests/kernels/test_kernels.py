"""Each fast way to step, against the textbook's."""

import threading
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
import scipy.sparse as sp
from reference import planted_lp, sparse_lp
from squares import planted_qp, with_random_squares
from stores import power_system, trend_filter

import pdhg_plugin as pdhg
from pdhg_plugin.basics import operator, sparse
from pdhg_plugin.basics.clock import Clock, TimeUp
from pdhg_plugin.kernels import fused, threads
from pdhg_plugin.kernels.fused import Fused
from pdhg_plugin.kernels.threads import Team
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.pdhg.step import StepSizes, Textbook
from pdhg_plugin.pdhg.weights import Weights, safe_sizes, with_squares
from pdhg_plugin.transforms.ei_rows import EIRows
from pdhg_plugin.transforms.pipeline import transformed


def assert_steps_as_the_textbook(saddle, team, tolerance=1e-11):
    rng, (m, n) = np.random.default_rng(0), saddle.lp.shape
    results, prices = [], saddle.chains.prices(np.zeros(m)).size
    epochs = [
        (
            saddle.point(rng.normal(size=n), rng.normal(size=m)),
            with_squares(saddle, safe_sizes(saddle, *weights), weights[0], 0.3),
        )
        for weights in [[rng.uniform(0.1, 2, size).astype(saddle.real) for size in (n, prices)] for _ in range(2)]
    ]
    for kernel in Textbook(saddle), Fused(saddle, team):
        seen, lag = [], 0.0
        for start, sizes in epochs:
            kernel.begin(start, sizes, lag)
            for steps in 1, 7, 13:
                seen += [kernel.halpern(steps), *np.concatenate([*kernel.point(), *kernel.move])]
            lag = kernel.lag()
        results.append(seen)
    np.testing.assert_allclose(*results, atol=tolerance, rtol=tolerance)


def dense_lp(rows=150, columns=90):
    """A dense block, scattered among sparse rows and columns."""
    rng = np.random.default_rng(0)
    A = rng.normal(size=(rows + 40, columns + 60)) * (rng.random((rows + 40, columns + 60)) < 0.01)
    A[:rows, :columns] = rng.normal(size=(rows, columns))
    A = A[rng.permutation(len(A))][:, rng.permutation(A.shape[1])]
    row_lower = rng.choice([-np.inf, -1, 1], len(A))
    return pdhg.LinearProgram.from_ranges(rng.normal(size=A.shape[1]), A, row_lower, 1, -1, 1)


def textbook_step(lp, tau, sigma):
    kernel, (m, n) = Textbook(Saddle(lp)), lp.shape
    kernel.begin(kernel.saddle.point(np.zeros(n), np.zeros(m)), StepSizes(np.full(n, tau), np.full(m, sigma)))
    return lambda x, y: kernel.pdhg_step(x, y, x)[:2]


def saddle_with_chains(lp, real):
    transform, _, chains = transformed(lp, pdhg.Options.parse({"presolve": False}), Clock())
    assert chains.size
    return Saddle(transform.lp, real=real, chains=chains)


SADDLES = {
    **{seed: lambda real, seed=seed: Saddle(EIRows(planted_lp(seed, 0)[0]).lp, real=real) for seed in range(4)},
    "stores": lambda real: saddle_with_chains(power_system(70, spill="inequality", sized=True)[0], real),
    **{
        kind: lambda real, kind=kind: Saddle(EIRows(planted_qp(1, 0, kind)[0]).lp, real=real)
        for kind in ("own", "mixed")
    },
    "stores with squares": lambda real: saddle_with_chains(
        with_random_squares(power_system(70, spill="inequality")[0]), real
    ),
    "band": lambda real: saddle_with_chains(trend_filter(200), real),
}


def test_the_textbook_step_by_hand():
    """x = 1 - 0.5 (3 - 2 * 1) = 0.5, and then y = 1 + 0.25 (4 - 2 (2 * 0.5 - 1)) = 2."""
    lp = pdhg.LinearProgram([3], A_eq=[[2]], b_eq=[4])
    assert textbook_step(lp, 0.5, 0.25)(np.ones(1), np.ones(1)) == ([0.5], [2])


@pytest.mark.parametrize("way", ["usual", "single", "spans", "threads", "public product"])
@pytest.mark.parametrize("make", SADDLES.values(), ids=map(str, SADDLES))
def test_the_fused_step_is_the_textbook_one(way, make, monkeypatch):
    if way in ("spans", "threads"):
        monkeypatch.setattr(fused, "SPAN_LENGTH", 3)
        monkeypatch.setattr(threads, "SPAN_LENGTH", 3)
        monkeypatch.setattr(fused, "THREAD_ENTRIES", 1)
    if way == "public product":
        monkeypatch.setattr(sparse, "csr_matvec", None)
    saddle = make(np.float32 if way == "single" else np.float64)
    with closing(Team(3 if way == "threads" else 1)) as team:
        assert_steps_as_the_textbook(saddle, team, 1e-3 if way == "single" else 1e-11)


@pytest.mark.parametrize(("real", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-3)])
def test_a_dense_block_steps_as_the_textbook(real, tolerance):
    saddle = Saddle(EIRows(dense_lp()).lp, real=real)
    assert saddle.matrix.block.values.shape == (150, 90)
    assert_steps_as_the_textbook(saddle, Team(1), tolerance)


@pytest.mark.parametrize(("real", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-3)])
def test_a_dense_block_of_squares_steps_as_the_textbook(real, tolerance):
    F = np.random.default_rng(0).normal(size=(30, 120))
    qp = pdhg.QuadraticProgram(sp.block_diag([sp.eye_array(28), [[2, 1], [1, 2]], F.T @ F]), dense_lp())
    saddle = Saddle(EIRows(qp).lp, real=real)
    assert saddle.squares.coupling.block.values.shape == (120, 120)
    assert_steps_as_the_textbook(saddle, Team(1), tolerance)


def test_long_sparse_lines_are_no_dense_block():
    A = sp.random_array((300, 300), density=0.15, format="csr", random_state=0)
    assert operator.Operator.of(A, A.T.tocsr()).block is None


def test_a_range_that_rounding_closes_stays_a_row_of_its_own_kind():
    rows = [[1, 1, 1], [1, -1, 0], [0, 1, 2]], [-np.inf, 0.5, 1], [9, 3, 1]
    assert_steps_as_the_textbook(Saddle(pdhg.LinearProgram.from_ranges([1, 2, 3], *rows)), Team(1))


def test_the_plain_algorithm_takes_textbook_steps():
    lp = EIRows(planted_lp(0, 0)[0]).lp
    size = 0.5 / np.linalg.norm(lp.A.toarray(), 2)
    x, y = np.clip(0, lp.lower, lp.upper), np.zeros(lp.shape[0])
    objectives = [lp.c @ x]
    for _ in range(50):
        x, y = textbook_step(lp, size, size)(x, y)
        objectives.append(lp.c @ x)
    history = pdhg.solve(lp, algorithm="plain", scaling="none", max_iter=50).history
    np.testing.assert_allclose([record.objective for record in history], objectives, rtol=1e-9)


def test_a_step_allocates_no_vector():
    saddle = Saddle(EIRows(sparse_lp(2000, 5000, 3)[0]).lp)
    kernel, z = Fused(saddle, Team(1)), np.zeros(7000)
    kernel.begin(saddle.point(np.zeros(5000), np.zeros(2000)), StepSizes(np.full(5000, 0.01), np.full(2000, 0.01)))
    tracemalloc.start()
    kernel.plain(z, z)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000


def test_a_solve_needs_no_private_kernel(monkeypatch):
    monkeypatch.setattr(sparse, "csc_matvec", None)
    monkeypatch.setattr(sparse, "csr_matvec", None)
    lp, x, _ = sparse_lp(1500, 4000, 2)
    np.testing.assert_allclose(pdhg.solve(lp, presolve=False).x, x, atol=1e-6)


def test_single_precision_steps_reach_double_precision_answers(monkeypatch):
    monkeypatch.setattr(fused, "SINGLE_FROM", 0)
    lp, x, _ = sparse_lp(40, 100, 3)
    np.testing.assert_allclose(pdhg.solve(lp, polish=False, tol=1e-12).x, x, atol=1e-10)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (30, 7), (80, 90)])
def test_the_spectral_norm(shape):
    A = np.random.default_rng(0).normal(size=shape)
    assert sparse.spectral_norm(sp.csr_array(A)) == pytest.approx(np.linalg.norm(A, 2), rel=1e-9)


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    monkeypatch.setattr(fused, "THREAD_ENTRIES", 1)
    lp = power_system(spill="inequality", sized=True)[0]
    results = [pdhg.solve(lp, threads=count, max_iter=300) for count in (1, 2, 3)]
    assert len({result.x.tobytes() + result.y.tobytes() for result in results}) == 1


def test_threads_that_cannot_start_change_nothing(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(fused, "THREAD_ENTRIES", 1)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    with closing(Team(3)) as team:
        assert_steps_as_the_textbook(Saddle(EIRows(planted_lp(0, 0)[0]).lp), team)
        assert not team.can_grow


@pytest.mark.parametrize("span", [1, 7, 1000])
def test_the_spans_hold_each_row_once(span, monkeypatch):
    monkeypatch.setattr(sparse, "SPAN_ENTRIES", span)
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(8, 9)) * (rng.random((8, 9)) < 0.6)
    dense[[0, 3, 7]] = 0
    spans = list(sparse.row_spans(sp.csr_array(dense)))
    np.testing.assert_array_equal(np.vstack([part.toarray() for _, part in spans]), dense)
    np.testing.assert_array_equal(np.vstack([dense[rows] for rows, _ in spans]), dense)


def test_dear_steps_look_at_the_clock_within_a_batch():
    saddle = Saddle(EIRows(sparse_lp(3000, 40_000, 4)[0]).lp)
    start = saddle.point(np.zeros(40_000), np.zeros(saddle.lp.shape[0]))
    kernel = Fused(saddle, Team(1), Clock(0))
    kernel.begin(start, Weights.equal(saddle, start, 0.9).sizes)
    with pytest.raises(TimeUp):
        kernel.halpern(30)
