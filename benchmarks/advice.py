"""Tries each piece of the report's advice on the slow LPs of a folder, and counts how often it helps.

    python benchmarks/advice.py FOLDER [--cpu-limit SECONDS] [--only NAME ...]

A change helps if the run after it is optimal, in at most 80% of the CPU time of the run before. The report gives only
advice that helps in 3 of 4 trials. Some plausible changes that it does not advise are tried too, to see if it should.
The script also prints what `diagnose` and printing cost beside each solve.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import pdhg_plugin as pdhg
from pdhg_plugin import diagnose
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.stages.units import neutral_units

HELPS = 0.8
SLOW = 1000  # steps, as in the report
HANDICAPS = {
    "algorithm='plain'": {"algorithm": "plain"},
    "polish=False": {"polish": False},
    "scaling='none'": {"scaling": "none"},
}


class Timed(NamedTuple):
    result: pdhg.Result
    seconds: float

    @property
    def slow(self) -> bool:
        return not self.solved or self.result.iterations >= SLOW

    @property
    def solved(self) -> bool:
        return self.result.status == "optimal"


def timed(lp: pdhg.LinearProgram, cpu_limit: float, **options: Any) -> Timed:
    start = time.process_time()
    result = pdhg.solve(lp, threads=1, callback=lambda _: time.process_time() - start > cpu_limit, **options)
    return Timed(result, time.process_time() - start)


def helped(before: Timed, after: Timed) -> bool:
    return after.solved and (not before.solved or after.seconds <= HELPS * before.seconds)


def changes(usual: Timed) -> Iterator[tuple[str, pdhg.LinearProgram, dict[str, Any]]]:
    """What might shorten this run with the default options: a title, the LP and the options."""
    result, lp = usual.result, usual.result.lp
    if any("tol=1e-4" in piece for piece in diagnose(result).advice):
        yield "Pass tol=1e-4", lp, {"tol": 1e-4}
    if result.times.get("polish", 0) > result.seconds / 2:
        yield "Pass polish=False, where the polish took half the time", lp, {"polish": False}
    costs, coefficients = abs(lp.c[lp.c != 0]), abs(lp.A.data)
    if costs.size and costs.max() >= 1e4 * np.median(costs):
        cap = 1e3 * np.median(costs)
        yield "Lower costs of 10,000 times the median to 1,000 times", altered(lp, c=lp.c.clip(-cap, cap)), {}
    if coefficients.size and coefficients.max() >= 1e6 * coefficients.min():
        yield "Choose other units, where coefficients are 1e6 apart", neutral_units(lp, 100).convert(lp), {}


def trials(usual: Timed, cpu_limit: float) -> Iterator[tuple[str, bool]]:
    if not usual.slow:
        return
    for title, lp, options in changes(usual):
        yield title, helped(usual, timed(lp, min(usual.seconds, cpu_limit), **options))
    for setting, options in HANDICAPS.items() if usual.solved else ():
        before = timed(usual.result.lp, usual.seconds / HELPS, **options)  # any longer would not change the verdict
        if before.slow:
            yield f"Leave out {setting}", helped(before, usual)


def measure(lps: Iterator[tuple[str, pdhg.LinearProgram]], cpu_limit: float) -> None:
    outcomes: dict[str, list[bool]] = defaultdict(list)
    for name, lp in lps:
        usual = timed(lp, cpu_limit)
        if usual.result.x is None:
            continue
        start = time.process_time()
        lines = len(str(diagnose(usual.result)).splitlines())
        share = (time.process_time() - start) / usual.seconds
        print(f"{name}: {usual.result.status} in {usual.seconds:.2f} s; a report of {lines} lines adds {share:.1%}")
        for title, outcome in trials(usual, cpu_limit):
            print(f"    {title}: {'helped' if outcome else 'did not help'}", flush=True)
            outcomes[title].append(outcome)
    print("\n| Change | Tried | Helped |\n|---|---|---|")
    for title, found in sorted(outcomes.items()):
        print(f"| {title} | {len(found)} | {sum(found)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="of MPS or LP files, which may be packed")
    parser.add_argument("--cpu-limit", type=float, default=10, help="seconds for each solve (%(default)s)")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these LPs alone")
    arguments = parser.parse_args()
    paths = {
        path.name.partition(".")[0]: path
        for path in sorted(arguments.folder.iterdir())
        if {".mps", ".lp"} & set(path.suffixes)
    }
    names = [name for name in paths if name in (arguments.only or paths)]
    if not names:
        parser.error(f"{arguments.folder} holds no such MPS or LP files")
    measure(((name, pdhg.read(paths[name], relax=True)) for name in names), arguments.cpu_limit)


if __name__ == "__main__":
    main()
