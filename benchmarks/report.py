"""Measures the stage report: what it costs beside a solve, and whether what it names is what costs the steps.

    python benchmarks/report.py cost [--zones N] [--snapshots N] [--max-iter STEPS]
    python benchmarks/report.py blame [--size SIZE] [FILE ...]

`cost` solves the plan of year.py, and times `diagnose` with its print. `blame` fixes the variables that moved most
at their optimal values and solves again, and does the same with as many other variables, drawn by chance.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from models import KINDS

import pdhg_plugin as pdhg
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.stages.causes import delays
from pdhg_plugin.stages.run import Run

FIXED, DRAWS = 20, 3  # variables; and choices of others, of which the median counts
HELPS = 0.8  # of the steps


def cost(zones: int, snapshots: int, max_iter: int | None) -> None:
    from year import plan  # only this measure needs PyPSA

    model = plan(zones, snapshots).optimize.create_model()
    model.solve("pdhg", max_iter=max_iter, threads=1)
    result, diagnose = model.solver.result, pdhg.diagnose
    print(f"{result.lp}\n{result.status} after {result.iterations:,} steps and {result.seconds:.3g} s")
    for title, target in (("its Result", result), ("the model", model)):
        start = time.perf_counter()
        str(diagnose(target))
        seconds = time.perf_counter() - start
        share, each = seconds / result.seconds, 1e6 * seconds / result.lp.A.nnz
        print(f"A report on {title}: {share:.1%} of the solve, {each:.2f} µs a nonzero")


def steps_with_fixed(result: pdhg.Result, columns: np.ndarray) -> int:
    lp, lower, upper = result.lp, result.lp.lower.copy(), result.lp.upper.copy()
    lower[columns] = upper[columns] = result.x[columns]
    return pdhg.solve(altered(lp, lower=lower, upper=upper), max_iter=4 * result.iterations, threads=1).iterations


def blame(lps: Iterator[tuple[str, pdhg.LinearProgram]]) -> None:
    print("| LP | Steps | With the named variables fixed | With others fixed |\n|---|---|---|---|")
    rng, outcomes = np.random.default_rng(0), []
    for name, lp in lps:
        result = pdhg.solve(lp, time_limit=60, threads=1)
        if result.status != "optimal" or not result.iterations:
            continue
        named = np.argsort(-delays(Run(result))[: lp.c.size])[:FIXED]
        others = np.setdiff1d(np.flatnonzero((lp.lower < result.x) & (result.x < lp.upper)), named)
        with_named = steps_with_fixed(result, named)
        with_others = np.median([steps_with_fixed(result, rng.permutation(others)[:FIXED]) for _ in range(DRAWS)])
        print(f"| {name} | {result.iterations:,} | {with_named:,} | {with_others:,.0f} |", flush=True)
        outcomes.append(with_named < HELPS * min(with_others, result.iterations))
    print(f"\nThe named variables saved a fifth of the steps beside both on {sum(outcomes)} of {len(outcomes)} LPs.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["cost", "blame"])
    parser.add_argument("files", nargs="*", type=Path, help="MPS or LP files, in place of the models of models.py")
    parser.add_argument("--size", type=float, default=0.1, help="of those models (%(default)s)")
    parser.add_argument("--zones", type=int, default=6)
    parser.add_argument("--snapshots", type=int, default=2920)
    parser.add_argument("--max-iter", type=int, help="cuts the solve short, which leaves the cost for a nonzero true")
    arguments = parser.parse_args()
    if arguments.measure == "cost":
        cost(arguments.zones, arguments.snapshots, arguments.max_iter)
    elif arguments.files:
        blame((path.name.partition(".")[0], pdhg.read(path, relax=True)) for path in arguments.files)
    else:
        blame((model.__name__, model(arguments.size)) for models in KINDS.values() for model in models)


if __name__ == "__main__":
    main()
