"""The measure of progress that the weights and the test for a stall go by."""

import math
from typing import NamedTuple


class Halving(NamedTuple):
    """The last time that an error fell below half of the one noted before."""

    error: float = math.inf
    steps: int = 0  # of the run, until then

    def after(self, error: float, steps: int) -> "Halving":
        return Halving(error, steps) if error < self.error / 2 else self
