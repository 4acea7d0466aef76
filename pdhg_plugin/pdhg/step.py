"""The PDHG step, and Halpern's iteration of it. `kernels/` does the same arithmetic faster."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..basics.arrays import Vector
from ..lp.problem import LinearProgram
from ..lp.residuals import Point
from .saddle import Saddle


class StepSizes(NamedTuple):
    tau: Vector  # of each column
    sigma: Vector  # of each row


def pdhg_step(lp: LinearProgram, x: Vector, y: Vector, sizes: StepSizes) -> tuple[Vector, Vector]:
    """x goes down its gradient. Then y goes up its own, taken where x would be if it went as far again."""
    tau, sigma = sizes
    new_x = np.clip(x - tau * (lp.c - lp.A.T @ y), lp.lower, lp.upper)
    activity = lp.A @ (2 * new_x - x)
    # y rises where the row is below its lower side, falls where it is above its upper side, and else goes towards 0.
    by_lower_side = np.maximum(y + sigma * (lp.row_lower - activity), 0)
    by_upper_side = np.minimum(y + sigma * (lp.row_upper - activity), 0)
    return new_x, by_lower_side + by_upper_side


def step_length(lp: LinearProgram, dx: Vector, dy: Vector, sizes: StepSizes) -> float:
    """The length of a move, in the norm in which a step brings no two points further apart."""
    tau, sigma = sizes
    return math.sqrt(abs(dx @ (dx / tau) + dy @ (dy / sigma) + 2 * dy @ (lp.A @ dx)))


class Kernel(Protocol):
    """Takes Halpern steps from an anchor. `Textbook` shows what each method must compute."""

    saddle: Saddle

    def begin(self, anchor: Point, sizes: StepSizes) -> None:
        """Start an epoch."""

    def halpern(self, steps: int) -> float:
        """Take one or more steps. Returns the residual: the length of the last PDHG step, 0 only at an optimum."""

    def point(self) -> Point:
        """Where the last PDHG step ended."""

    def plain(self, move: Vector, out: Vector) -> None:
        """One PDHG step from the anchor plus `move`, with no averaging. Its end, less the anchor, goes into `out`."""


class Textbook:
    """Halpern's iteration with reflection (Lu and Yang, arXiv 2407.16144).

    Left alone, PDHG spirals slowly towards an optimum. Going twice as far, and then averaging with the anchor, cuts
    across the spiral.
    """

    def __init__(self, saddle: Saddle) -> None:
        self.saddle = saddle

    def begin(self, anchor: Point, sizes: StepSizes) -> None:
        self.anchor, self.sizes, self.count = anchor, sizes, 0
        self.x, self.y = anchor.x, anchor.y

    def halpern(self, steps: int) -> float:
        for _ in range(steps):
            x, y = self.x, self.y
            self.new_x, self.new_y = pdhg_step(self.saddle.lp, x, y, self.sizes)
            self.count += 1
            pull = 1 / (self.count + 1)  # of the anchor, which fades as the epoch goes on
            self.x = (1 - pull) * (2 * self.new_x - x) + pull * self.anchor.x
            self.y = (1 - pull) * (2 * self.new_y - y) + pull * self.anchor.y
        return step_length(self.saddle.lp, self.new_x - x, self.new_y - y, self.sizes)

    def point(self) -> Point:
        return self.saddle.point(self.new_x, self.new_y)

    def plain(self, move: Vector, out: Vector) -> None:
        anchor = np.concatenate([self.anchor.x, self.anchor.y])
        x, y = np.split(anchor + move, [self.anchor.x.size])
        out[:] = np.concatenate(pdhg_step(self.saddle.lp, x, y, self.sizes)) - anchor
