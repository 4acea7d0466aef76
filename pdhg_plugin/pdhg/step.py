"""The PDHG step, and Halpern's iteration of it. `kernels/` does the same arithmetic faster."""

import math
from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Vector
from ..lp.residuals import Point
from .saddle import Saddle
from .squares import Squares


class StepSizes(NamedTuple):
    tau: Vector  # of each column
    sigma: Vector  # of each piece of the chains, and then of each other row
    rate: float = 1.0  # at which a QP's shadow follows x: see `squares`


class Kernel(Protocol):
    """Takes Halpern steps from an anchor. `Textbook` shows what each method must compute."""

    saddle: Saddle
    move: tuple[Vector, Vector]  # of x and of y, in the last PDHG step

    def begin(self, anchor: Point, sizes: StepSizes, lag: Vector | float = 0.0) -> None:
        """Start an epoch. A QP's shadow starts at the anchor's x plus `lag`."""

    def halpern(self, steps: int) -> float:
        """Take one or more steps. Returns the residual: the length of the last PDHG step, 0 only at an optimum."""

    def point(self) -> Point:
        """Where the last PDHG step ended."""

    def lag(self) -> Vector | float:
        """The shadow less x, there."""


class Textbook:
    """Halpern's iteration with reflection (Lu and Yang, arXiv 2407.16144).

    Left alone, PDHG spirals slowly towards an optimum. Going twice as far, and then averaging with the anchor, cuts
    across the spiral.
    """

    def __init__(self, saddle: Saddle) -> None:
        self.saddle, n = saddle, saddle.lp.shape[1]
        squares = saddle.squares or Squares(sp.csr_array((n, n)), float)  # an LP's are 0
        self.own, self.H = squares.own, squares.H

    def begin(self, anchor: Point, sizes: StepSizes, lag: Vector | float = 0.0) -> None:
        self.sizes, self.count = sizes, 0
        self.anchor = anchor.x, anchor.y, anchor.x + lag  # the last is the shadow, which only a QP uses
        self.z: tuple[Vector, ...] = self.anchor
        s, self.row_sigma = self.saddle.chains.split(sizes.sigma)
        self.chain_step = self.saddle.chains.price_step(s)

    def pdhg_step(self, x: Vector, y: Vector, w: Vector) -> tuple[Vector, Vector, Vector]:
        """x goes down its gradient. Then y goes up its own, taken where x would be if it went as far again."""
        lp, (tau, _, rate) = self.saddle.lp, self.sizes
        new_x = np.clip((x - tau * (lp.c + self.H @ w - lp.A.T @ y)) / (1 + tau * self.own), lp.lower, lp.upper)
        ahead = 2 * new_x - x
        activity = lp.A @ ahead
        to_lower, to_upper = lp.row_lower - activity, lp.row_upper - activity

        chains, others = slice(self.saddle.chains.size), slice(self.saddle.chains.size, None)
        on_chains = y[chains] + self.chain_step(to_upper[chains])
        # y rises where the row is below its lower side, falls where it is above its upper side, and else nears 0.
        by_lower_side = np.maximum(y[others] + self.row_sigma * to_lower[others], 0)
        by_upper_side = np.minimum(y[others] + self.row_sigma * to_upper[others], 0)
        return new_x, np.concatenate([on_chains, by_lower_side + by_upper_side]), (w + rate * ahead) / (1 + rate)

    def halpern(self, steps: int) -> float:
        for _ in range(steps):
            old, self.new = self.z, self.pdhg_step(*self.z)
            self.count += 1
            pull = 1 / (self.count + 1)  # of the anchor, which fades as the epoch goes on
            parts = zip(self.new, old, self.anchor, strict=True)
            self.z = tuple((1 - pull) * (2 * after - before) + pull * anchor for after, before, anchor in parts)
        dx, dy, dw = map(np.subtract, self.new, old)
        self.move = dx, dy
        return self.length(dx, dy, dw)

    def length(self, dx: Vector, dy: Vector, dw: Vector) -> float:
        """Of a move, in the norm in which a step brings no two points further apart."""
        (tau, sigma, rate), prices = self.sizes, self.saddle.chains.prices(dy)
        of_squares = (self.H @ dw) @ (dw / rate - 2 * dx)
        return math.sqrt(abs(dx @ (dx / tau) + prices @ (prices / sigma) + 2 * dy @ (self.saddle.A @ dx) + of_squares))

    def point(self) -> Point:
        return self.saddle.point(*self.new[:2])

    def lag(self) -> Vector | float:
        x, _, w = self.new
        return w - x if self.H.nnz else 0.0
