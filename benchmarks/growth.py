"""Measures how the time of `repair` and of all sensitivity ranges grows, on an inventory chain of ten times the size.

    python benchmarks/growth.py [NONZEROS ...]

Each time is also given as a multiple of that of HiGHS's simplex, which solves the elastic LP or the feasible one.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from decisions import least_total_by_highs
from scipy.optimize import Bounds, LinearConstraint, milp

import pdhg_plugin as pdhg


def inventory(periods: int, capacity: float) -> pdhg.LinearProgram:
    """Make and store for a demand of 10 on average. Each period has a row for its balance and one for its capacity."""
    rng, eye = np.random.default_rng(0), sp.eye_array(periods)
    balance = sp.hstack([eye, sp.eye_array(periods, k=-1) - eye])
    costs = np.r_[rng.uniform(1, 2, periods), np.full(periods, 0.05)]
    demand, hours = rng.uniform(5, 15, periods), sp.eye_array(periods, 2 * periods)
    return pdhg.LinearProgram(costs, balance, demand, hours, np.full(periods, capacity))


def optimum_by_highs(lp: pdhg.LinearProgram) -> float:
    rows = LinearConstraint(lp.A, lp.row_lower, lp.row_upper)
    return milp(lp.c, constraints=rows, bounds=Bounds(lp.lower, lp.upper)).fun


def repaired_total(lp: pdhg.LinearProgram) -> float:
    mended = pdhg.repair(lp)
    return mended.total if mended.result.status == "optimal" else np.nan


def optimum_with_ranges(lp: pdhg.LinearProgram) -> float:
    ranges = pdhg.sensitivity(lp)
    ranges.to_dataframe()
    return ranges.result.objective


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("nonzeros", type=int, nargs="*", default=[20_000, 60_000, 200_000, 600_000])
    sizes = parser.parse_args().nonzeros
    jobs = ("repair", 9, repaired_total, least_total_by_highs), ("ranges", 16, optimum_with_ranges, optimum_by_highs)
    for name, capacity, ours, peer in jobs:
        for nonzeros in sizes:
            lp = inventory(nonzeros // 4, capacity)
            (value, seconds), (expected, peers_seconds) = timed(partial(ours, lp)), timed(partial(peer, lp))
            agreement = "agrees" if np.isclose(value, expected, rtol=1e-6) else "DIFFERS"
            ratio = f"{seconds / peers_seconds:5.1f} times HiGHS, which {agreement}"
            print(f"{name} {nonzeros:9,} nonzeros {seconds:7.2f} s, {ratio}", flush=True)


if __name__ == "__main__":
    main()
