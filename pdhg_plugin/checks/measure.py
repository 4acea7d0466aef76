"""A cheap estimate of an iterate's errors in the user's units, taken on the engine's LP."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.sparse import norm
from ..lp.optimality import DISTANT, PRICE_ROUNDING, Errors, Judge
from ..lp.options import Options
from ..lp.residuals import Gauge, Point, Residuals, paired_bound
from ..transforms.scaling import Scaling


class Iterate(NamedTuple):
    """A point of the whole scaled LP, with how it was reached."""

    iteration: int
    point: Point
    event: str  # as in `Record`
    working_columns: int
    kkt: float | None = None  # where the algorithm knows it already
    log_kkt_sum: float = math.nan


class Measurement(NamedTuple):
    iterate: Iterate
    errors: Errors  # relative, in the user's units
    kkt: float  # the absolute KKT residual, in the engine's units
    error: float  # the one of these that the run must bring below its tolerance


class Estimator:
    def __init__(self, judge: Judge, scaling: Scaling, options: Options) -> None:
        self.judge, self.scaling, self.options, self.gauge = judge, scaling, options, Gauge(scaling.lp)
        self.presolved = scaling.objective_unit * scaling.lp.offset - judge.lp.offset  # the cost of what presolve fixed

    def measure(self, iterate: Iterate) -> Measurement:
        residuals = self.gauge.residuals(iterate.point)
        errors = self._relative(residuals)
        if max(errors.primal, errors.dual) <= self.options.tol < errors.gap:
            forgiven = self._relative(self.gauge.residuals(self._without_noise(iterate.point)))
            errors = min(errors, forgiven, key=lambda errors: errors.gap)
        kkt = float(residuals.kkt) if iterate.kkt is None else iterate.kkt
        return Measurement(iterate, errors, kkt, kkt if self.options.kkt_tol else errors.worst)

    def _without_noise(self, point: Point) -> Point:
        """As the judge does, price no rounding at a distant bound."""
        lp, (x, y, _, reduced) = self.scaling.lp, point
        is_noise = abs(reduced) <= PRICE_ROUNDING * (abs(lp.c) + abs(y).max(initial=0))
        is_noise &= abs(paired_bound(reduced, lp.lower, lp.upper)) > DISTANT * abs(x)
        return point._replace(reduced=np.where(is_noise, 0, reduced))

    def _relative(self, residuals: Residuals) -> Errors:
        scaling, unit = self.scaling, self.scaling.objective_unit
        return self.judge.relative(
            unit * norm(residuals.primal / scaling.y_unit),
            unit * norm(residuals.dual / scaling.x_unit),
            unit * residuals.objective + self.presolved,
            unit * residuals.dual_objective + self.presolved,
            None if residuals.costs is None else unit * norm(residuals.costs / scaling.x_unit),
            unit * residuals.square,
        )
