"""When to restart. The three conditions are PDLP's (Applegate et al., arXiv 2106.04756), and so are 0.2 and 0.8."""

import math
from typing import NamedTuple

SUFFICIENT_FALL = 0.2
NECESSARY_FALL = 0.8
LONGEST_SHARE = 0.1  # PDLP has 0.36, but the weights learn only at a restart, and so want more of them


class Epoch(NamedTuple):
    """The steps since the last restart, with the residual after the first, the previous and the latest batch."""

    steps: int = 0
    first: float = math.inf
    previous: float = math.inf
    residual: float = math.inf

    def after(self, steps: int, residual: float) -> "Epoch":
        if not self.steps:
            return Epoch(steps, residual, residual, residual)
        return Epoch(self.steps + steps, self.first, self.residual, residual)


def restart_is_due(epoch: Epoch, all_steps: int) -> bool:
    fell_far = epoch.residual <= SUFFICIENT_FALL * epoch.first
    fell_and_turned = epoch.previous < epoch.residual <= NECESSARY_FALL * epoch.first
    lasted_long = epoch.steps >= LONGEST_SHARE * all_steps
    return epoch.steps > 1 and (fell_far or fell_and_turned or lasted_long)
