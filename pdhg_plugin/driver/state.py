"""Where a run stands, as plain data. Each stage of the loop takes a state and returns a new one."""

import math
from typing import NamedTuple

from ..basics.arrays import Vector
from ..checks.findings import Findings
from ..lp.residuals import Point
from ..lp.status import Status
from ..pdhg.restarts import Epoch
from ..pdhg.weights import Weights
from ..working_set.choice import WorkingSet
from ..working_set.part import Part, Whole
from .pace import Pace
from .problem import Problem


class State(NamedTuple):
    working_set: WorkingSet
    anchor: Point  # of the working set, as the weights are
    weights: Weights
    epoch: Epoch  # the steps since the anchor
    pace: Pace  # the steps and the work of the whole run
    findings: Findings  # of the checks, on the whole LP
    polish_due: float  # the work from which the polish may be tried
    lag: Vector | float = 0.0  # a QP's shadow less x, at the anchor

    @classmethod
    def begin(cls, problem: Problem, findings: Findings) -> "State":
        saddle, options, start = problem.saddle, problem.options, findings.latest.iterate.point
        working_set = WorkingSet.whole(saddle, options.working_set)
        weights = Weights.equal(saddle, start, options.step_size)
        polish_due = 0.0 if options.polish else math.inf
        return cls(working_set, start, weights, Epoch(), Pace(), findings, polish_due)

    @property
    def part(self) -> Part | Whole:
        return self.working_set.part

    @property
    def steps(self) -> int:
        return self.pace.steps

    @property
    def age(self) -> int:
        return self.findings.earlier_steps + self.steps

    @property
    def status(self) -> Status | None:
        return self.findings.status

    @property
    def checked_point(self) -> Point:
        return self.findings.latest.iterate.point

    @property
    def whole_weights(self) -> Weights:
        return self.part.extend_weights(self.weights)

    def on(self, working_set: WorkingSet, point: Point, weights: Weights) -> "State":
        """A new epoch on this working set. `point` and `weights` are of the whole LP."""
        part = working_set.part
        anchor, weights = part.restrict(point), part.restrict_weights(weights)
        return self._replace(working_set=working_set, anchor=anchor, lag=0.0, weights=weights, epoch=Epoch())

    def centred_on(self, point: Point, weights: Weights) -> "State":
        """The same, for a point that the steps did not lead to."""
        return self.on(self.working_set.centred_on(point, weights, self.pace.work), point, weights)

    def ended(self, status: Status, by_keyboard: bool = False) -> "State":
        return self._replace(findings=self.findings._replace(status=status, by_keyboard=by_keyboard))
