"""Of rows that are multiples of each other, one stays, with the tightest bounds."""

import numpy as np

from ...basics.arrays import Indices, Vector
from ...basics.sparse import product
from .bounds import Offers, Tightening, tighten
from .record import Record
from .vectors import divided, scrambled
from .workspace import Workspace

SAME_HASH = 1e-11  # well above rounding, since the terms of a hash may cancel


def merge_parallel_rows(work: Workspace) -> None:
    followers, leaders = _look_alikes(work)
    if not followers.size:
        return
    ratios = work.value[work.starts[followers]] / work.value[work.starts[leaders]]
    same = work.are_multiples(followers, leaders, ratios)
    followers, leaders, ratios = followers[same], leaders[same], ratios[same]
    low, high = divided(work.row_lower[followers], work.row_upper[followers], ratios)
    offers = Offers(leaders, low, high, work.row_terms[followers] / abs(ratios), work.units(followers) / abs(ratios))
    tightening = tighten(work.row_lower, work.row_upper, work.row_terms, offers)
    work.records.append(ParallelRows(followers, leaders, ratios, tightening))
    work.remove(followers[tightening.fits])


def _look_alikes(work: Workspace) -> tuple[Indices, Indices]:
    """Followers and their leaders, by a hash that ignores a row's scale. No leader follows.

    The earliest row leads. So balances that are written as two inequalities keep one sign, as the chain finder needs.
    """
    rows = (work.row_length > 1).nonzero()[0]
    key = product(work.A, scrambled(work.n))[rows]
    key /= work.value[work.starts[rows]]
    order = key.argsort()
    rows, key = rows[order], key[order]
    length, starts = work.row_length[rows], np.ones(rows.size, bool)
    starts[1:] = (key[1:] - key[:-1] > SAME_HASH * abs(key[1:])) | (length[1:] != length[:-1])
    leaders = np.minimum.reduceat(rows, starts.nonzero()[0])[starts.cumsum() - 1]
    return rows[rows != leaders], leaders[rows != leaders]


class ParallelRows(Record):
    """The multiplier belongs to the row that gave the bound which its sign points at."""

    def __init__(self, followers: Indices, leaders: Indices, ratios: Vector, tightening: Tightening) -> None:
        self.followers, self.leaders, self.ratios, self.tightening = followers, leaders, ratios, tightening

    def apply(self, x: Vector, y: Vector) -> None:
        np.add.at(y, self.leaders, self.tightening.fits * self.ratios * y[self.followers])

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        merged = y[self.leaders]
        takes = np.where(merged > 0, self.tightening.gives_lower, self.tightening.gives_upper).nonzero()[0]
        y[self.followers[takes]] += merged[takes] / self.ratios[takes]
        y[self.leaders[takes]] = 0.0
