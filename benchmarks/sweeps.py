"""A sweep of small CVXPY scenarios in `solve_many`, beside plain loops with PDHG and with HiGHS, and in `linprog`.

    python benchmarks/sweeps.py [--scenarios 600] [--repeats 3] [--seed 0]

Each way sees the same LPs of 12 rows and 25 columns, and reads the objective and the solution of each. The objectives
must agree. The least processor time of the repeats counts. `linprog` starts afresh for each LP, and gives a vertex.
"""

import argparse
import time
from collections.abc import Callable, Iterator

import cvxpy as cp
import numpy as np
import scipy.optimize

import pdhg_plugin as pdhg

RESOURCES, PRODUCTS = 12, 25
WAYS = ("solve_many", "PDHG", "HIGHS")
Sweep = Callable[["Workshop"], Iterator[cp.Problem]]


class Workshop:
    """Products compete for resources. Each scenario is drawn around the same data, and independently of the last."""

    def __init__(self, scenarios: int, seed: int) -> None:
        self.scenarios, self.rng = range(scenarios), np.random.default_rng(seed)
        self.needs = self.rng.uniform(0.1, 1, (RESOURCES, PRODUCTS))
        self.stock, self.profit = self.rng.uniform(8, 12, RESOURCES), self.rng.uniform(1, 2, PRODUCTS)
        self.make = cp.Variable(PRODUCTS, nonneg=True)

    def problem(self, stock: object, profit: object) -> cp.Problem:
        return cp.Problem(cp.Maximize(profit @ self.make), [self.needs @ self.make <= stock])

    def drawn(self, data: np.ndarray) -> np.ndarray:
        return data * self.rng.uniform(0.8, 1.2, data.shape)


def new_stock(shop: Workshop) -> Iterator[cp.Problem]:
    stock = cp.Parameter(RESOURCES)
    problem = shop.problem(stock, shop.profit)
    for _ in shop.scenarios:
        stock.value = shop.drawn(shop.stock)
        yield problem


def new_stock_and_profit(shop: Workshop) -> Iterator[cp.Problem]:
    stock, profit = cp.Parameter(RESOURCES), cp.Parameter(PRODUCTS)
    problem = shop.problem(stock, profit)
    for _ in shop.scenarios:
        stock.value, profit.value = shop.drawn(shop.stock), shop.drawn(shop.profit)
        yield problem


def new_problem(shop: Workshop) -> Iterator[cp.Problem]:
    for _ in shop.scenarios:
        yield shop.problem(shop.drawn(shop.stock), shop.profit)


def timed(sweep: Sweep, way: str, shop: Workshop) -> tuple[float, list[float]]:
    """The seconds that the sweep takes, and its objectives."""
    start = time.process_time()
    if way == "solve_many":
        answers = [(result.objective, result[shop.make]) for result in pdhg.solve_many(sweep(shop))]
    else:
        answers = [(problem.solve(solver=way), shop.make.value) for problem in sweep(shop)]
    return time.process_time() - start, [objective for objective, _ in answers]


def timed_linprog(linprog: Callable[..., scipy.optimize.OptimizeResult], shop: Workshop) -> tuple[float, list[float]]:
    scenarios = [(-shop.drawn(shop.profit), shop.needs, shop.drawn(shop.stock)) for _ in shop.scenarios]
    start = time.process_time()
    objectives = [linprog(*scenario).fun for scenario in scenarios]
    return time.process_time() - start, objectives


def compare_linprog(scenarios: int, repeats: int, seed: int) -> None:
    ours, theirs = ways = (pdhg.linprog, scipy.optimize.linprog)
    least, objectives = dict.fromkeys(ways, np.inf), {}
    for way in repeats * ways:
        seconds, objectives[way] = timed_linprog(way, Workshop(scenarios, seed))
        least[way] = min(least[way], seconds)
    np.testing.assert_allclose(objectives[ours], objectives[theirs], rtol=1e-6)
    print(f"linprog: {1e3 * least[ours] / scenarios:.1f} ms an LP, {least[ours] / least[theirs]:.2f} times SciPy's")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=600)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    print(f"{'sweep':22}{'ms a scenario':>15}{'over our loop':>15}{'over HiGHS':>15}")
    for sweep in (new_stock, new_stock_and_profit, new_problem):
        least, objectives = dict.fromkeys(WAYS, np.inf), {}
        for way in arguments.repeats * WAYS:
            seconds, objectives[way] = timed(sweep, way, Workshop(arguments.scenarios, arguments.seed))
            least[way] = min(least[way], seconds)
        for way in ("solve_many", "PDHG"):
            np.testing.assert_allclose(objectives[way], objectives["HIGHS"], rtol=1e-6)
        ours = least["solve_many"]
        milliseconds = 1e3 * ours / arguments.scenarios
        print(f"{sweep.__name__:22}{milliseconds:15.1f}{ours / least['PDHG']:15.2f}{ours / least['HIGHS']:15.2f}")
    compare_linprog(arguments.scenarios, arguments.repeats, arguments.seed)


if __name__ == "__main__":
    main()
