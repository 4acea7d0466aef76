"""Proximal-point steps with a huge step size, each solved by semismooth Newton.

With a slack for each inequality the LP is `min c'z, K z = b, lower <= z <= upper`. A step from (z0, y0), with
tau = size / balance and sigma = size * balance, finds the root y of

    g(y) = b - K z(y) - (y - y0) / sigma,    z(y) = clip(z0 - tau (c - K'y))

Newton's direction solves `(K_B K_B' + I / size^2) d = g`, where B holds the unclipped columns. If PDHG has identified
B, that is one solve. If it nearly has, a few more repair it.

A column's own square q only adds to the proximal term. So with its move measured in the unit `1 / sqrt(1 + tau q)`,
and with the gradient at z0 as its cost, a QP's step is an LP's.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Mask, Matrix, Vector
from ..basics.sparse import clip, dot, norm, per_entry, product, with_values
from ..kernels.costs import check
from ..lp.residuals import Point
from ..pdhg.halving import Halving
from ..pdhg.weights import LARGEST_CHANGE, within
from . import costs
from .line_search import line_search
from .linear.updated import NormalEquations
from .slack_form import SlackForm

FIRST_STEP, LONG_STEP = 1e3, 1e7
LONGEST_STEP = 1e9  # reaches a distant optimum, but loses digits, so it lasts only while the steps are easy
GROWTH, EASY = 10, 5  # the size grows by this factor after a step that took no more solves than this
INEXACTNESS = 0.5  # a step ends when its error is this share of its length
LOST_DIGITS = 10  # a step has failed if its error is this many times what was asked, and has not halved either
AGREEMENT = 0.8  # the slope and the curvature are equal for an exact solve; below this ratio the factors are inexact
LONGER_THAN_FACTORS = 3  # a step may be this many times as long as the longest whose factors are accurate
PATIENCE = 4  # solves on one active set that do not halve the error
BALANCE_RATE = 0.25  # see `pdhg.weights`
DRIFT_STEPS, DRIFT_RISE = 3, 3  # y drifts if so many steps do not halve the shortfall, and the balance rises so much
TINY_SHORTFALL = 1e-11  # of the point's size. A drift on a larger one may lead to a proof of infeasibility
AFTER_DRIFT = 1e5  # x then takes steps this many times as long as at first
ROUNDING = 1e-15


class ProximalStep(NamedTuple):
    z: Vector
    dy: Vector
    solves: int
    has_failed: bool


class Direction(NamedTuple):
    d: Vector
    q: Vector  # K'd
    slope: float  # along the solve's own direction


class Newton:
    def __init__(self, form: SlackForm, allowed: float) -> None:
        """A factorisation that would take more work than is allowed raises `CannotFactorise`."""
        self.form, self.equations = form, NormalEquations(form.KT, allowed)
        self.longest_factorised = math.inf  # the factors for a longer step than this lose too many digits
        self.own_work = form.work

    @property
    def work(self) -> float:
        return self.own_work + self.equations.work

    def steps(
        self, start: Point, size: float, balance: float = 1.0, longest: float = LONGEST_STEP
    ) -> Iterator[Point | None]:
        """Yields the end of each proximal step, and None after each solve, so that the caller can pause."""
        z, y = self.form.apply(start)
        first_balance, shortfall = balance, Halving()
        for count in itertools.count():
            step = yield from self._step(z, y, balance, size)
            if step.has_failed and size > FIRST_STEP:
                size = longest = size / GROWTH
                continue
            # As in PDHG, a floor on the moves keeps the balance from running away.
            primal_move = norm(step.z - z) + ROUNDING * size * norm(z)
            dual_move = norm(step.dy) + ROUNDING * size * norm(y)
            z, y = step.z, y + step.dy
            self.own_work += 2 * check(self.form.source)
            yield self.form.undo(z, y)
            shortfall = shortfall.after(norm(step.dy) / (size * balance), count)
            y_drifts = count - shortfall.steps >= DRIFT_STEPS and balance > DRIFT_RISE * first_balance
            if y_drifts and shortfall.error < TINY_SHORTFALL * norm(z):
                # The rows may be met well enough, and the drift keeps upsetting the reduced costs. So let x settle.
                balance, shortfall = first_balance / AFTER_DRIFT, Halving()
            elif primal_move > 0 and dual_move > 0:
                balance *= within(dual_move / primal_move / balance, LARGEST_CHANGE) ** BALANCE_RATE
            size = min(GROWTH * size, longest) if step.solves <= EASY else min(size, LONG_STEP)
            size = min(size, LONGER_THAN_FACTORS * self.longest_factorised)

    def _step(self, z: Vector, y: Vector, balance: float, size: float) -> Generator[None, None, ProximalStep]:
        """Works on the moves from (z, y), which keep their digits however large tau is."""
        lp, tau, sigma = self.form.lp, size / balance, size * balance
        K, shortfall, reduced = lp.A, lp.row_upper - product(lp.A, z), lp.c - product(self.form.KT, y)
        lower, upper, units = lp.lower - z, lp.upper - z, 1.0
        if (own := self.form.own) is not None:
            units = 1 / np.sqrt(1 + tau * own)
            K, reduced, lower, upper = self._in_units(units), units * (reduced + own * z), lower / units, upper / units
        unclipped, dy = -tau * reduced, np.zeros(y.size)
        rounding = ROUNDING / 10 * norm(z)
        solves, idle_solves, least_error, previous = 0, 0, math.inf, None
        while True:
            dz, basic = clip(unclipped, lower, upper), (lower < unclipped) & (unclipped < upper)
            g = shortfall - product(K, dz) - dy / sigma
            error, length = norm(g), np.hypot(norm(dz), norm(dy) / balance)
            wanted = max(INEXACTNESS * length / size, rounding)
            is_idle = previous is not None and error > least_error / 2
            idle_solves, least_error = (idle_solves + 1, least_error) if is_idle else (0, error)
            if solves and (idle_solves >= PATIENCE or not error > wanted):  # a NaN ends the step too, as a failure
                break

            solves += 1
            if not (direction := self._direction(basic, size, g, previous)):
                previous = None
                continue
            d, q, _ = direction
            flat = dot(d, d) / size**2
            alpha, crossed_no_bound = line_search(unclipped, q, lower, upper, dot(g, d), dot(q * basic, q) + flat, flat)
            previous = direction if crossed_no_bound or alpha <= 0 else None
            unclipped += alpha * q
            dy += (alpha / tau) * d
            yield None
        new_z = np.where(basic, z + units * dz, np.where(unclipped <= lower, lp.lower, lp.upper))
        has_failed = not error <= max(LOST_DIGITS * wanted, norm(shortfall) / 2)
        return ProximalStep(new_z, dy, solves, has_failed)

    def _in_units(self, units: Vector) -> Matrix:
        """K with its columns in these units, which the equations take too."""
        K, KT = self.form.lp.A, self.form.KT
        self.equations.rescale(with_values(KT, KT.data * per_entry(KT, units)))
        return with_values(K, K.data * units[K.indices])

    def _direction(self, basic: Mask, size: float, g: Vector, previous: Direction | None) -> Direction | None:
        """Newton's, or None if the factors must be renewed first.

        While the active set stands, each direction is made conjugate to the `previous`. That mends inexact factors.
        """
        KT, shift = self.equations.KT, 1 / min(size, self.longest_factorised) ** 2
        d = self.equations.solve(basic, shift, g)
        q, slope = product(KT, d), dot(g, d)
        self.own_work += costs.newton_direction(KT.nnz, q.size)
        if not AGREEMENT < slope / (dot(q * basic, q) + shift * dot(d, d)) < 1 / AGREEMENT and g.any():
            if not self.equations.updates:
                self.longest_factorised = min(size, self.longest_factorised) / LONGER_THAN_FACTORS
            self.equations.forget()
            return None
        if previous:
            d, q = d + slope / previous.slope * previous.d, q + slope / previous.slope * previous.q
        return Direction(d, q, slope)
