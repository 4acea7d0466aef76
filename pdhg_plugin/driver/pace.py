"""How many steps to take between checks, so that checking stays a small share of the work."""

import math
from typing import NamedTuple

from ..kernels import costs
from ..pdhg.restarts import Epoch
from ..pdhg.saddle import Saddle

BATCH, LONGEST_BATCH = 30, 400  # steps between two looks at the restart rule
BATCH_GROWTH = 0.05  # where steps are cheap, a batch is at least this share of its epoch
CHEAP_STEP = 100_000
BATCH_WORK = 300e6  # the clock and Ctrl-C wait for a batch
AT_RESTART, BETWEEN_RESTARTS, NEAR_GOAL = 5, 12, 0.5  # the work between two checks, as multiples of one check's
DEEPEST_FALL, LEAST_FALL = 0.05, 0.8  # limits of `Pace.goal`, as shares of the residual at the last check


class Pace(NamedTuple):
    steps: int = 0
    work: float = 0.0  # of the steps, restarts and checks; see `kernels.costs`
    polish_work: float = 0.0
    checked_at: float = 0.0  # the work at the last check
    goal: float = 0.0  # the residual at which the tolerance may well be met

    def batch(self, part: Saddle, epoch: Epoch, max_iter: int | None) -> int:
        """The steps to take next. An epoch's first step stands alone, for it gives the residual to beat."""
        if not epoch.steps:
            return 1
        step_work, left = costs.step(part), math.inf if max_iter is None else max_iter - self.steps
        wanted = max(BATCH, BATCH_GROWTH * epoch.steps if step_work < CHEAP_STEP else 0)
        return int(min(wanted, LONGEST_BATCH, 1 + BATCH_WORK / step_work, left))

    def after_batch(self, part: Saddle, steps: int) -> "Pace":
        """Taking the residual costs about one step more."""
        return self._replace(steps=self.steps + steps, work=self.work + (steps + 1) * costs.step(part))

    def after_restart(self, part: Saddle) -> "Pace":
        return self._replace(work=self.work + costs.restart(part))

    def after_check(self, whole: Saddle, residual: float, distance: float) -> "Pace":
        """`distance` is the error that the check found, over the tolerance."""
        work, fall = self.work + costs.check(whole), min(max(1.5 / distance, DEEPEST_FALL), LEAST_FALL)
        return self._replace(work=work, checked_at=work, goal=fall * residual)

    def check_is_due(self, whole: Saddle, epoch: Epoch, max_iter: int | None) -> bool:
        usual = BETWEEN_RESTARTS if epoch.steps else AT_RESTART
        spacing = NEAR_GOAL if epoch.residual <= self.goal else usual
        return self.work - self.checked_at >= spacing * costs.check(whole) or self.steps == max_iter
