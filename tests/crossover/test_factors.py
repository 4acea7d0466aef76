"""Factorisations that can be interrupted."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import highs

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock, TimeUp
from pdhg_plugin.crossover import dense, effort, factors
from pdhg_plugin.crossover.staged import StagedLU


@pytest.fixture(params=["one panel", "many panels"])
def rng(request, monkeypatch):
    if request.param == "many panels":
        monkeypatch.setattr(dense, "_WORK_AT_ONCE", 0)
    return np.random.default_rng(0)


def scattered(rng, rows, columns):
    places = rng.integers(rows, size=3 * columns), np.arange(columns).repeat(3)
    return sp.csr_array((rng.normal(size=3 * columns), places), shape=(rows, columns)) + sp.eye_array(rows, columns)


def test_dense_solves(rng):
    matrix, b = rng.normal(size=(150, 150)), rng.normal(size=(150, 70))
    lu = dense.DenseLU(matrix, Clock())
    np.testing.assert_allclose(matrix @ lu.solve(b), b, atol=1e-10)
    np.testing.assert_allclose(matrix.T @ lu.solve(b[:, 0], transposed=True), b[:, 0], atol=1e-10)
    with pytest.raises(TimeUp):
        dense.DenseLU(matrix, Clock(0))


@pytest.mark.parametrize(("shape", "rank"), [((200, 120), 120), ((200, 120), 75), ((90, 200), 40), ((100, 100), 1)])
def test_dense_pivots_find_the_rank(rng, shape, rank):
    block = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1])) * 10 ** rng.uniform(-3, 0, shape[1])
    rows, columns = dense.dense_pivots(block, 1e-8, Clock())
    assert rows.size == columns.size == np.linalg.matrix_rank(block[np.ix_(rows, columns)]) == rank


@pytest.mark.parametrize("order", [1, 40, 1500])
def test_staged_solves(rng, order):
    matrix, x = scattered(rng, order, order), rng.normal(size=order)
    lu = StagedLU(matrix, Clock())
    assert not lu.is_singular()
    np.testing.assert_allclose(lu.solve(matrix @ x), x, atol=1e-7)
    np.testing.assert_allclose(lu.solve(matrix.T @ x, "T"), x, atol=1e-7)
    assert StagedLU(sp.csr_array(sp.block_array([[matrix, matrix], [matrix, matrix]])), Clock()).is_singular()


def test_a_basis_that_fills_in_never_reaches_superlu(rng, monkeypatch):
    monkeypatch.setattr(effort, "_SAFE_ORDER", 0)
    monkeypatch.setattr(effort, "_LITTLE_FILL", 0)
    monkeypatch.delattr(factors, "splu")
    A = scattered(rng, 300, 600) + scattered(rng, 300, 600)
    lp = pdhg.LinearProgram(rng.random(600), A, A @ rng.random(600))
    result = pdhg.solve(lp, tol=1e-4, polish=False, vertex=True)
    assert result.basis is not None
    np.testing.assert_allclose(result.x, highs(lp)[0], atol=1e-6)
