"""How many steps to take between checks, so that checking stays a small share of the work."""

import math
from typing import NamedTuple

from ..kernels import costs
from ..pdhg.restarts import Epoch
from ..pdhg.saddle import Saddle

BATCH, LONGEST_BATCH = 30, 400  # steps between two looks at the restart rule
BATCH_GROWTH = 0.05  # a batch is at least this share of its epoch
AT_RESTART, BETWEEN_RESTARTS = 5, 12  # the work between two checks, as multiples of one check's
DIGITS_TO_DOUBLE = 5  # so many more digits should at most double a run's work
RECENT_DIGITS = 3  # the last ones, by whose work the next is estimated


class Pace(NamedTuple):
    steps: int = 0
    work: float = 0.0  # of the steps, restarts and checks; see `kernels.costs`
    polish_work: float = 0.0
    checked_at: float = 0.0  # the work at the last check
    digits_at: tuple[float, ...] = ()  # the work at which the error first fell below 0.1, 0.01 and so on

    def batch(self, epoch: Epoch, max_iter: int | None) -> int:
        """The steps to take next. An epoch's first step stands alone, for it gives the residual to beat."""
        if not epoch.steps:
            return 1
        left = math.inf if max_iter is None else max_iter - self.steps
        return int(min(max(BATCH, BATCH_GROWTH * epoch.steps), LONGEST_BATCH, left))

    def after_batch(self, part: Saddle, steps: int) -> "Pace":
        """Taking the residual costs about one step more."""
        return self._replace(steps=self.steps + steps, work=self.work + (steps + 1) * costs.step(part))

    def after_restart(self, part: Saddle) -> "Pace":
        return self._replace(work=self.work + costs.restart(part))

    def after_check(self, whole: Saddle, error: float) -> "Pace":
        work, digits = self.work + costs.check(whole), int(-math.log10(min(max(error, 1e-16), 1)))
        new_digits = (work,) * (digits - len(self.digits_at))
        return self._replace(work=work, checked_at=work, digits_at=self.digits_at + new_digits)

    @property
    def work_per_digit(self) -> float:
        """What one more digit should take. After a long Stage I, the last ones have often come far faster."""
        since = self.digits_at[-RECENT_DIGITS] if len(self.digits_at) >= RECENT_DIGITS else 0
        return min(self.work / DIGITS_TO_DOUBLE, (self.work - since) / (RECENT_DIGITS - 0.5))

    def check_is_due(self, whole: Saddle, epoch: Epoch, max_iter: int | None) -> bool:
        spacing = BETWEEN_RESTARTS if epoch.steps else AT_RESTART
        return self.work - self.checked_at >= spacing * costs.check(whole) or self.steps == max_iter
