"""Sweeps the demand in a shipping model, on a pool of processes or on a local Dask cluster.

python examples/scenarios.py [--scenarios N] [--dask]
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import cvxpy as cp
import numpy as np

import pdhg_plugin as pdhg

PLANTS, STORES = 8, 30


def scenarios(growths: np.ndarray) -> Iterator[cp.Problem]:
    """One problem, again and again with new demand. The plants can supply 40% more than today's."""
    rng = np.random.default_rng(0)
    distance = np.linalg.norm(rng.random((PLANTS, 1, 2)) - rng.random((STORES, 2)), axis=2)
    today, demand = rng.uniform(20, 80, STORES), cp.Parameter(STORES)
    ship = cp.Variable((PLANTS, STORES), nonneg=True, name="ship")
    constraints = [ship.sum(axis=1) <= 1.4 * today.sum() / PLANTS, ship.sum(axis=0) >= demand]
    problem = cp.Problem(cp.Minimize(cp.multiply(distance, ship).sum()), constraints)
    for growth in growths:
        demand.value = (1 + growth) * today
        yield problem


@contextmanager
def dask_executor() -> Iterator[Any]:
    """For a cluster of your own, `Client(address).get_executor()` is all it takes."""
    from dask.distributed import Client, LocalCluster

    cluster = LocalCluster(host="127.0.0.1", threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client:
        yield client.get_executor()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=16, metavar="N")
    parser.add_argument("--dask", action="store_true", help="needs dask[distributed]")
    args = parser.parse_args()
    growths = np.linspace(0, 0.45, args.scenarios)
    with dask_executor() if args.dask else ProcessPoolExecutor() as executor:
        results = pdhg.solve_many(scenarios(growths), executor=executor, progress=True, tol=1e-6)

    print("growth  status          cost  largest shipment")
    for growth, result in zip(growths, results, strict=True):
        if isinstance(result, Exception):
            print(f"{growth:6.0%}  failed: {result!r}")
        else:
            cost = "-" if result.objective is None else f"{result.objective:.2f}"
            largest = "-" if result.x is None else f"{result['ship'].max():.1f}"
            print(f"{growth:6.0%}  {result.status:10} {cost:>9} {largest:>17}")
    if infeasible := [result for result in results if getattr(result, "status", None) == "infeasible"]:
        print(f"\n{pdhg.explain(infeasible[0])}")


if __name__ == "__main__":
    main()
