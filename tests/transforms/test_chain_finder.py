"""The finder must get every long chain, however it is written, and must bound the fill."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import highs, kkt_error, sparse_lp
from stores import inventory, power_system, shuffled, trend_filter

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.pdhg.chains import Chains
from pdhg_plugin.transforms.chains import ChainRows, find_chains
from pdhg_plugin.transforms.presolve import presolve

WAYS = {
    "cyclic": {},
    "open": {"cyclic": False},
    "lossy": {"loss": 0.02},
    "with a spill": {"spill": "column"},
    "as an inequality": {"spill": "inequality"},
    "in cascade": {"cascade": True, "spill": "column"},
    "with a capacity": {"sized": True},
    "all at once": {"cascade": True, "spill": "inequality", "sized": True, "loss": 0.01, "cyclic": False},
    "spilling into the next": {"cascade": True, "spill": "downstream"},
    "many": {"stores": 20},
}


def breaks_in(chain, order, width):
    """How many hours are not within the band of the next."""
    place = np.full(max(chain.max(), order.max()) + 1, np.nan)
    place[order] = np.arange(order.size)
    return np.count_nonzero(~(abs(np.diff(place[chain])) <= width))


@pytest.mark.parametrize("order", ["as written", "shuffled"])
@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_every_store_is_found_whole(way, presolved, order):
    """A ring is cut once. The first and the last hour of an open chain are unlike the others, and do not count."""
    lp, chains = power_system(**way)
    if order == "shuffled":
        lp, places = shuffled(lp)
        chains = places[chains]
    sources = np.arange(lp.shape[0])
    if presolved:
        reduced = presolve(lp, Clock())
        lp, sources = reduced.lp, reduced.rows
    rows, band = find_chains(lp, Clock())
    assert max(breaks_in(chain[2:-2], sources[rows], band.width) for chain in chains) <= way.get("cyclic", True)


def test_the_units_of_each_store_do_not_matter():
    lp, chains = power_system()
    units = np.ones(lp.shape[0])
    units[chains] = np.array([[1e-3], [-1], [250]])
    sides = np.sort([lp.row_lower * units, lp.row_upper * units], axis=0)
    rescaled = pdhg.LinearProgram.from_ranges(lp.c, sp.diags_array(units) @ lp.A, *sides, lp.lower, lp.upper)
    rows, band = find_chains(rescaled, Clock())
    assert max(breaks_in(chain, rows, band.width) for chain in chains) <= 1


def test_a_balance_that_is_written_as_two_inequalities_is_found():
    """Each has its own sign, as in CVXPY, and presolve keeps one of the two."""
    lp, chains = power_system()
    twice = pdhg.LinearProgram(
        lp.c,
        A_ub=sp.vstack([lp.A[:1200], -lp.A[:1200]]),
        b_ub=np.r_[lp.row_upper[:1200], -lp.row_lower[:1200]],
        lower=lp.lower,
        upper=lp.upper,
    )
    reduced = presolve(twice, Clock())
    rows, band = find_chains(reduced.lp, Clock())
    assert max(breaks_in(chain, reduced.rows[rows], band.width) for chain in chains) <= 1


def test_a_level_that_stands_in_many_limits_is_still_a_link():
    lp, chains = power_system()
    size = chains.size
    charge, release, level = (sp.eye_array(size, lp.shape[1], k=block * size) for block in (2, 3, 4))
    limits = sp.vstack([level + k * charge - release / k for k in (1, 2, 3, 4)])
    sides = np.r_[lp.row_lower, np.full(4 * size, -np.inf)], np.r_[lp.row_upper, np.full(4 * size, 40)]
    limited = pdhg.LinearProgram.from_ranges(lp.c, sp.vstack([lp.A, limits]), *sides, lp.lower, lp.upper)
    rows, band = find_chains(limited, Clock())
    assert max(breaks_in(chain, rows, band.width) for chain in chains) <= 1


def test_a_stock_that_presolve_leaves_with_two_entries_a_row_is_found():
    reduced = presolve(inventory(500)[0], Clock())
    assert np.diff(reduced.lp.A.indptr).max() == 2
    assert find_chains(reduced.lp, Clock())[1].size >= reduced.lp.shape[0] - 2


def test_ramps_are_left_to_the_working_set():
    lp, _ = power_system(stores=2)
    ramps = sp.eye_array(199, lp.shape[1]) - sp.eye_array(199, lp.shape[1], k=1)
    sides = np.r_[lp.row_lower, np.full(199, -1)], np.r_[lp.row_upper, np.ones(199)]
    ramped = pdhg.LinearProgram.from_ranges(lp.c, sp.vstack([lp.A, ramps]), *sides, lp.lower, lp.upper)
    assert find_chains(ramped, Clock())[0].max() < lp.shape[0]


def test_second_differences_make_a_band():
    rows, band = find_chains(shuffled(trend_filter(500))[0], Clock())
    assert (rows.size, band.width) == (498, 2)


def test_a_column_in_every_row_of_a_chain_adds_no_fill():
    lp = inventory(2000)[0]
    shared = pdhg.LinearProgram(np.r_[lp.c, 1], A_eq=sp.hstack([lp.A, np.ones((2000, 1))]), b_eq=1)
    rows, band = find_chains(shared, Clock())
    pieces = Chains.of(shared.A[rows], band).pieces
    assert rows.size == 2000
    assert (pieces.T @ pieces).nnz <= 3 * 2000


@pytest.mark.parametrize("per_column", [1, 2, 4])
def test_a_random_matrix_has_no_chains(per_column):
    lp = sparse_lp(2000, 6000, per_column)[0]
    signs = np.random.default_rng(0).choice([-1, 1], lp.A.nnz)
    A = sp.csr_array((lp.A.data * signs, lp.A.indices, lp.A.indptr))
    assert find_chains(pdhg.LinearProgram(lp.c, A_eq=A, b_eq=1), Clock()) is None


def test_slacks_keep_an_optimum_in_both_directions():
    lp, chains = power_system(hours=12, spill="inequality")
    transform = ChainRows(lp, chains.ravel()[::-1])
    assert (transform.lp.row_lower == transform.lp.row_upper)[: chains.size].all()
    assert kkt_error(transform.lp, *transform.apply(*highs(lp))) < 1e-8
    assert kkt_error(lp, *transform.undo(*highs(transform.lp))) < 1e-8
