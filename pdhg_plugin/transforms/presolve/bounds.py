"""Bounds that rows imply: tightening with them, and passing the multipliers between a bound and its row."""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...lp.rounding import is_rounding
from .record import Record
from .vectors import marked, one_each
from .workspace import Workspace

FAR = 1e3  # a bound this many times the size of x is not where x rests


class Offers(NamedTuple):
    targets: Indices
    low: Vector
    high: Vector
    terms: Vector  # the size of the numbers that each came from
    units: Vector  # in which its miss is measured


class Tightening(NamedTuple):
    fits: Mask  # the offers that the bounds now imply; the others conflict with them
    gives_lower: Mask  # the one offer behind each bound that changed
    gives_upper: Mask


def tighten(lower: Vector, upper: Vector, bound_terms: Vector, offers: Offers) -> Tightening:
    """Narrow `[lower, upper]` in place, and keep `bound_terms` at the size of what they came from.

    The bounds never cross: an offer that misses them by rounding is moved to meet them, and any other is left out.
    """
    targets, low, high, terms, units = offers
    both_terms = terms + bound_terms[targets]
    low_fits = is_rounding(low - upper[targets], both_terms + abs(low), units)
    low = np.where(low_fits, np.minimum(low, upper[targets]), -np.inf)
    gives_lower = low > lower[targets]
    np.maximum.at(lower, targets, low)
    high_fits = is_rounding(lower[targets] - high, both_terms + abs(high), units)
    high = np.where(high_fits, np.maximum(high, lower[targets]), np.inf)
    gives_upper = high < upper[targets]
    np.minimum.at(upper, targets, high)
    for gives, offer, bound in (gives_lower, low, lower), (gives_upper, high, upper):
        if gives.any():
            gives &= offer == bound[targets]
            gives[gives] = one_each(targets[gives], bound.size)
    np.maximum.at(bound_terms, targets, np.where(gives_lower | gives_upper, terms, 0.0))
    return Tightening(low_fits & high_fits, gives_lower, gives_upper)


class BoundSources(Record):
    """The entries whose rows imply their column's lower bound, and those for the upper: at most one each."""

    def __init__(self, work: Workspace, for_lower: Indices, for_upper: Indices) -> None:
        entries = np.concatenate([for_lower, for_upper])
        self.rows, self.columns = work.row_of(entries).astype(np.int32), work.column[entries]
        self.values = work.value[entries]
        distinct = marked(self.columns, work.n).nonzero()[0]
        self.lines, self.costs = work.columns_to_price(distinct), work.costs(distinct)
        place = np.empty(work.n, np.int32)
        place[distinct] = np.arange(distinct.size)
        self.place, self.is_lower = place[self.columns], np.arange(entries.size) < for_lower.size
        self.reach = abs(np.where(self.is_lower, work.lower[self.columns], work.upper[self.columns])) / FAR - 1

    def move_multipliers_to_rows(self, y: Vector, x: Vector | None) -> None:
        reduced_costs = self.lines.reduced_costs(self.costs.at(x), y, x is None)[self.place]
        moves = (reduced_costs > 0) == self.is_lower
        if x is not None:  # a reduced cost that is only error would swamp the gap as the price of a distant row
            moves &= abs(x[self.columns]) >= self.reach
        np.add.at(y, self.rows, np.where(moves, reduced_costs / self.values, 0.0))


class BoundsAdded(BoundSources):
    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        self.move_multipliers_to_rows(y, x)


class BoundsDropped(BoundSources):
    def apply(self, x: Vector, y: Vector) -> None:
        self.move_multipliers_to_rows(y, x)
