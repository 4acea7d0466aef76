"""Finds a growth from nothing that propagation cannot, since only several rows together hold its start at 0.

An answer with such a growth has values that rest on *dust*: amounts too small for the test for optimal to see. The
columns that it may have grown from are its *seeds*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Mask, Vector
from ..basics.clock import Clock
from ..basics.sparse import clip, magnitudes, product, row_maxima, transposed_product
from ..lp.optimality import ABSOLUTE
from ..lp.problem import LinearProgram, altered
from ..lp.residuals import violation
from ..lp.rounding import FLOOR, value_unit
from ..transforms.forced import Tightened, tightened
from ..transforms.forced.bounds import HARMFUL_GAIN
from .seeds import Seeds, Solve, Stuck, stuck_among

FRAIL_SHARE = 0.01  # a row is frail if its dust and its miss are this share of its other terms
MOST_FREE = 20  # seeds with room on both sides that are tried in each way, since each takes a solve of its own


class Growth(NamedTuple):
    x: Vector
    rest: LinearProgram  # without the rows along which dust may have grown, or it would grow in a trial too
    on_bounds: Seeds
    free: Seeds  # at 0, between their bounds

    def without_tiny_seeds(self, forced: Tightened) -> "Growth":
        """A column that derived bounds confine to dust is no suspect: propagation has followed what grows from it."""
        has_room = forced.lp.upper - forced.lp.lower > FLOOR * value_unit(forced.source)
        on_bounds, free = (seeds.only(has_room[seeds.columns]) for seeds in (self.on_bounds, self.free))
        return self._replace(on_bounds=on_bounds, free=free)

    def stuck_seeds(self, solve: Solve) -> Iterator[Stuck]:
        if stuck := stuck_among(self.on_bounds, self.rest, solve):
            yield stuck
        for way in 1, -1:
            # A joint trial keeps each on one side of 0, which may hold another back. So each suspect is tried alone.
            if suspects := stuck_among(self.free._replace(ways=way * self.free.ways), self.rest, solve):
                for k in range(min(suspects.seeds.columns.size, MOST_FREE)):
                    if stuck := stuck_among(suspects.seeds.only([k]), self.rest, solve):
                        yield stuck


def growth_from_dust(lp: LinearProgram, x: Vector, tol: float, clock: Clock) -> Growth | None:
    """None if x would be much the same without its dust, as in most LPs."""
    unit = value_unit(lp)
    dust, inside = FLOOR * unit, clip(np.zeros(x.size), lp.lower, lp.upper)
    levels = np.where(x - lp.lower <= dust, lp.lower, np.where(lp.upper - x <= dust, lp.upper, inside))
    is_dust = abs(x - levels) <= dust
    is_empty, is_frail = _small_rows(lp, x, abs(x - levels), is_dust)
    if not is_frail.any():
        return None

    is_small, sizes = is_empty | is_frail, magnitudes(lp.A)
    is_seed = is_dust & (lp.upper - lp.lower > dust) & (transposed_product(sizes, is_small.astype(float)) > 0)
    dustless = altered(lp, lower=np.where(is_seed, levels, lp.lower), upper=np.where(is_seed, levels, lp.upper))
    forced = tightened(_without_rows(dustless, is_empty), clock)
    if not forced or not rules_out(forced, x, tol):
        return None
    if forced.conflict is not None and forced.conflict_gain() <= HARMFUL_GAIN:  # a plain miss within tolerance
        return None

    largest, least = row_maxima(lp.A, sizes.data), -row_maxima(lp.A, -sizes.data)
    rest = _without_rows(lp, is_small & (least < largest))  # coefficients of one size magnify nothing
    seeds = Seeds(np.arange(x.size), levels, np.where(levels == lp.upper, -1.0, 1.0))
    is_free = (lp.lower < levels) & (levels < lp.upper)
    return Growth(x, rest, seeds.only(is_seed & ~is_free), seeds.only(is_seed & is_free))


def rules_out(forced: Tightened, x: Vector, tol: float) -> bool:
    """Whether x is beyond the derived bounds by far more than a row may be missed."""
    harmless = HARMFUL_GAIN * max(FLOOR, ABSOLUTE * tol) * value_unit(forced.source)
    return forced.conflict is not None or violation(x, forced.lp.lower, forced.lp.upper).max() > harmless


def _small_rows(lp: LinearProgram, x: Vector, amounts: Vector, is_dust: Mask) -> tuple[Mask, Mask]:
    """The rows that hold nothing but dust, and the frail ones."""
    sizes = magnitudes(lp.A)
    terms = product(sizes, amounts * ~is_dust)
    doubt = product(sizes, amounts * is_dust) + violation(product(lp.A, x), lp.row_lower, lp.row_upper)
    return terms == 0, (terms > 0) & (doubt > FRAIL_SHARE * terms)


def _without_rows(lp: LinearProgram, rows: Mask) -> LinearProgram:
    return altered(lp, row_lower=np.where(rows, -np.inf, lp.row_lower), row_upper=np.where(rows, np.inf, lp.row_upper))
