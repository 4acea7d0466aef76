"""Follows long chains one side at a time, by the rules of a sweep. A sweep for each link would take quadratic time."""

from collections import deque
from math import frexp, inf, ldexp

import numpy as np

from ...basics.arrays import Indices
from ...basics.clock import Clock
from ...lp.rounding import FLOOR, SHARE
from .bounds import DOMINANT, MOST_CAP, MOST_GAIN, NEAR, Bounds, Conflict, items

_SHORT = 8  # a longer side is looked at only once a running sum shows that it is tight
_SIDES_PER_CHECK = 1000


class Chase:
    def __init__(self, bounds: Bounds) -> None:
        self.bounds, A = bounds, bounds.lp.A
        by_column = A.tocsc()
        self.rows = items(A.indptr), items(bounds.weights.indices), items(bounds.weights.data)
        self.columns = items(by_column.indptr), items(by_column.indices), items(by_column.data)
        self.caps, self.gains, self.needs = items(bounds.caps), items(bounds.gains), items(bounds.needs)
        self.units, self.is_constant = items(bounds.units), items(bounds.is_constant)
        is_endless = bounds.caps == inf
        finite = np.where(is_endless, 0, bounds.caps)
        self.surplus = items(bounds.sums(finite) - bounds.needs)  # without the endless terms
        self.margin = items(NEAR + SHARE * bounds.sums(abs(finite)))
        self.endless = items(bounds.counts(is_endless))
        self.queue: deque[int] = deque()
        self.is_queued = bytearray(2 * bounds.m)
        self.steps: list[tuple[int, float, int]] = []

    def run(self, sides: Indices, clock: Clock) -> None:
        """Derive all that follows from these sides."""
        for side in sides.tolist():
            self._offer(side)
        try:
            while self.queue:
                clock.check()
                for _ in range(min(len(self.queue), _SIDES_PER_CHECK)):
                    side = self.queue.popleft()
                    self.is_queued[side] = False
                    self._derive(side)
        finally:
            terms, caps, givers = np.array(self.steps).reshape(-1, 3).T
            self.bounds.steps.append((terms.astype(int), caps, givers.astype(int)))

    def _offer(self, side: int) -> None:
        starts, row, endless = self.rows[0], side % self.bounds.m, self.endless[side]
        if self.is_queued[side] or endless > 1 or self.needs[side] == -inf:
            return
        surplus = abs(self.surplus[side]) if endless else self.surplus[side]
        if starts[row + 1] - starts[row] <= _SHORT or surplus <= self.margin[side]:
            self.is_queued[side] = True
            self.queue.append(side)

    def _derive(self, side: int) -> None:
        (starts, all_terms, all_weights), caps, gains, n = self.rows, self.caps, self.gains, self.bounds.n
        is_upper, row = divmod(side, self.bounds.m)
        span, shift = slice(starts[row], starts[row + 1]), n * is_upper
        entries = [((term + shift) % (2 * n), w) for term, w in zip(all_terms[span], all_weights[span], strict=True)]
        surplus, size = self._total(side, entries)
        gain = sum([weight * gains[term] for term, weight in entries])
        if surplus < -SHARE * size and self.bounds.is_conflict(side, -surplus, size, gain):
            raise Conflict(side)

        is_determined = sum([not (gains[term] or self.is_constant[term]) for term, _ in entries]) <= 1
        for term, weight in entries:
            opposite, cap = (term + n) % (2 * n), caps[term]
            rest, rest_size, old = surplus - weight * cap, size, caps[opposite]
            if old <= -cap:
                continue
            if size and weight * abs(cap) >= DOMINANT * size:
                rest, rest_size = self._total(side, [entry for entry in entries if entry[0] != term])
            if not -MOST_CAP < rest / weight < min(old, MOST_CAP):
                continue
            noise, floor = SHARE * rest_size / weight, FLOOR * self.units[row] / weight
            new = _safe(rest / weight, -cap, not gains[term], noise, floor)
            new_gain = min((1 + gain - weight * gains[term]) / weight, MOST_GAIN)
            reach = max(new_gain, 1)
            is_near = new + cap <= NEAR * min(old + cap, reach) or abs(new) <= NEAR * min(abs(old), reach)
            if new < old and (is_near or (is_determined and not gains[opposite])):
                gains[opposite] = new_gain
                self.steps.append((opposite, new, side))
                self._set_cap(opposite, new)

    def _total(self, side: int, entries: list[tuple[int, float]]) -> tuple[float, float]:
        """By how much these terms exceed the side's need at their caps, and the size of what is added up."""
        surplus, size = -self.needs[side], abs(self.needs[side])
        for term, weight in entries:
            share = weight * self.caps[term]
            surplus += share
            size += abs(share)
        return surplus, size

    def _set_cap(self, term: int, cap: float) -> None:
        (starts, rows, values), old = self.columns, self.caps[term]
        is_negated, column = divmod(term, self.bounds.n)
        self.caps[term] = cap
        for entry in range(starts[column], starts[column + 1]):
            value = values[entry]
            side = rows[entry] + self.bounds.m * ((value < 0) != is_negated)
            if old == inf:
                self.endless[side] -= 1
            self.surplus[side] += abs(value) * (cap if old == inf else cap - old)
            self._offer(side)


def _safe(cap: float, least: float, is_given: bool, noise: float, floor: float) -> float:
    """As in a sweep, for one cap."""
    if -noise - floor <= cap <= noise:
        safe = 0.0
    else:
        digits, exponent = frexp(cap)
        short = ldexp(round(digits * 2**24), exponent - 24)
        safe = short if abs(short - cap) <= noise else max(cap + noise, least)
    return least if is_given and min(cap - noise, safe) <= least else safe
