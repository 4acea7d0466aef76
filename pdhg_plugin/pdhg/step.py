"""The PDHG step, and Halpern's iteration of it. `kernels/` does the same arithmetic faster."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..basics.arrays import Vector
from ..lp.residuals import Point
from .saddle import Saddle


class StepSizes(NamedTuple):
    tau: Vector  # of each column
    sigma: Vector  # of each piece of the chains, and then of each other row


class Kernel(Protocol):
    """Takes Halpern steps from an anchor. `Textbook` shows what each method must compute."""

    saddle: Saddle
    move: tuple[Vector, Vector]  # of x and of y, in the last PDHG step

    def begin(self, anchor: Point, sizes: StepSizes) -> None:
        """Start an epoch."""

    def halpern(self, steps: int) -> float:
        """Take one or more steps. Returns the residual: the length of the last PDHG step, 0 only at an optimum."""

    def point(self) -> Point:
        """Where the last PDHG step ended."""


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
        s, self.row_sigma = self.saddle.chains.split(sizes.sigma)
        self.chain_step = self.saddle.chains.price_step(s)

    def pdhg_step(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """x goes down its gradient. Then y goes up its own, taken where x would be if it went as far again."""
        lp = self.saddle.lp
        new_x = np.clip(x - self.sizes.tau * (lp.c - lp.A.T @ y), lp.lower, lp.upper)
        activity = lp.A @ (2 * new_x - x)
        to_lower, to_upper = lp.row_lower - activity, lp.row_upper - activity

        chains, others = slice(self.saddle.chains.size), slice(self.saddle.chains.size, None)
        on_chains = y[chains] + self.chain_step(to_upper[chains])
        # y rises where the row is below its lower side, falls where it is above its upper side, and else nears 0.
        by_lower_side = np.maximum(y[others] + self.row_sigma * to_lower[others], 0)
        by_upper_side = np.minimum(y[others] + self.row_sigma * to_upper[others], 0)
        return new_x, np.concatenate([on_chains, by_lower_side + by_upper_side])

    def halpern(self, steps: int) -> float:
        for _ in range(steps):
            x, y = self.x, self.y
            self.new_x, self.new_y = self.pdhg_step(x, y)
            self.count += 1
            pull = 1 / (self.count + 1)  # of the anchor, which fades as the epoch goes on
            self.x = (1 - pull) * (2 * self.new_x - x) + pull * self.anchor.x
            self.y = (1 - pull) * (2 * self.new_y - y) + pull * self.anchor.y
        self.move = self.new_x - x, self.new_y - y
        return self.length(*self.move)

    def length(self, dx: Vector, dy: Vector) -> float:
        """Of a move, in the norm in which a step brings no two points further apart."""
        (tau, sigma), prices = self.sizes, self.saddle.chains.prices(dy)
        return math.sqrt(abs(dx @ (dx / tau) + prices @ (prices / sigma) + 2 * dy @ (self.saddle.A @ dx)))

    def point(self) -> Point:
        return self.saddle.point(self.new_x, self.new_y)
