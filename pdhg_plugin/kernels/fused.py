"""Halpern steps as a fixed list of in-place NumPy calls. `pdhg.step.Textbook` is the same, and easier to read.

Three things make it fast:

- It works on the move from the anchor. So the costs and right-hand sides shrink to one vector, the gradient at the
  anchor, and Halpern's average is one multiplication.
- The moves may be in single precision, which halves the traffic to memory. The anchor and its gradient are in double,
  so each restart corrects the rounding, as in iterative refinement.
- x and y share one vector z, and the step sizes are multiplied into the matrices once an epoch.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..basics.arrays import Mask, Matrix, Vector
from ..basics.clock import Clock
from ..basics.operator import DenseBlock
from ..basics.sparse import dot, per_entry, product, product_adder, with_values
from ..lp.problem import LinearProgram
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from ..pdhg.step import StepSizes
from . import costs
from .shadow import Shadow
from .threads import SPAN_LENGTH, Call, Round, Team, spans_of

THREAD_ENTRIES = 100_000  # of the matrix, for each thread; with fewer, handing over costs more than it gains
SINGLE_FROM = 100_000  # single precision pays on dearer steps than this
CLOCKED_FROM = 200_000  # a time limit cannot wait for a whole batch of dearer steps


def precision_for(lp: LinearProgram) -> type:
    return np.float32 if costs.step_of(costs.nonzeros(lp), sum(lp.shape)) > SINGLE_FROM else np.float64


class Fused:
    def __init__(self, saddle: Saddle, team: Team, clock: Clock | None = None) -> None:
        lp, real, matrix = saddle.lp, saddle.real, saddle.matrix
        self.saddle, self.n, size = saddle, lp.shape[1], sum(lp.shape)
        # Places in z. Only the leading rows count: rounding can close a narrow range among the two-sided rows.
        equalities = _leading(lp.row_lower == lp.row_upper)
        self.chains = slice(self.n, self.n + saddle.chains.size)
        self.first_inequality = self.n + equalities
        self.first_ranged = self.first_inequality + _leading(lp.row_lower[equalities:] == -np.inf)

        # The matrices, with each row times twice its step size. Of a dense block, the product is scaled instead.
        self.A, self.AT = (with_values(M, np.empty(M.nnz, real)) for M in (matrix.rest, matrix.rest_transposed))
        self.block = matrix.block and matrix.block._replace(values=matrix.block.values.astype(real, copy=False))
        self.twice_sizes = np.zeros(size, real)

        self.half = np.zeros(size, real)  # half of z, which saves a call in the reflection
        self.image = np.zeros(size, real)  # where the PDHG step takes z
        self.gradient, self.lower, self.upper = np.zeros((3, size), real)
        self.to_lower, self.to_upper, self.raised = np.zeros((3, size - self.first_ranged), real)  # for two-sided rows
        self.share = np.array(-1.0, real)  # of the reflected point in Halpern's average, negated
        self.damping = np.ones(self.n if saddle.squares else 0, real)  # 1 / (1 + tau own)
        self.shadow = None
        if saddle.squares and saddle.squares.H.nnz:
            self.shadow = Shadow(saddle.squares, self.half[: self.n], self.gradient[: self.n])
        # No call may refer to the kernel, or a discarded one would hold its memory until a collection of cycles.
        self.chain_prices = _ChainPrices(self.A, self.half, self.image, self.gradient, self.chains)
        self.calls = self._program(team)
        if clock and costs.step(saddle) > CLOCKED_FROM:
            self.calls.append(clock.check)

    def begin(self, anchor: Point, sizes: StepSizes, lag: Vector | float = 0.0) -> None:
        lp, chains, n, ranged = self.saddle.lp, self.saddle.chains, self.n, self.first_ranged - self.n
        self.anchor, self.count = anchor, 0
        self.end: Point | None = None
        tau, (self.s, sigma) = sizes.tau, chains.split(sizes.sigma)
        self.chain_prices.step = chains.price_step(self.s)
        sigma = np.concatenate([np.ones(chains.size, sigma.dtype), sigma])  # the chains' rows give bare shortfalls
        matrix, twice = self.saddle.matrix, self.twice_sizes
        np.add(tau, tau, twice[:n])
        np.add(sigma, sigma, twice[n:])
        np.multiply(matrix.rest_transposed.data, per_entry(self.AT, twice[:n]), self.AT.data)
        np.multiply(matrix.rest.data, per_entry(self.A, twice[n:]), self.A.data)

        np.subtract(lp.lower, anchor.x, self.lower[:n])
        np.subtract(lp.upper, anchor.x, self.upper[:n])
        np.negative(anchor.y, self.upper[n:])
        np.multiply(anchor.reduced, -tau, self.gradient[:n])
        np.multiply(lp.row_upper - anchor.activity, sigma, self.gradient[n:])
        if self.raised.size:
            np.multiply(lp.row_lower[ranged:] - anchor.activity[ranged:], sigma[ranged:], self.to_lower)
            self.to_upper[:] = self.gradient[self.first_ranged :]
            self.gradient[self.first_ranged :] = 0
        self.half[:] = 0
        if self.saddle.squares:
            np.divide(1, 1 + tau * self.saddle.squares.own, self.damping)
        if self.shadow:
            self.shadow.begin(sizes, lag)

    def halpern(self, steps: int) -> float:
        calls, share = self.calls, self.share
        for k in range(self.count, self.count + steps):
            share[()] = -(k + 1) / (k + 2)
            for call in calls:
                call()
        self.count, self.end = self.count + steps, None
        return self._residual()

    def plain(self, move: Vector, out: Vector) -> None:
        """One PDHG step from the anchor plus `move`, with no averaging. Its end, less the anchor, goes into `out`."""
        np.multiply(move, 0.5, self.half)
        for call in self.calls:
            call()
        out[:] = self.image

    def point(self) -> Point:
        """What the projection put on a bound is exactly there."""
        if self.end is None:
            lp, n, image = self.saddle.lp, self.n, self.image
            x, y = self.anchor.x + image[:n], self.anchor.y + image[n:]
            np.putmask(x, image[:n] == self.lower[:n], lp.lower)
            np.putmask(x, image[:n] == self.upper[:n], lp.upper)
            np.putmask(y, image[n:] == self.upper[n:], 0)
            self.end = self.saddle.point(x, y)
        return self.end

    def lag(self) -> Vector | float:
        return self.shadow.end - self.image[: self.n] if self.shadow else 0.0

    def _residual(self) -> float:
        n, move = self.n, self.half * (-2 / float(self.share)) - self.image
        self.move = dx, dy = move[:n], move[n:]
        weighted, pushed = move / self.twice_sizes, product(self.A, dx)
        if self.block:
            _add_block(self.block, dx, self.twice_sizes[n:], pushed)
        half_square = float(dot(weighted[n:], pushed))
        if self.s.size:
            prices = product(self.saddle.chains.pieces, dy[: self.saddle.chains.size].astype(float))
            half_square += float(dot(prices, prices / self.s)) / 2
            weighted[self.chains] = 0
        if self.shadow:
            half_square += self.shadow.square_length(dx) / 2
        return math.sqrt(2 * abs(half_square + float(dot(weighted, move))))

    def _program(self, team: Team) -> list[Call]:
        n, size, on_chains = self.n, self.half.size, self.chains
        chains: list[Call] = [self.chain_prices] if self.saddle.chains.size else []
        shadow = [partial(self.shadow.follow, self.share)] if self.shadow else []
        wanted = (self.A.nnz + size) // THREAD_ENTRIES
        threads = min(team.size, wanted) if wanted > 1 else 1
        if self.block or (threads == 1 and size <= SPAN_LENGTH):
            dual = [*chains, *self._dual(on_chains.stop, size)]
            return [*self._start(0, size), *self._primal(0, n), *dual, *shadow, self._average(0, size)]

        # A span's rows are its own, so the answer is the same for any number of threads.
        columns = spans_of(self.AT, threads)
        rows = spans_of(self.A, threads, n, self.saddle.chains.size, costs.chain_solve(self.saddle))
        primals = [[call for a, b in spans for call in (*self._start(a, b), *self._primal(a, b))] for spans in columns]
        duals = [
            [call for a, b in spans for call in (*self._start(a, b), *self._dual(a, b), self._average(a, b))]
            for spans in rows
        ]
        duals[0][:0] = chains
        calls = primals[0] + duals[0] if threads == 1 else [Round(team, primals, duals)]
        return [*calls, *shadow, self._average(0, on_chains.stop)]

    def _start(self, a: int, b: int) -> list[Call]:
        """Leaves z plus the anchor's gradient step in `image`."""
        half, image = self.half[a:b], self.image[a:b]
        return [partial(np.add, half, half, image), partial(np.add, image, self.gradient[a:b], image)]

    def _primal(self, a: int, b: int) -> list[Call]:
        """Leaves the new x in `image`, and minus half of its reflection in `half`."""
        lp, y, half, image = self.saddle.lp, self.half[self.n :], self.half[a:b], self.image[a:b]
        calls = [product_adder(self.AT, y, image, a)]
        if self.block:
            calls.append(partial(_add_block, self.block.transposed(), y, self.twice_sizes[a:b], image))
        if self.saddle.squares and self.saddle.squares.own[a:b].any():
            calls.append(partial(np.multiply, image, self.damping[a:b], image))
        for clip, limits, bounds in ((np.maximum, self.lower, lp.lower), (np.minimum, self.upper, lp.upper)):
            bounded = np.isfinite(bounds[a:b]).nonzero()[0]
            if bounded.size:
                span = slice(a + bounded[0], a + bounded[-1] + 1)
                calls.append(partial(clip, self.image[span], limits[span], out=self.image[span]))
        return [*calls, partial(np.subtract, half, image, half)]

    def _dual(self, a: int, b: int) -> list[Call]:
        """The same for y."""
        x, half, image = self.half[: self.n], self.half[a:b], self.image[a:b]
        calls = [product_adder(self.A, x, image, a - self.n)]
        if self.block:
            calls.append(partial(_add_block, self.block, x, self.twice_sizes[a:b], image))
        first = max(a, self.first_ranged)
        ranged, own = self.image[first:b], slice(first - self.first_ranged, b - self.first_ranged)
        if ranged.size:
            calls.append(partial(np.add, ranged, self.to_lower[own], self.raised[own]))
            calls.append(partial(np.add, ranged, self.to_upper[own], ranged))
        signed = slice(max(a, self.first_inequality), b)
        if signed.start < b:
            calls.append(partial(np.minimum, self.image[signed], self.upper[signed], out=self.image[signed]))
        if ranged.size:
            calls.append(partial(np.maximum, ranged, self.raised[own], out=ranged))
        return [*calls, partial(np.subtract, half, image, half)]

    def _average(self, a: int, b: int) -> Call:
        return partial(np.multiply, self.half[a:b], self.share, self.half[a:b])


class _ChainPrices:
    """What `Fused._dual` does, for the chains' rows."""

    step: Callable[[Vector], Vector]  # of this epoch

    def __init__(self, A: Matrix, half: Vector, image: Vector, gradient: Vector, chains: slice) -> None:
        self.half, self.image, self.gradient = half[chains], image[chains], gradient[chains]
        self.add_product = product_adder(A, half[: chains.start], self.image)

    def __call__(self) -> None:
        self.image[:] = self.gradient
        self.add_product()
        self.image[:] = self.step(self.image)
        self.image += 2 * self.half
        self.half -= self.image


def _add_block(block: DenseBlock, vector: Vector, factors: Vector, out: Vector) -> None:
    out[block.rows] += factors[block.rows] * block.times(vector)


def _leading(mask: Mask) -> int:
    return mask.size if mask.all() else int(mask.argmin())
