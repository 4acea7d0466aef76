"""A miss within tolerance must not grow along a chain of rows. Each answer is known by construction."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, highs, is_dual_ray, planted_lp

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.transforms.forced import tightened

ranges = pdhg.LinearProgram.from_ranges
WAYS = [{}, {"presolve": False}, {"vertex": True}, {"algorithm": "plain"}]
pytestmark = pytest.mark.filterwarnings("error")


def links(periods, rate):
    return sp.eye_array(periods - 1, periods, k=1) - rate * sp.eye_array(periods - 1, periods)


def stock(periods, rate=1.5, start=0.0, floor=0.0, taken=0.0, order=None):
    """Maximise the last stock, where each is at most `rate` times the one before, less what is `taken`."""
    lower, upper = np.full(periods, floor), np.full(periods, 900.0)
    lower[0] = upper[0] = start
    lower[-1] = floor if order is None else order
    return ranges(np.arange(periods) == periods - 1, links(periods, rate), -INF, -taken, lower, upper, maximize=True)


def reinvested(periods, order=0.0):
    """Capital grows by what is invested, at most 40% of it, and falls by what is paid out. It starts at 0, by a row."""
    eye, now = sp.eye_array(periods - 1), sp.eye_array(periods - 1, periods)
    A = sp.block_array(
        [[links(periods, 1), -eye, eye], [-0.4 * now, eye, None], [sp.eye_array(1, periods), None, None]]
    )
    lower, paid = np.zeros(A.shape[1]), np.arange(A.shape[1]) >= 2 * periods - 1
    lower[-1] = order
    row_lower = np.r_[np.zeros(periods - 1), np.full(periods - 1, -INF), 0]
    return ranges(paid, A, row_lower, 0, lower, np.where(paid, 5, INF), maximize=True)


def harvested(periods, order=0.0):
    """A stock of at most 100 grows by 30%, and at least 30 are taken from it in each period."""
    A = sp.hstack([links(periods, 1.3), sp.eye_array(periods - 1)])
    lower = np.r_[np.zeros(periods - 1), order, np.full(periods - 1, 30)]
    upper = np.r_[100, np.full(periods - 1, 900), np.full(periods - 1, INF)]
    return ranges(np.arange(A.shape[1]) == periods - 1, A, 0, 0, lower, upper, maximize=True)


def cumulative(periods, order=0.0):
    """Each period adds at most half of all that came before."""
    A = (np.eye(periods) - 0.5 * np.tri(periods, k=-1))[1:]
    lower = np.r_[np.zeros(periods - 1), order]
    return ranges(np.ones(periods), A, -INF, 0, lower, np.r_[0, np.full(periods - 1, 900)], maximize=True)


def disguised(lp):
    """Rows and columns shuffled, and about half of each with their signs turned."""
    rng = np.random.default_rng(0)
    (rows, row_signs), (columns, signs) = ((rng.permutation(k), rng.choice([-1.0, 1.0], k)) for k in lp.shape)
    A = sp.diags_array(row_signs) @ lp.A[rows][:, columns] @ sp.diags_array(signs)
    sides = np.sort([lp.row_lower[rows] * row_signs, lp.row_upper[rows] * row_signs], axis=0)
    bounds = np.sort([lp.lower[columns] * signs, lp.upper[columns] * signs], axis=0)
    return ranges(lp.c[columns] * signs, A, *sides, *bounds, maximize=True)


CHAINS = {  # the LP for a given order at its end, and the optimum without one
    "from nothing": (lambda **end: stock(150, **end), 0),
    "no floor": (lambda **end: stock(150, floor=-INF, **end), 0),
    "a low floor": (lambda **end: stock(150, floor=-900, **end), 0),
    "resting on a floor": (lambda **end: stock(150, 1.3, start=7.1, floor=7.1, taken=0.3 * 7.1, **end), 7.1),
    "all growth is taken": (lambda **end: stock(150, 1.3, start=100, taken=30, **end), 100),
    "a tiny seed": (lambda **end: stock(61, 2, start=2.0**-60, **end), 1),
    "few steep links": (lambda **end: stock(5, 1e4, **end), 0),
    "reinvested": (lambda order=0: reinvested(150, order and 1), 0),
    "long rows": (lambda **end: cumulative(120, **end), 0),
}


@pytest.mark.parametrize("options", WAYS, ids=str)
@pytest.mark.parametrize("name", CHAINS)
def test_what_the_bounds_force_holds(name, options):
    build, optimum = CHAINS[name]
    for lp in build(), disguised(build()):
        result = pdhg.solve(lp, max_iter=50_000, **options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))


@pytest.mark.parametrize("options", WAYS[:2], ids=str)
@pytest.mark.parametrize("name", CHAINS)
def test_an_order_beyond_it_is_infeasible(name, options):
    lp = disguised(CHAINS[name][0](order=400))
    result = pdhg.solve(lp, max_iter=5000, **options)
    assert result.status == "infeasible"
    assert result.dual_ray is None or is_dual_ray(lp, result.dual_ray)
    assert pdhg.explain(lp, time_limit=0.2).rows.size > 2


@pytest.mark.parametrize("periods", [60, 150, 2000])
@pytest.mark.parametrize(("rate", "start", "taken"), [(1.5, 0, 0), (2, 0, 0), (1.3, 100, 30), (2, 5, 5)])
def test_so_is_a_fixed_order_whose_own_chain_meets_the_first_halfway(periods, rate, start, taken):
    lp = stock(periods, rate, start, taken=taken, order=400)
    fixed = ranges(lp.c, lp.A, lp.row_lower, lp.row_upper, lp.lower, np.r_[lp.upper[:-1], 400])
    for each in fixed, disguised(fixed):
        assert pdhg.solve(each, max_iter=5000).status == "infeasible"


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_a_stock_whose_growth_is_all_harvested_stays_as_it_is(options):
    for lp in harvested(150), disguised(harvested(150)):
        with warnings.catch_warnings():  # crossover may give up, but must not change the answer
            warnings.filterwarnings("ignore", "This is PDHG's optimum")
            result = pdhg.solve(lp, max_iter=50_000, **options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(100))
    assert pdhg.solve(harvested(150, order=400), max_iter=5000, **options).status == "infeasible"


def test_the_prices_and_the_ray_are_those_of_the_lp_as_given():
    result = pdhg.solve(lp := stock(150))
    np.testing.assert_allclose(result.y, 1.5 ** np.arange(149)[::-1])
    assert Judge(ranges(-lp.c, lp.A, -INF, 0, lp.lower, lp.upper)).verdict(result.x, -result.y).error <= 1e-8
    ordered = stock(150, order=400)
    assert is_dual_ray(ordered, pdhg.solve(ordered).dual_ray)


def test_the_basis_is_that_of_the_lp_as_given():
    basis = pdhg.solve(stock(150), vertex=True).basis
    assert set(basis.columns[1:]) == {"basic"} and set(basis.rows) == {"upper"}


def test_a_start_that_grew_from_a_miss_is_not_taken():
    grown = np.r_[0, 900 / 1.5 ** np.arange(149)[::-1]]
    assert pdhg.solve(stock(150), x0=grown, y0=np.zeros(149)).objective == 0


def test_a_chain_whose_prices_overflow():
    result = pdhg.solve(stock(20_000), vertex=True)
    assert (result.status, result.objective) == ("optimal", 0) and np.isfinite(result.y).all()
    assert pdhg.solve(stock(20_000), x0=result.x, y0=result.y).objective == 0
    explanation = pdhg.explain(stock(20_000, order=400))
    assert (explanation.status, explanation.rows.size) == ("infeasible", 19_999)
    assert "chain" in str(explanation)


def test_rounding_does_not_grow_into_a_conflict():
    """Read backwards from its fixed end, a leaking store doubles each rounding. The data is that of a real path."""
    path = np.random.default_rng(0).uniform(1, 9, 300)
    A, last = links(300, 0.45), np.arange(300) == 299
    result = pdhg.solve(ranges(np.ones(300), A, A @ path, A @ path, path * last, np.where(last, path, 10)))
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x[50:], path[50:], rtol=1e-6)


def test_a_chain_beside_an_ordinary_lp_leaves_its_optimum_alone():
    for seed in range(10):
        (other, x, _), chain = planted_lp(seed, 1), stock(100)
        parts = ("row_lower", "row_upper", "lower", "upper")
        limits = [np.r_[getattr(other, part), getattr(chain, part)] for part in parts]
        lp = ranges(np.r_[other.c, -chain.c], sp.block_diag([other.A, chain.A]), *limits)
        result = pdhg.solve(lp, vertex=True)
        assert result.objective == pytest.approx(other.c @ x, abs=1e-6)
        assert Judge(lp).verdict(result.x, result.y).error <= 1e-8


def test_derived_bounds_cut_off_no_optimum():
    found = 0
    for seed in range(600):
        rng = np.random.default_rng(seed)
        A = rng.choice([-2000, -3, -1, 1, 2, 2000], (12, 10)) * (rng.random((12, 10)) < 0.22)
        x = rng.integers(-2, 3, 10) * (rng.random(10) < 0.5)
        below, above, spare = (rng.choice([0, 0, 2, 50], size) for size in (10, 10, 12))
        lp = ranges(rng.integers(-3, 4, 10), A, -INF, A @ x + spare, x - below, x + above)
        if forced := tightened(lp, Clock()):
            found += 1
            best = lp.c @ highs(lp)[0]
            assert forced.conflict is None and lp.c @ highs(forced.lp)[0] == pytest.approx(best, abs=1e-6), seed
            result = pdhg.solve(lp, vertex=True)
            assert Judge(lp).verdict(result.x, result.y).error <= 1e-8, seed
            labels = np.r_[result.basis.columns, result.basis.rows]
            assert np.linalg.matrix_rank(np.c_[A, np.eye(12)][:, labels == "basic"], tol=1e-13) == 12, seed
            values, lower, upper = (
                np.r_[result.x, A @ result.x],
                np.r_[lp.lower, lp.row_lower],
                np.r_[lp.upper, lp.row_upper],
            )
            resting = np.select([labels == "lower", labels == "upper"], [lower, upper], values)
            np.testing.assert_allclose(values, resting, atol=1e-7)
    assert found > 20


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_variable_that_one_row_holds_at_zero_and_another_needs_has_a_ray(sign, order):
    bounds = (0, None) if sign > 0 else (None, 0)
    sides = np.array([[-np.inf, 4], [0, np.inf]])[:, order]
    lp = pdhg.LinearProgram.from_ranges([0], [[sign], [sign]], *sides, *bounds)
    assert pdhg.solve(lp).dual_ray[order] == pytest.approx([-1, 1])
