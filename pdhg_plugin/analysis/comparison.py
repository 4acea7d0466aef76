"""The verdict on several solvers' answers to one LP or QP, and its display."""

import platform
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..basics.arrays import Indices, Vector
from ..basics.cores import usable_cores
from ..basics.display import Displayed, Precise, Table, View, counted, in_words
from ..basics.extras import require
from ..hosts.model import Kind, Model, kind_of
from ..lp.result import Result
from ..lp.status import Status
from . import highs
from .answer import Run, variable_part

_CLOSE, _FAR = 10, 1000  # in tolerances: objectives agree within the first, and disagree beyond the second
_DECIDED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
# With their titles. Of several methods' verdicts, the one that comes first here counts.
_VERDICTS = {
    "disagree": "they disagree",
    "equally_optimal": "different answers, equally optimal",
    "same": "the same answer",
    "undecided": "undecided",
}
_ABOUT_TIMES = (
    "The seconds are the solver's own. End to end adds turning a model into matrices, which is done once for all, "
    "passing them to the solver, and taking its answer."
)


class Difference(NamedTuple):
    kind: str  # "variable" or "price"
    name: str
    pdhg: float
    highs: float  # the other solver's, even if that is Clarabel


class Comparison(Displayed):
    """`verdict` is "same", "equally_optimal", "disagree" or "undecided", and `reason` says why.

    `runs` has PDHG's run, then the others. `result` is PDHG's Result.
    """

    def __init__(self, model: Model, result: Result, runs: list[Run]) -> None:
        self._model, self.result, self.runs = model, result, runs
        self._kind = kind_of(model.lp)
        self._tol = max(result.options.tol, highs.TOLERANCE, runs[0].error if result.status == Status.OPTIMAL else 0)
        findings = [(*self._finding(peer), peer) for peer in runs[1:]]
        self.verdict, self.reason, self._peer = min(findings, key=lambda finding: list(_VERDICTS).index(finding[0]))
        self._setting = _setting(model, runs)  # now, since the display may be read on another machine

    @cached_property
    def differences(self) -> list[Difference]:
        """The variables, then the prices, in which two optimal answers differ, each with the largest first."""
        return list(chain(*(differences for _, differences in self._differences(self._peer))))

    def to_dataframe(self) -> Any:
        """A line for each solver."""
        frame = require("pandas").DataFrame([run._replace(status=str(run.status)) for run in self.runs])
        measures = dict.fromkeys(["objective", "primal_error", "dual_error", "gap", "tolerance"], float)
        return frame.drop(columns=["x", "y"]).astype(measures).set_index("solver")

    def plot(self, ax: Any = None) -> Any:
        """Draw each solver's time, with its status and largest error, and return the Axes."""
        if ax is None:
            size = (7, 1.2 + 0.45 * len(self.runs))
            ax = require("matplotlib.pyplot").subplots(figsize=size, layout="constrained")[1]
        seconds, colours = [run.seconds for run in self.runs], ["C0"] + ["C7"] * (len(self.runs) - 1)
        bars = ax.barh([run.solver for run in self.runs], seconds, color=colours)
        errors = [f", error {run.error:.0e}" if run.error < np.inf else "" for run in self.runs]
        ends = [f"{run.seconds:.2g} s, {in_words(run.status)}" for run in self.runs]
        ax.bar_label(bars, [end + error for end, error in zip(ends, errors, strict=True)], padding=4, fontsize="small")
        ax.set(xlabel="seconds", xlim=(0, 1.7 * max(*seconds, 1e-6)), title=self._title)
        ax.yaxis.set_inverted(True)
        return ax

    @property
    def _title(self) -> str:
        *first, last = dict.fromkeys(map(_program, self.runs))
        return f"{', '.join(first)} and {last}: {_VERDICTS[self.verdict]}"

    def _finding(self, peer: Run) -> tuple[str, str]:
        verdict, reason = self._against(peer)
        if peer.dropped:
            dropped = counted(peer.dropped, "coefficient")
            reason += f" HiGHS left out {dropped} too small for it, and so had another {self._kind}."
        return "undecided" if peer.dropped and verdict == "disagree" else verdict, reason

    def _against(self, peer: Run) -> tuple[str, str]:
        ours = self.runs[0]
        statuses = {ours.status, peer.status}
        ends = f"PDHG ended as {ours.status}, and {peer.solver} as {peer.status}."
        if statuses == {Status.OPTIMAL}:
            return self._between_optima(peer)
        if Status.INFEASIBLE_OR_UNBOUNDED in statuses and statuses & {Status.INFEASIBLE, Status.UNBOUNDED}:
            return "same", f"{ends} Both find that there is no optimum."
        if not statuses <= {*_DECIDED} and statuses != {Status.OPTIMAL, Status.INFEASIBLE_OR_UNBOUNDED}:
            return "undecided", f"{ends} That is not two answers to compare."
        if len(statuses) == 1:
            return "same", f"Both find the {self._kind} {ours.status}; explain() says why it is."
        has_ray = self.result.dual_ray is not None or self.result.primal_ray is not None
        proof = f" PDHG's ray was checked on this {self._kind}." if has_ray else ""
        cause = f"Solvers differ like this on {self._kind}s that are badly scaled or barely feasible."
        return "disagree", f"{ends}{proof} {cause}"

    def _between_optima(self, peer: Run) -> tuple[str, str]:
        ours, lp = self.runs[0], self._model.lp
        if ours.x is None or peer.x is None:
            return "undecided", f"{peer.solver} says optimal, but gives no point."
        first, second = variable_part(lp, ours.x), variable_part(lp, peer.x)  # the constant could hide any difference
        apart = abs(first - second) / (1 + abs(first) + abs(second))
        errors = f"The largest error is {ours.error:.1e} for PDHG and {peer.error:.1e} for {peer.solver}."
        if apart > _FAR * self._tol:
            return "disagree", f"The objectives differ by {abs(first - second):.3g}. {errors}"
        if not (peer.primal_error or 0) <= _FAR * self._tol:
            return "disagree", f"{peer.solver} says optimal, but its point is not feasible. {errors}"
        if apart > _CLOSE * self._tol:
            return "undecided", f"The objectives differ by {abs(first - second):.3g}: lower tol to settle it. {errors}"
        variables, prices = (count for count, _ in self._differences(peer))
        if not variables + prices:
            return "same", f"PDHG and {peer.solver} give the same objective, variables and prices."
        counts = (counted(count, noun) for count, noun in ((variables, "variable"), (prices, "price")) if count)
        how = "PDHG may return a point between vertices. For a vertex, as simplex returns, pass vertex=True"
        if self.result.basis is not None:
            how = f"PDHG's is a vertex, and {peer.solver} has found another optimum"
        elif lp.Q is not None:
            how = "the objective is flat between the two, or their prices are not unique"
        return "equally_optimal", (
            f"The objectives agree, but PDHG and {peer.solver} differ in {' and '.join(counts)}. To within the "
            f"tolerance the {self._kind} has more than one optimum: {how}."
        )

    def _differences(self, peer: Run) -> list[tuple[int, Iterator[Difference]]]:
        """For the user's own variables and prices, how many differ and which. Names are made when they are read."""
        ours, model = self.runs[0], self._model

        def differing(kind: Kind, first: Vector, second: Vector) -> tuple[int, Iterator[Difference]]:
            own = np.flatnonzero(~model.helpers[kind][: first.size])
            found = own[_apart(first[own], second[own], self._tol)]
            word, name = ("variable", model.column_name) if kind == "columns" else ("price", model.constraint_name)
            return found.size, (Difference(word, name(i), float(first[i]), float(second[i])) for i in found)

        if ours.x is None or peer.x is None or {ours.status, peer.status} != {Status.OPTIMAL}:
            return []
        assert ours.y is not None and peer.y is not None
        prices = model.prices(ours.x, ours.y), model.prices(peer.x, peer.y)
        return [differing("columns", ours.x, peer.x), differing("constraints", *prices)]

    def _view(self) -> View:
        presolved = " and ".join(run.solver for run in self.runs if run.by_presolve)
        differences = [
            Table((kind, "PDHG", self._peer.solver), (entry[1:] for entry in entries), total=count, limit=6)
            for kind, (count, entries) in zip(("variable", "price of"), self._differences(self._peer), strict=False)
        ]
        pivots = [
            f"{run.solver} also made {counted(run.crossover_pivots, 'pivot')} of crossover, which its seconds include."
            for run in self.runs
            if run.crossover_pivots
        ]
        return View(
            self._title,
            Table(("solver", "status", "objective", "iterations", "seconds", "end to end"), map(_work_line, self.runs)),
            self.reason,
            *differences,
            Table(("solver", "tolerance", "primal error", "dual error", "gap"), map(_error_line, self.runs)),
            presolved and f"Presolve did all the work for {presolved}; presolve=False compares the algorithms.",
            " ".join([_ABOUT_TIMES, *pivots]),
            self._setting,
        )


def _setting(model: Model, runs: list[Run]) -> str:
    """What a reader needs to repeat the comparison."""
    rows, columns = model.lp.shape
    size = f"{counted(rows, 'row')}, {counted(columns, 'column')} and {counted(model.lp.A.nnz, 'nonzero')}"
    versions = {_program(run): run.version for run in runs if run.version}
    versions |= {"NumPy": np.__version__, "SciPy": scipy.__version__, "Python": platform.python_version()}
    programs = ", ".join(f"{name} {version}" for name, version in versions.items())
    machine = f"{platform.system()} {platform.machine()} with {counted(usable_cores(), 'core')}"
    return f"The {kind_of(model.lp)} has {size}. Run with {programs}, on {machine}."


def _program(run: Run) -> str:
    return run.solver.split()[0]


def _apart(first: Vector, second: Vector, tol: float) -> Indices:
    """The entries that differ by more than inexactness explains. A point is far less exact than its objective."""
    size, distance = np.maximum(abs(first), abs(second)), abs(first - second)
    largest = size.max(initial=0)
    found = np.flatnonzero(distance > np.sqrt(tol) * (size + min(largest, 1)) + tol * (1 + largest))
    return found[np.argsort(-distance[found], kind="stable")]


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")


def _work_line(run: Run) -> tuple[Any, ...]:
    objective = None if run.objective is None else Precise(run.objective)
    return run.solver, run.status, objective, run.iterations, _rounded(run.seconds, 3), _rounded(run.end_to_end, 3)


def _error_line(run: Run) -> tuple[Any, ...]:
    return run.solver, run.tolerance, *(_rounded(error, 2) for error in (run.primal_error, run.dual_error, run.gap))
