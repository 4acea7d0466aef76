"""Repairs a vector that is nearly a ray, until it is one to rounding."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Mask, Matrix, Vector
from ..basics.clock import Clock
from ..basics.sparse import clip, dot, norm, product

CUTS = (0, 1e-9, 1e-6, 1e-3)  # entries below these shares of the largest are tried as zeros, in turn
# The excess is what the image has beyond its bounds, for a v whose largest entry is 1. These only save work: the proof
# on the user's LP decides.
HOPEFUL_GAIN, HOPEFUL_LENGTH = 0.1, 1e-3  # a v is looked at if its excess is below these shares of its gain and length
WORTH_PROVING = 1e-7  # an excess at which the proof may pass
NEGLIGIBLE = 1e-12  # an excess, or an entry of v
COLLAPSED = 1e-3  # a repair that has shrunk v to this has found no ray
BRIEF_REPAIR = 10  # pairs of products
MOST_ROUNDS = 20  # of a repair; each holds more entries of the image at 0
ROUND_FALL = 1e-4  # of the excess, in one round
LAST_ROUND = 1e-9  # a round that starts with a smaller excess goes all the way to `ROUNDING`
ROUNDING = 3e-16


@dataclass
class Cone:
    """The vectors v within `bounds` whose image `M v` is within `image_bounds`. A ray is one with a positive gain."""

    M: Matrix
    MT: Matrix
    bounds: tuple[Vector, Vector]
    image_bounds: tuple[Vector, Vector]
    gain: Callable[[Vector, Vector], float]  # of v and its image
    proof: Callable[[Vector], Vector | None]  # the same ray of the user's LP, if it passes there
    clock: Clock
    spent: int  # pairs of products, on repairs

    def proof_near(self, v: Vector, allowed: float) -> Vector | None:
        """Repairs are begun only while `spent` is within `allowed`."""
        v = clip(v, *self.bounds)
        if not v.any():
            return None
        v = v / abs(v).max()
        excess, gain = self._measure(v)
        if not norm(excess) < min(HOPEFUL_GAIN * gain, HOPEFUL_LENGTH * norm(v)):
            return None
        ray = self._trimmed_proof(v)
        if ray is None and self.spent <= allowed:
            # Noise along a chain takes as many rounds to repair as it has links, but the large entries may do alone.
            ray = self._repaired_proof(v * (abs(v) > CUTS[-1]), excess != 0, self.spent + BRIEF_REPAIR)
        if ray is None and self.spent <= allowed + BRIEF_REPAIR:
            return self._repaired_proof(v, excess != 0, self.spent + 2 * allowed)
        return ray

    def _measure(self, v: Vector) -> tuple[Vector, float]:
        image = product(self.M, v)
        return image - clip(image, *self.image_bounds), self.gain(v, image)

    def _trimmed_proof(self, v: Vector) -> Vector | None:
        tried = -1
        for cut in CUTS:
            trial = v * (abs(v) > cut)
            count = int(np.count_nonzero(trial))
            is_hopeful = count != tried and norm(self._measure(trial)[0]) <= WORTH_PROVING
            if is_hopeful and (ray := self.proof(trial)) is not None:
                return ray
            tried = count
        return None

    def _repaired_proof(self, v: Vector, tight: Mask, limit: float) -> Vector | None:
        for _ in range(MOST_ROUNDS):
            v = clip(self._projected(v, tight, limit), *self.bounds)
            v[abs(v) < NEGLIGIBLE] = 0
            excess, gain = self._measure(v)
            if not gain > 0 or abs(v).max() < COLLAPSED:
                return None
            if norm(excess) < NEGLIGIBLE or self.spent >= limit:
                return self._trimmed_proof(v / abs(v).max())
            tight |= excess != 0
        return None

    def _projected(self, v: Vector, tight: Mask, limit: float) -> Vector:
        """Conjugate gradients for the least change to v's nonzeros that zeroes the tight entries of `M v`."""
        free, v = v != 0, v.copy()
        r = product(self.M, v) * tight
        p = product(self.MT, r) * free
        square, goal = dot(p, p), ROUND_FALL * norm(r) if norm(r) > LAST_ROUND else ROUNDING
        self.spent += 2
        while self.spent < limit and norm(r) > goal and square > 0:
            self.clock.check()
            q = product(self.M, p) * tight
            alpha = square / dot(q, q)
            v -= alpha * p
            r -= alpha * q
            gradient = product(self.MT, r) * free
            before, square = square, dot(gradient, gradient)
            p = gradient + square / before * p
            self.spent += 1
        return v
