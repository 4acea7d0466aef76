"""Columns that an answer leaves at a level, and the LPs that tell whether the rows hold them there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Mask, Vector
from ..basics.sparse import clip, dot, magnitudes, product, transposed_product
from ..checks.findings import Answer
from ..lp.problem import LinearProgram, altered
from ..lp.residuals import violation
from ..lp.rounding import SHARE, value_unit

TRIAL_TOL = 1e-10

Solve = Callable[[LinearProgram], Answer | None]  # None unless it finds an optimum


class Seeds(NamedTuple):
    columns: Indices
    levels: Vector  # a bound, or 0
    ways: Vector  # in which each might leave its level: 1 for up, -1 for down

    def only(self, chosen: Mask | list[int]) -> "Seeds":
        return Seeds(*(part[chosen] for part in self))

    def trial(self, lp: LinearProgram) -> LinearProgram:
        """The LP that takes the seeds their way, up to one unit each. What can move at all can move a little."""
        c, lower, upper = np.zeros(lp.c.size), lp.lower.copy(), lp.upper.copy()
        ends = clip(self.levels + self.ways * value_unit(lp), lower[self.columns], upper[self.columns])
        c[self.columns] = -self.ways
        lower[self.columns], upper[self.columns] = np.minimum(self.levels, ends), np.maximum(self.levels, ends)
        return altered(lp, c=c, Q=None, offset=float((self.ways * self.levels).sum()), lower=lower, upper=upper)


class Stuck(NamedTuple):
    """Seeds that cannot move, with the prices that prove it."""

    seeds: Seeds
    y: Vector

    def held(self, lp: LinearProgram) -> LinearProgram:
        """The same feasible set, with bounds that say so."""
        (columns, levels, ways), lower, upper = self.seeds, lp.lower.copy(), lp.upper.copy()
        upper[columns[ways > 0]], lower[columns[ways < 0]] = levels[ways > 0], levels[ways < 0]
        return altered(lp, lower=lower, upper=upper)

    def handed_back(self, lp: LinearProgram, costs: Vector, y: Vector) -> Vector:
        """Prices without those bounds. The proof is added until no seed's reduced cost pushes it off its level."""
        reduced = (costs - transposed_product(lp.A, y))[self.seeds.columns]
        return y + (-self.seeds.ways * reduced).max(initial=0) * self.y


def stuck_among(seeds: Seeds, lp: LinearProgram, solve: Solve) -> Stuck | None:
    """Leave out those that move, until none does. Seeds may compete for room, so one trial is not enough."""
    while seeds.columns.size and (answer := solve(seeds.trial(lp))):
        have_stayed = abs(answer.x[seeds.columns] - seeds.levels) <= _gain_by_misses(lp, answer)
        if have_stayed.all():
            return Stuck(seeds, answer.y)
        seeds = seeds.only(have_stayed)
    return None


def _gain_by_misses(lp: LinearProgram, answer: Answer) -> float:
    """Twice what a trial can have gained by its rows' misses and rounding, at their prices. A larger move is real."""
    misses = violation(product(lp.A, answer.x), lp.row_lower, lp.row_upper)
    rounding = SHARE * product(magnitudes(lp.A), abs(answer.x))
    return 2 * float(dot(abs(answer.y), misses + rounding))
