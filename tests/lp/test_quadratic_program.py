"""What `QuadraticProgram` takes, and what it refuses."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import pdhg_plugin as pdhg
from pdhg_plugin.checkpoints.identity import fingerprint
from pdhg_plugin.lp import convexity


def program(Q, maximize=False):
    return pdhg.QuadraticProgram(Q, pdhg.LinearProgram(np.ones(np.shape(Q)[-1]), maximize=maximize))


def gram(kind, size=300):
    """Singular, with a diagonal that does not dominate."""
    rng = np.random.default_rng(0)
    if kind == "dense":
        F = sp.csr_array(rng.normal(size=(size // 3, size)))
    elif kind == "band":
        F = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(size - 2, size))
    else:
        F = sp.random_array((size // 2, size), density=5 / size, random_state=0) + sp.eye_array(size // 2, size)
    return sp.csr_array(F.T @ F)


@pytest.mark.parametrize("spread", [0, 6])
@pytest.mark.parametrize("kind", ["dense", "band", "scattered", "too large to factorise"])
def test_convexity_is_told_in_any_units(kind, spread, monkeypatch):
    if kind == "too large to factorise":
        monkeypatch.setattr(convexity, "MOST_FILL", 0)
        monkeypatch.setattr(convexity, "ALWAYS_AFFORDABLE", 0)
    units = sp.diags_array(10 ** np.random.default_rng(1).uniform(-spread, spread, 300))
    Q = sp.block_diag([units @ gram(kind) @ units, [[2, -1], [-1, 2]]], "csr")
    assert program(Q).Q.nnz == program(-Q, maximize=True).Q.nnz == Q.nnz
    with pytest.raises(ValueError, match="not convex: Q has a negative eigenvalue"):
        program(Q - 1e-4 * sp.diags_array(Q.diagonal()))


@pytest.mark.parametrize("shared", [0, 1])
def test_a_long_chain_hides_no_slight_fault_of_a_covariance(shared):
    """Together they are too wide for a band, and the chain's eigenvalues crowd too near 0 for Lanczos's method."""
    rng, shares, hours = np.random.default_rng(0), 500, 30_000
    returns = rng.normal(size=(shares - 10, shares)) + 2 * rng.normal(size=(shares - 10, 1))
    covariance, size = returns.T @ returns / shares, shares + hours - shared
    bends = sp.diags_array([1.0, -2, 1], offsets=shares - shared + np.arange(3), shape=(hours - 2, size))
    Q = sp.block_diag([covariance, sp.csr_array((size - shares,) * 2)], "csr") + bends.T @ bends
    assert program(Q).Q.nnz == Q.nnz
    with pytest.raises(ValueError, match="not convex: Q has a negative eigenvalue"):
        program(Q - 1e-7 * sp.diags_array(np.pad(covariance.diagonal(), (0, size - shares))))


@pytest.mark.parametrize(
    ("Q", "maximize", "message"),
    [
        ([[1, 0], [0, -1e-20]], False, r"not convex: x\[1\] has a square of the wrong sign"),
        ([[1, 0], [0, 1]], True, r"not convex, since a maximised objective must be concave: x\[0\]"),
        ([[0, 1], [1, 0]], False, r"not convex: x\[0\] is in a product, but has no square"),
        ([[1, 2], [2, 1]], False, "negative eigenvalue"),
        ([[-1, 2], [2, -1]], True, "positive eigenvalue"),
        ([[2, 1], [0, 2]], False, r"symmetric, but Q\[0, 1\] is 1.0 and Q\[1, 0\] is 0.0"),
        ([[1, np.nan], [np.nan, 1]], False, r"Q\[0, 1\] is nan"),
        ([1, 1], False, r"Q has shape \(1, 2\)"),
    ],
)
def test_a_refusal_names_its_cause(Q, maximize, message):
    with pytest.raises(ValueError, match=message):
        program(Q, maximize)


def test_the_arguments_in_the_wrong_order_are_refused():
    with pytest.raises(TypeError, match="takes a LinearProgram as lp"):
        pdhg.QuadraticProgram(pdhg.LinearProgram([1]), np.eye(1))


def test_rounding_is_forgiven_and_the_users_matrix_is_left_alone():
    given = sp.csr_array([[1, 0.3, 1e-17], [0.1 + 0.2, 1, 0], [1e-17, 0, -1e-17]])
    before, Q = given.toarray(), program(given).Q.toarray()
    np.testing.assert_allclose(Q, [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0]])
    assert (Q == Q.T).all() and (given.toarray() == before).all()


def test_squares_add_up_and_none_leave_an_lp():
    qp = pickle.loads(pickle.dumps(pdhg.QuadraticProgram(np.eye(2), program(np.ones((2, 2))))))
    assert qp.Q.toarray().tolist() == [[2, 1], [1, 2]] and "4 in Q" in repr(qp)
    with pytest.raises(ValueError, match="quadratic"):
        qp.to_ei_form()
    flat = program(np.zeros((2, 2)))
    assert flat.Q is None and flat.to_ei_form().c.tolist() == [1, 1]


def test_a_fingerprint_sees_the_squares():
    prints = [fingerprint(program(size * np.eye(2))) for size in (0, 1, 2)]
    assert len(set(prints)) == 3 and prints[0] == fingerprint(pdhg.LinearProgram([1, 1]))
