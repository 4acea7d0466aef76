"""The paper's quantities for one run, by column and row of the LP. The dear ones are computed on first use."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..basics.arrays import Indices, Vector
from ..lp import inputs
from ..lp.problem import LinearProgram
from ..lp.residuals import kkt_residual
from ..lp.result import Result
from ..lp.status import Status
from . import partition, rates
from .accuracy import SAFE_MARGIN, Accuracy
from .active_set import residual_on_active_set
from .partition import Classes, Pairs, Standing
from .point import ScaledPoint, length
from .units import neutral_units

_PAPER_ACCURACY = 1e-8
_UNIT_PASSES = 12  # enough for the units of entries that are near each other, which is all that accuracy compares
_TIGHT_TOL = 1e-6  # a run of the default algorithm that meets this has converged linearly for some digits

_Value = TypeVar("_Value")


def _lazy(method: Callable[[Any], _Value]) -> "cached_property[_Value]":
    """Computed on first use, and without warnings, as the point may be the last of a run that overflowed."""

    def quietly(run: Any) -> _Value:
        with np.errstate(all="ignore"):
            return method(run)

    return cached_property(quietly)


class Run:
    """*Entries* are the LP's columns and then its rows. What needs the paper's scaling waits until it is asked for."""

    def __init__(self, result: Result) -> None:
        self.seconds, self.times = result.seconds, result.times  # with crossover, unlike all else here
        self.has_vertex = result.basis is not None
        self.result = result = result._before_crossover or result
        assert result.x is not None and result.y is not None
        lp, self.x, self.y = result.lp, result.x, result.y
        self.plain, self.converged = result.options.algorithm == "plain", result.status == Status.OPTIMAL
        self.last_changes = _last_changes(result)

        lower, upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        of_columns, of_rows = self._standings()
        self.standing, self.constant = (
            Standing(*map(np.concatenate, zip(of_columns, of_rows, strict=True))),
            lower == upper,
        )
        self.partition = np.r_[
            partition.labels(of_columns, self.constant[: self.x.size], of_columns=True),
            partition.labels(of_rows, self.constant[self.x.size :], of_columns=False),
        ]
        self.identified_at = partition.identified_at(self.standing, lower, upper, self.last_changes)
        self.identification_iteration = int(self.identified_at.max(initial=0))

    @_lazy
    def point(self) -> ScaledPoint:
        return ScaledPoint(self.result.lp, self.x, self.y, "none" if self.result.options.scaling == "none" else "paper")

    @_lazy
    def kkt(self) -> float:
        return float(kkt_residual(self.point.lp, self.point.x, self.point.y))

    @property
    def eps(self) -> float:
        """The threshold of a plain run's classes."""
        return self.result.options.kkt_tol or self.kkt

    @_lazy
    def entries(self) -> Classes:
        pairs = Pairs(*map(np.concatenate, zip(Pairs.of_columns(self.point), Pairs.of_rows(self.point), strict=True)))
        return Classes(self.partition, partition.margins(pairs, self.standing, self.constant), self.identified_at)

    @property
    def columns(self) -> Classes:
        return Classes(*(part[: self.x.size] for part in self.entries))

    @property
    def rows(self) -> Classes:
        return Classes(*(part[self.x.size :] for part in self.entries))

    @_lazy
    def delta(self) -> float | None:
        least = float(self.entries.margin[self.entries.decided].min(initial=math.inf))
        return least if least < math.inf else None

    @_lazy
    def R(self) -> float:
        return 2 * self._distance_from_start() + 2 * length(self.point.x, self.point.y) + 1

    @_lazy
    def accuracy(self) -> Accuracy:
        lp = self.result.lp
        return Accuracy(lp, self.x, self.y, neutral_units(lp, _UNIT_PASSES), self.result.options.tol)

    @property
    def step(self) -> float:
        return self.result.options.step_size / self.point.matrix_norm

    @_lazy
    def undecided(self) -> int:
        return int(np.count_nonzero(~np.logical_or.reduce([self.constant, *self.standing])))

    @property
    def too_close_to_call(self) -> bool:
        """With no margin at all to go by, a plain run's B2 is trusted only at the accuracy of the paper's runs."""
        if not self.plain:
            return self.undecided > 0
        if self.delta is None:
            return self.eps > _PAPER_ACCURACY and bool((self.partition == "B2").any())
        return self.delta < SAFE_MARGIN * self.eps

    @property
    def provisional(self) -> bool:
        return not self.converged or self.too_close_to_call

    @_lazy
    def stage(self) -> int:
        """Stage I also has long stretches without a change, so a provisional run needs more to show for Stage II.

        That is errors as small as a tight run's, or a residual that has fallen tenfold since the last change. For a
        plain run it may also be an active set that has stood for half the run and leads to an optimum. B2 may change
        for ever, and is left out once the margins stand clear.
        """
        result, options = self.result, self.result.options
        errors = (
            (options.kkt_tol or options.tol,)
            if self.converged
            else (result.primal_error, result.dual_error, result.gap)
        )
        is_tight = not self.plain and all(error is not None and error <= _TIGHT_TOL for error in errors)
        if is_tight or (self.converged and (not self.provisional or result.ended_by != "iteration")):
            return 2
        since = int(self.last_changes.max(initial=0)) if self.too_close_to_call else self.identification_iteration
        quiet, rate = self.result.iterations - since, rates.observed(self.result.history, since)
        if rate is not None and rate < 1 and rate**quiet < 0.1:
            return 2
        most_steps = self.result.iterations // 10  # so that the report stays cheap beside the run
        stood = self.plain and quiet >= since and most_steps > 0
        return 2 if stood and residual_on_active_set(self.point, most_steps) <= 1e-6 * self.kkt else 1

    @_lazy
    def rate_observed(self) -> float | None:
        return rates.observed(self.result.history, self.identification_iteration)

    @_lazy
    def rate_predicted(self) -> float | None:
        if not self.plain:
            return None
        rows = np.flatnonzero(np.isin(self.rows.partition[self.point.rows], ("E", "B1")))
        return rates.predicted(self.point.lp.A[rows][:, np.flatnonzero(self.columns.partition == "B1")], self.step)

    @_lazy
    def slacks(self) -> Vector:
        """Each entry's distance to its nearer bound, in the user's units, like `prices`."""
        return slacks_of(self.result.lp, np.r_[self.result.x, self.result.lp.A @ self.result.x])

    @_lazy
    def prices(self) -> Vector:
        return np.r_[self.result.reduced_costs, self.result.y]

    @_lazy
    def by_margin(self) -> Indices:
        """The members of N and B1 with a finite margin, from the least up."""
        members = np.flatnonzero(self.entries.decided & (self.entries.margin < math.inf))
        return members[np.argsort(self.entries.margin[members], kind="stable")]

    @property
    def steps_in_stage_one(self) -> int:
        return self.identification_iteration if self.stage == 2 else self.result.iterations

    def _standings(self) -> tuple[Standing, Standing]:
        """Of the columns, and of the rows."""
        if not self.plain:
            return partition.by_own_accuracy(self.accuracy.columns), partition.by_own_accuracy(self.accuracy.rows)
        return (
            partition.by_threshold(Pairs.of_columns(self.point), self.point, self.eps),
            partition.by_threshold(Pairs.of_rows(self.point), self.point, self.eps, price_first=True),
        )

    def _distance_from_start(self) -> float:
        """From the start as given. The run starts at its projection on the bounds, which is no further away."""
        point, options, (rows, columns) = self.point, self.result.options, self.result.lp.shape
        x0, y0 = point.scaled(_start(options.x0, columns), _start(options.y0, rows))
        return length(x0 - point.x, y0 - point.y)


def _last_changes(result: Result) -> Indices:
    """The step at which each entry last changed its state.

    Presolve makes a row of one entry into a bound, so the solver sees that row's changes as its column's.
    """
    A = result.lp.A
    if not result._changes:
        return np.zeros(sum(A.shape), int)
    of_columns, of_rows = result._changes
    if result.options.presolve:
        of_rows, single = of_rows.copy(), np.flatnonzero(np.diff(A.indptr) == 1)
        of_rows[single] = of_columns[A.indices[A.indptr[single]]]
    return np.r_[of_columns, of_rows]


def slacks_of(lp: LinearProgram, values: Vector) -> Vector:
    """How far the values of the columns, and then of the rows, are from their nearer bounds."""
    return np.minimum(values - np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper] - values)


def _start(given: object, size: int) -> Vector:
    return inputs.finite_vector("the start", 0 if given is None else given, size)
