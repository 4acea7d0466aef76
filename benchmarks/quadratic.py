"""Race PDHG against Clarabel on seeded quadratic programs, or on a folder of MPS or LP files with squares.

    python benchmarks/quadratic.py [FOLDER] [--size 1] [--solvers pdhg no-polish clarabel]

The rules for solved and for the mean are those of race.py.
"""

import argparse
import math
import time
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from models import arcs, ring, scattered
from race import VARIANTS, mean, sources

import pdhg_plugin as pdhg
from pdhg_plugin.analysis import clarabel
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import altered, minimisation


def portfolio(rng: np.random.Generator, size: float) -> cp.Problem:
    """The least variance for a wanted return, with a dense covariance."""
    shares = int(1200 * size**0.5)
    exposures, gains = rng.normal(0, 0.05, (shares, 20)), rng.uniform(0.01, 0.1, shares)
    covariance = exposures @ exposures.T + np.diag(rng.uniform(0.01, 0.09, shares))
    held = cp.Variable(shares, nonneg=True)
    risk = cp.quad_form(held, cp.psd_wrap(covariance))
    return cp.Problem(cp.Minimize(risk), [cp.sum(held) == 1, gains @ held >= 0.07])


def elastic_net(rng: np.random.Generator, size: float) -> cp.Problem:
    """A fit to sparse features, of which few matter."""
    samples, features = int(8000 * size), int(2000 * size)
    X = scattered(rng, samples, features, 15)
    X.data = rng.normal(size=X.nnz)
    observed = X[:, : features // 20 + 1].sum(axis=1) + rng.normal(size=samples)
    weights = cp.Variable(features)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(X @ weights - observed) + cp.sum_squares(weights) + 20 * cp.norm1(weights))
    )


def unmixing(rng: np.random.Generator, size: float) -> cp.Problem:
    """A spectrum as a mix of known ones, which is dense least squares with signs."""
    bands, known = int(1500 * size**0.5), int(400 * size**0.5)
    spectra = rng.gamma(0.3, 1, (bands, known))
    seen = spectra @ rng.dirichlet(np.full(known, 0.05)) + rng.normal(0, 0.02, bands)
    mix = cp.Variable(known, nonneg=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(spectra @ mix - seen)), [cp.sum(mix) == 1])


def membrane(rng: np.random.Generator, size: float) -> cp.Problem:
    """A sheet that sags onto a rough floor. Its squares are sparse, coupled and ill-conditioned."""
    side = int(150 * size**0.5)
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(side, side))
    height = cp.Variable(side**2)
    energy = cp.quad_form(height, cp.psd_wrap(sp.csc_matrix(sp.kronsum(line, line)))) + 60 / side**2 * cp.sum(height)
    return cp.Problem(cp.Minimize(energy), [height >= -1 - rng.random(side**2)])


def peak_shaving(rng: np.random.Generator, size: float) -> cp.Problem:
    """Batteries flatten a town's load, hour by hour. Each is a chain."""
    hours, batteries = int(8760 * size), 4
    load = 10 + 4 * np.sin(np.arange(hours) * np.pi / 12) + 3 * np.sin(np.arange(hours) / 200) + rng.normal(size=hours)
    level = cp.Variable((hours + 1, batteries), nonneg=True)
    charge = cp.Variable((hours, batteries))
    stores = [level[1:] == 0.999 * level[:-1] + charge, level[0] == 0, level <= rng.uniform(5, 200, (1, batteries))]
    cost = cp.sum_squares(load + cp.sum(charge, axis=1)) + 0.1 * cp.sum_squares(charge)
    return cp.Problem(cp.Minimize(cost), [*stores, charge <= 2, charge >= -2])


def losses(rng: np.random.Generator, size: float) -> cp.Problem:
    """Flows through a network with short cuts, whose losses grow with their squares."""
    nodes = int(4000 * size) + 10
    lines, taken = ring(rng, nodes), rng.normal(size=nodes)
    flow = cp.Variable(lines.shape[0], nonneg=True)
    cost = rng.uniform(0.5, 2, flow.size) @ cp.square(flow) + rng.random(flow.size) @ flow
    return cp.Problem(cp.Minimize(cost), [lines.T @ flow == taken - taken.mean()])


def ranking(rng: np.random.Generator, size: float) -> cp.Problem:
    """The scores nearest to noisy ones that respect a partial order."""
    items = int(20_000 * size) + 10
    better = np.arange(1, items).repeat(2)
    worse = np.maximum(better - rng.integers(1, 50, better.size), 0)
    score, noisy = cp.Variable(items), np.arange(items) / 100 + rng.normal(size=items)
    return cp.Problem(cp.Minimize(cp.sum_squares(score - noisy)), [arcs(worse, better, items) @ score >= 0])


MODELS = portfolio, elastic_net, unmixing, membrane, peak_shaving, losses, ranking


def generated(model, size: float) -> pdhg.LinearProgram:
    return pdhg.lower(model(np.random.default_rng(0), size))


def seconds_to_solve(qp: pdhg.LinearProgram, solver: str, tol: float, limit: float) -> float:
    """Infinite if it is not solved. PDHG's time includes its check of convexity."""
    if solver == "clarabel":
        answer = clarabel.solve(qp, tol, limit)
        seconds = answer.seconds
    else:
        start = time.perf_counter()
        checked = qp if qp.Q is None else pdhg.QuadraticProgram(qp.Q, altered(qp, Q=None))
        answer = pdhg.solve(checked, tol=tol, time_limit=limit, **VARIANTS[solver])
        seconds = time.perf_counter() - start
    solved = answer.status == "optimal" and Judge(qp).errors(answer.x, answer.y).worst <= 10 * tol
    return seconds if solved and seconds <= 1.05 * limit else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="leave it out for generated QPs")
    parser.add_argument("--size", type=float, default=1, help="of the generated QPs")
    parser.add_argument("--solvers", nargs="+", choices=[*VARIANTS, "clarabel"], default=["pdhg", "clarabel"])
    parser.add_argument("--tol", type=float, default=1e-6)
    parser.add_argument("--seconds", type=float, default=10, help="for each solve")
    args = parser.parse_args()
    qps = {model.__name__: partial(generated, model, args.size) for model in MODELS}
    if args.folder and not (qps := sources(args.folder, args.size)):
        parser.error(f"there is no MPS or LP file in {args.folder}")

    times: dict[str, list[float]] = {solver: [] for solver in args.solvers}
    print(f"{'in seconds':28}", *(f"{solver:>14}" for solver in times))
    for name, make in qps.items():
        qp = minimisation(make())
        for solver, seconds in times.items():
            seconds.append(seconds_to_solve(qp, solver, args.tol, args.seconds))
        print(f"{name:28}", *(f"{seconds[-1]:14.3f}" for seconds in times.values()), flush=True)
    means = [mean(seconds, args.seconds) for seconds in times.values()]
    print(f"{'mean':28}", *(f"{seconds:14.3f}" for seconds in means))
    print(f"{'over the first':28}", *(f"{seconds / means[0]:14.2f}" for seconds in means))


if __name__ == "__main__":
    main()
