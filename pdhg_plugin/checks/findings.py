"""What the checks of a run have found so far, as plain data."""

from typing import NamedTuple

from ..basics.arrays import Vector
from ..lp.optimality import Judge, Verdict
from ..lp.status import Status
from ..pdhg.halving import Halving
from .measure import Measurement
from .rays import RaySearch
from .trace import Trace


class Answer(NamedTuple):
    """A point of the user's LP, judged."""

    x: Vector
    y: Vector
    verdict: Verdict

    @classmethod
    def judged(cls, judge: Judge, x: Vector, y: Vector) -> "Answer":
        return cls(x, y, judge.verdict(x, y))


class Findings(NamedTuple):
    latest: Measurement
    best: Measurement  # by the estimate
    ray_search: RaySearch
    trace: Trace
    judge_below: float  # the estimated error from which a point is judged on the user's LP
    judged_at: int = 0  # the step at which a point last failed there
    answer: Answer | None = None  # the best of the judged points
    halving: Halving = Halving()  # of the estimated error
    status: Status | None = None  # None while the run goes on
    by_keyboard: bool = False  # whether Ctrl-C ended it
    can_refine: bool = False  # whether an optimal answer might still get more digits
    earlier_steps: int = 0  # before the checkpoint that this run goes on from

    @property
    def age(self) -> int:
        """The steps up to the latest point, in this process and in earlier ones."""
        return self.earlier_steps + self.latest.iterate.iteration

    @property
    def is_decided(self) -> bool:
        """Whether the run has found an optimum or a ray."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED)

    @property
    def distance(self) -> float:
        """The factor by which the error has yet to fall."""
        return max(self.latest.error / self.judge_below, 1)
