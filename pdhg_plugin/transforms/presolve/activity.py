"""Rows judged by the least and the most that their columns' bounds allow: redundant, forcing or impossible."""

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.sparse import clip
from ...lp.certificates import proves_infeasible
from ...lp.rounding import is_rounding
from .record import Record
from .vectors import ROUNDING, marked
from .workspace import Workspace


def judge_rows_by_activity(work: Workspace) -> None:
    least, most = work.row_sums(work.lower, work.upper), work.row_sums(work.upper, work.lower)
    rows = _close_rows(work, least, most)
    if not rows.size:
        return
    least, most, row_lower, row_upper = least[rows], most[rows], work.row_lower[rows], work.row_upper[rows]
    least_terms, most_terms = _terms(work, rows)
    # How far each row can stay below its upper bound, and above its lower, as a share of its terms.
    room_below, room_above = (row_upper - least) / least_terms, (most - row_lower) / most_terms
    room = np.fmin(np.fmin(room_below, room_above), np.inf)
    impossible = room < -ROUNDING
    if impossible.any():
        miss, terms = np.fmax(least - row_upper, row_lower - most), np.where(room_below < 0, least_terms, most_terms)
        impossible &= ~is_rounding(miss, terms, work.units(rows))
    if impossible.any():
        worst = np.where(impossible, room, 0).argmin()
        if _proves_infeasible(work, rows[worst], -1.0 if room_below[worst] < 0 else 1.0):
            _keep_only(work, rows[worst])
            return

    no_lower = (row_lower == -np.inf) | ((row_lower - least) / least_terms <= ROUNDING)
    no_upper = (row_upper == np.inf) | ((most - row_upper) / most_terms <= ROUNDING)
    redundant = no_lower & no_upper
    forcing = (room <= ROUNDING) & ~impossible & ~redundant
    if forcing.any():
        _force(work, rows[forcing], room_below[forcing] <= ROUNDING, rows[redundant])
    elif redundant.any():
        work.remove(rows[redundant])


def _close_rows(work: Workspace, least: Vector, most: Vector) -> Indices:
    """The rows that may be redundant, forcing or impossible, by a bound on the terms that holds for all of them."""
    sizes = abs(work.lower), abs(work.upper)
    largest_bound = max(size.max(initial=0, where=size < np.inf) for size in sizes) + work.bound_terms.max(initial=0)
    largest_entry = max(work.value.max(initial=0), -work.value.min(initial=0))
    noise = ROUNDING * (work.row_length * (largest_entry * largest_bound) + work.row_terms)
    low, high = work.row_lower - noise, work.row_upper + noise
    pinned = (least >= work.row_upper - noise) | (most <= work.row_lower + noise)
    return ((pinned | ((least >= low) & (most <= high))) & work.live_rows).nonzero()[0]


def _terms(work: Workspace, rows: Indices) -> tuple[Vector, Vector]:
    """The size of all that goes into each row's least activity, and into its most."""
    lower_terms, upper_terms = abs(work.lower) + work.bound_terms, abs(work.upper) + work.bound_terms
    earlier = work.row_terms[rows] + 1e-300
    return work.row_sums(lower_terms, -upper_terms)[rows] + earlier, work.row_sums(upper_terms, -lower_terms)[
        rows
    ] + earlier


def _proves_infeasible(work: Workspace, row: int, sign: float) -> bool:
    """Whether the row alone, mapped back, is a certificate for the source."""
    ray = np.zeros(work.source.shape[0])
    ray[row] = sign
    for record in reversed(work.records):
        record.undo_dual(ray, None)
    return proves_infeasible(work.source, ray)


def _keep_only(work: Workspace, row: int) -> None:
    """Reduce an infeasible LP to the one row that shows it, so that the engine has no search to make."""
    rows = work.live_rows.nonzero()[0]
    work.remove(rows[rows != row])
    columns = (work.live_columns & (work.column_length == 0)).nonzero()[0]
    work.fix(columns, clip(np.zeros(columns.size), work.lower[columns], work.upper[columns]))


def _force(work: Workspace, rows: Indices, at_upper: Mask, redundant: Indices) -> None:
    line, entries = work.entries_of_rows(rows)
    columns = work.column_of(entries)
    down = (work.value[entries] > 0) == at_upper[line]
    # Where rows pull a column both ways, those that pull it down go ahead. The next round finds the conflict.
    pulled_down = marked(columns[down], work.n)
    agreed = ~marked(line[~down & pulled_down[columns]], rows.size)
    entries, line = entries[agreed[line]], line[agreed[line]]
    columns = marked(work.column_of(entries), work.n).nonzero()[0]
    work.records.append(ForcingRows(work, rows, np.where(at_upper, -1.0, 1.0), line, entries, columns))
    values = np.where(pulled_down[columns], work.lower[columns], work.upper[columns])
    work.fix(columns, values, dropping=np.concatenate([rows[agreed], redundant]))


class ForcingRows(Record):
    """Each row takes the least multiplier that gives all its columns' reduced costs the sign of their bound."""

    def __init__(
        self, work: Workspace, rows: Indices, signs: Vector, line: Indices, entries: Indices, columns: Indices
    ) -> None:
        self.rows, self.signs, self.line = rows, signs, line
        self.columns, self.costs = work.columns(columns), work.costs(columns)
        self.place, self.values = columns.searchsorted(work.column_of(entries)), work.value[entries] * signs[line]

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        sizes = np.zeros(self.rows.size)
        reduced_costs = self.columns.reduced_costs(self.costs.at(x), y, x is None)
        np.maximum.at(sizes, self.line, reduced_costs[self.place] / self.values)
        y[self.rows] += self.signs * sizes
