"""LPs with storage chains, written in the ways that people write them."""

import numpy as np
import scipy.sparse as sp

import pdhg_plugin as pdhg


def inventory(days):
    """Stock from day 0 costs 2 + 5 t / days by day t, and buying later costs 6. Returns the LP and its prices."""
    day = np.arange(days)
    balance = sp.hstack([sp.eye_array(days), sp.eye_array(days, k=-1) - sp.eye_array(days)])
    lp = pdhg.LinearProgram(np.r_[np.where(day, 6, 2), np.full(days, 5 / days)], A_eq=balance, b_eq=1)
    return lp, np.minimum(2 + 5 * day / days, 6)


def power_system(hours=200, stores=3, cyclic=True, loss=0.0, spill=None, cascade=False, sized=False):
    """A ring of buses, each with a plant and a store. Returns the LP, and each store's rows in the order of time.

    `spill` is None, "column", "downstream" or "inequality". In a cascade, what one store releases flows into the next.
    A store that is `sized` has a capacity to choose.
    """
    rng, each, buses = np.random.default_rng(0), sp.eye_array(hours), sp.eye_array(stores)
    before = sp.eye_array(hours, k=-1) + cyclic * sp.eye_array(hours, k=hours - 1)
    upstream = sp.eye_array(stores, k=-1)
    ring = buses - upstream - sp.eye_array(stores, k=stores - 1)
    size = hours * stores
    one, level = sp.eye_array(size), sp.kron(buses, each - (1 - loss) * before)
    release = one / 0.9 - cascade * sp.kron(upstream, each)
    spilt = one * (spill in ("column", "downstream")) - (spill == "downstream") * sp.kron(upstream, each)
    rooms = sp.kron(buses, np.ones((hours, 1)))
    # plant, flow, charge, release, level, spill; capacity
    blocks = [
        [None, None, -0.9 * one, release, level, spilt, None],
        [one, sp.kron(ring, each), -one, one, None, None, None],
        [None, None, None, None, one * sized, None, -rooms * sized],
    ]
    inflow = rng.uniform(0, 0.2, size)
    load = 3 + np.tile(np.sin(np.arange(hours) * np.pi / 12), stores) + rng.random(size)
    price = np.tile(2 + np.sin(np.arange(hours) * 2 * np.pi / hours), stores) + rng.uniform(0, 0.1, size)
    costs = np.r_[price, np.zeros(5 * size), np.full(stores, 0.1)]
    row_lower = np.r_[inflow - (np.inf if spill == "inequality" else 0), load, np.full(size, -np.inf)]
    lower = np.r_[np.repeat([0, -1, 0, 0, 0, 0], size), np.zeros(stores)]
    upper = np.r_[np.repeat([9, 1, 2, 2, np.inf if sized else hours / 4, np.inf], size), np.full(stores, np.inf)]
    lp = pdhg.LinearProgram.from_ranges(
        costs, sp.bmat(blocks), row_lower, np.r_[inflow, load, np.zeros(size)], lower, upper
    )
    return lp, np.arange(size).reshape(stores, hours)


def shuffled(lp, seed=0):
    """The LP with its rows and columns in a random order, and the new place of each row."""
    rng = np.random.default_rng(seed)
    rows, columns = map(rng.permutation, lp.shape)
    sides = lp.row_lower[rows], lp.row_upper[rows], lp.lower[columns], lp.upper[columns]
    return pdhg.LinearProgram.from_ranges(lp.c[columns], lp.A[rows][:, columns], *sides), rows.argsort()


def trend_filter(points):
    """The least absolute misfit, plus 20 times the absolute second differences."""
    series = np.abs(np.arange(points) - points / 3) / 50 + np.random.default_rng(0).normal(size=points)
    second = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(points - 2, points))
    bends = sp.eye_array(points - 2)
    costs = np.r_[np.ones(2 * points), np.full(2 * points - 4, 20)]
    return pdhg.LinearProgram(costs, A_eq=sp.hstack([second, -second, bends, -bends]), b_eq=-second @ series)
