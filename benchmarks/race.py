"""Race PDHG against HiGHS and OR-Tools, on a folder of MPS or LP files or on generated LPs.

    python benchmarks/race.py FOLDER [--solvers pdhg simplex ipm pdlp] [--plot race.png]
    python benchmarks/race.py --kinds dense chains networks [--size 1]

simplex, ipm, hipo, pdlp and hipdlp are HiGHS's methods, and ortools is OR-Tools' PDLP with presolve. hipo and ortools
run in a second interpreter, which --peers names. peers.py says how to make one.

An LP counts as solved if the solver calls it optimal in time and the errors, recomputed in one way for all, are at most
10 tol. The mean is geometric, shifted by 10 ms, and counts an unsolved LP as the limit. Integers are relaxed.
A file with a quadratic objective is refused: quadratic.py races those.
"""

import argparse
import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import peers
from models import KINDS
from tqdm import tqdm

import pdhg_plugin as pdhg
from pdhg_plugin.analysis import highs
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import minimisation

VARIANTS: dict[str, dict[str, bool]] = {
    "pdhg": {},
    "no-presolve": {"presolve": False},
    "no-working-set": {"working_set": False},
    "no-polish": {"polish": False},
    "bare": {"presolve": False, "working_set": False, "polish": False},
}
SHIFT = 0.01

Sources = dict[str, Callable[[], pdhg.LinearProgram]]


def seconds_to_solve(lp: pdhg.LinearProgram, solver: str, tol: float, limit: float, python: str) -> float:
    """Infinite if it is not solved. `python` is the interpreter for the solvers of peers.py."""
    if solver in peers.PEERS:
        optimal, seconds, x, y = peers.ask(python, solver, lp, tol, limit)
        answer = highs.Answer("optimal" if optimal else "unsolved", seconds, x=x, y=y)
    elif solver in VARIANTS:
        answer = pdhg.solve(lp, tol=tol, time_limit=limit, **VARIANTS[solver])
    else:
        options = {} if solver == "simplex" else {"kkt_tolerance": tol, "run_crossover": "choose"}
        answer = highs.run(highs.configured(solver, options | {"time_limit": float(limit)}), lp)
    solved = answer.status == "optimal" and Judge(lp).errors(answer.x, answer.y).worst <= 10 * tol
    return answer.seconds if solved and answer.seconds <= 1.05 * limit else math.inf


def mean(times: list[float], limit: float) -> float:
    return float(np.exp(np.log(np.minimum(times, limit) + SHIFT).mean()) - SHIFT)


def plot(times: dict[str, list[float]], limit: float, ax: Any) -> None:
    for solver, seconds in times.items():
        solved = sorted(filter(math.isfinite, seconds))
        ax.step([*solved, limit], [*range(1, len(solved) + 1), len(solved)], where="post", label=solver)
    ax.set(xscale="log", xlabel="seconds", ylabel="LPs solved", ylim=(0, None))
    ax.grid(alpha=0.3)


def sources(folder: Path | None, size: float, kinds: Iterable[str] = ("sparse",)) -> Sources:
    if folder is None:
        return {model.__name__: partial(model, size) for kind in kinds for model in KINDS[kind]}
    files = sorted(path for path in folder.glob("*") if {".mps", ".lp"} & set(map(str.lower, path.suffixes)))
    return {path.name: partial(pdhg.read, path, relax=True) for path in files}


def check_peers(solvers: list[str], python: str | None) -> None:
    """Fail before the race, not in the middle of it."""
    tiny = pdhg.LinearProgram([1, 2], A_eq=[[1, 1]], b_eq=[1])
    for solver in (solver for solver in solvers if solver in peers.PEERS):
        needs = f'{solver} needs --peers PYTHON, an interpreter that has ortools, "highspy[extras]" and scipy'
        if python is None:
            raise ValueError(needs)
        try:
            peers.ask(python, solver, tiny, 1e-6, 10)
        except peers.PeerError as error:
            raise ValueError(f"{needs}. {python} gave: {error}") from None


def check_linear(files: Sources) -> None:
    """The methods raced here are for LPs, and peers.py would leave out the squares."""
    for name, read in files.items():
        if read().Q is not None:
            raise ValueError(f"{name} has a quadratic objective; race it with quadratic.py")


def race(title: str, lps: Sources, args: argparse.Namespace) -> dict[str, list[float]]:
    """Print one table, and return each solver's times."""
    times: dict[str, list[float]] = {solver: [] for solver in args.solvers}
    print(f"{title:28}", *(f"{solver:>14}" for solver in times))
    for name, make in tqdm(lps.items(), unit="LP", leave=False):
        lp = minimisation(make())
        for solver, seconds in times.items():
            try:
                seconds.append(seconds_to_solve(lp, solver, args.tol, args.seconds, args.peers))
            except peers.PeerError as error:
                tqdm.write(f"{solver} failed on {name}: {error}")
                seconds.append(math.inf)
        tqdm.write(" ".join([f"{name:28}", *(f"{seconds[-1]:14.3f}" for seconds in times.values())]))

    means = [mean(seconds, args.seconds) for seconds in times.values()]
    print(f"{f'solved, of {len(lps)}':28}", *(f"{np.isfinite(seconds).sum():14}" for seconds in times.values()))
    print(f"{'mean':28}", *(f"{seconds:14.3f}" for seconds in means))
    print(f"{'over the first':28}", *(f"{seconds / means[0]:14.2f}" for seconds in means), end="\n\n")
    return times


def add_rules(parser: argparse.ArgumentParser, seconds: float) -> None:
    """The arguments that `race` reads."""
    parser.add_argument("--solvers", nargs="+", choices=[*VARIANTS, *highs.METHODS, *peers.PEERS])
    parser.add_argument("--peers", metavar="PYTHON", help="the interpreter for hipo and ortools; see peers.py")
    parser.add_argument("--tol", type=float, default=1e-8)
    parser.add_argument("--seconds", type=float, default=seconds, help="for each solve (%(default)s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("folder", nargs="?", type=Path, help="leave it out for generated LPs")
    source.add_argument("--kinds", nargs="+", choices=KINDS, default=["sparse"], help="of generated LPs; a table each")
    parser.add_argument("--size", type=float, default=1, help="of the generated LPs")
    add_rules(parser, seconds=10)
    parser.add_argument("--plot", type=Path, help="a file for the picture of LPs solved against time")
    args = parser.parse_args()
    args.solvers = args.solvers or ["pdhg", *highs.METHODS, *(peers.PEERS if args.peers else ())]
    titles = ["files"] if args.folder else args.kinds
    tables = {title: sources(args.folder, args.size, [title]) for title in titles}
    if not all(tables.values()):
        parser.error(f"there is no MPS or LP file in {args.folder}")
    try:
        check_peers(args.solvers, args.peers)
        if args.folder:
            check_linear(tables["files"])
    except ValueError as error:
        parser.error(str(error))

    times: dict[str, list[float]] = {solver: [] for solver in args.solvers}
    for title, lps in tables.items():
        for solver, seconds in race(f"{title}, in seconds", lps, args).items():
            times[solver] += seconds
    if args.plot:
        from matplotlib.figure import Figure

        figure = Figure(layout="constrained")
        plot(times, args.seconds, ax := figure.subplots())
        ax.legend()
        figure.savefig(args.plot)


if __name__ == "__main__":
    main()
