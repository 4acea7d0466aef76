"""The shadow of `pdhg.squares`, for the fused kernel. It is held less the anchor's x."""

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import dot
from ..pdhg.squares import Squares
from ..pdhg.step import StepSizes


class Shadow:
    """It acts on x through the kernel's `gradient`. That and `half` are cut to the columns."""

    def __init__(self, squares: Squares, half: Vector, gradient: Vector) -> None:
        self.H, self.half, self.gradient = squares.coupling.astype(squares.real), half, gradient
        self.w, self.anchor, self.move, self.end = np.zeros((4, half.size), squares.real)

    def begin(self, sizes: StepSizes, lag: Vector | float) -> None:
        self.tau, self.rate, self.at_anchor = sizes.tau, sizes.rate, self.gradient.copy()
        self.w[:] = self.anchor[:] = lag
        self._push()

    def follow(self, share: Vector) -> None:
        """Move, reflect and average, once `half` is minus half of x's reflection. `share` is negated too."""
        w, move = self.w, self.move
        np.multiply(self.half, -2, move)
        move -= w
        move *= self.rate / (1 + self.rate)
        np.add(w, move, self.end)
        w[:] = self.anchor - share * (self.end + move - self.anchor)
        self._push()

    def square_length(self, dx: Vector) -> float:
        """What the last move adds to the square of the residual."""
        return float(dot(self.H.times(self.move), self.move / self.rate - 2 * dx))

    def _push(self) -> None:
        np.subtract(self.at_anchor, self.tau * self.H.times(self.w), self.gradient)
