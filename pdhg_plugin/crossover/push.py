"""Pushes a point to a corner of its face, along given directions. The primal and the dual push are both this.

A push follows one direction until an entry meets a bound. That entry, the *blocker*, is then eliminated from the
other directions, so that it stays where it is. Each push uses up one direction and fixes one entry.
"""

import numpy as np
from scipy.linalg import blas, solve_triangular

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.clock import Clock
from .effort import check_size, dense_pushes_are_cheaper, regrouping_may_pay
from .hubs import around_hubs
from .rounds import NOISE, Entries, best_in_each, eliminated, independent, largest, least

_LEAST_PIVOT = 1e-8  # a smaller entry of a direction, whose largest is at most 1, blocks nothing
_GOOD_PIVOT = 0.01  # below this, a pivot's size counts for more than the fill that it causes
_FAR = 1e4  # typical entries; a longer step, as to a bound of 1e9 that stands for none, would cost digits
_PANEL = 32  # dense directions that are pushed before the others are brought up to date


class Pusher:
    """Moves `point` in place. It may leave its bounds by `tolerance`, where that buys a larger pivot (Harris)."""

    def __init__(
        self, point: Vector, lower: Vector, upper: Vector, tolerance: Vector, size: float, clock: Clock
    ) -> None:
        """`size` is that of a typical entry of the point."""
        self.point, self.lower, self.upper, self.clock = point, lower, upper, clock
        self.tolerance, self.far = tolerance + NOISE * size, _FAR * size
        self.rng = np.random.default_rng(0)

    def blockers(self, directions: Matrix) -> Indices:
        """The blocker of each row of `directions`, or -1 for one that meets no bound either way."""
        blockers = np.full(directions.shape[0], -1)
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        entries = _at_most_one(Entries.of(directions))
        entries, rows, columns = entries.where(bounded[entries.columns]).compact()
        last_regrouped = np.inf
        while rows.size:
            self.clock.check()
            pivots, steps = self._next_pushes(entries, columns)
            if not pivots.size:
                break
            if regrouping_may_pay(rows.size, pivots.size, last_regrouped):
                last_regrouped = rows.size
                rest = around_hubs(entries, self.clock)
            elif dense_pushes_are_cheaper(entries.shape, entries.values.size, pivots.size):
                found = self._push_densely(entries.dense(), columns)
                blockers[rows[found >= 0]] = columns[found[found >= 0]]
                break
            else:
                self.point[columns] += np.bincount(entries.columns, steps[entries.rows] * entries.values)
                blockers[rows[entries.rows[pivots]]] = columns[entries.columns[pivots]]
                rest = eliminated(entries, pivots).rest
            entries, rows_left, columns_left = _at_most_one(rest).compact()
            check_size(entries.values.size)
            rows, columns = rows[rows_left], columns[columns_left]
        return blockers

    def _room(self, columns: Indices) -> tuple[Vector, Vector, Vector]:
        """How far each entry can fall and rise, and its tolerance."""
        point = self.point[columns]
        down, up = np.maximum(point - self.lower[columns], 0), np.maximum(self.upper[columns] - point, 0)
        return down, up, self.tolerance[columns]

    def _next_pushes(self, entries: Entries, labels: Indices) -> tuple[Indices, Vector]:
        """The blocking entries of pushes that can be made at once, and a step for every direction."""
        rows, columns, values, (count, _) = entries
        down, up, tolerance = self._room(labels)
        sizes, rising = abs(values), values > 0
        usable, leeway = sizes >= _LEAST_PIVOT, tolerance[columns] / sizes
        below, above = down[columns], up[columns]

        # The ratio test of every direction, forwards and backwards.
        places, steps = [], []
        for sign, room in ((1, np.where(rising, above, below)), (-1, np.where(rising, below, above))):
            reach = np.where(usable, room / sizes, np.inf)
            blocking = np.flatnonzero((reach <= least(reach + leeway, rows, count)[rows]) & (reach < np.inf))
            places.append(blocking)
            steps.append(sign * reach[blocking])
        candidates, step = np.concatenate(places), np.concatenate(steps)

        fill = np.bincount(rows)[rows[candidates]] * (np.bincount(columns)[columns[candidates]] - 0.9)
        weakness = np.maximum(_GOOD_PIVOT / sizes[candidates], 1)
        scores = fill * weakness**2 * (1 + 0.5 * self.rng.random(candidates.size))
        scores *= np.maximum(abs(step) / self.far, 1) ** 2
        best = best_in_each(scores, rows[candidates], count)
        step_of = np.zeros(count)
        step_of[rows[candidates[best]]] = step[best]
        pivots = independent(entries, candidates[best], scores[best])

        chosen = np.zeros(count, bool)
        chosen[rows[pivots]] = True
        moving = entries.where(chosen[rows] & usable)
        chosen[moving.rows[_overruns(moving, step_of, down + tolerance, up + tolerance)]] = False
        return pivots[chosen[rows[pivots]]], np.where(chosen, step_of, 0)

    def _push_densely(self, directions: np.ndarray, labels: Indices) -> Indices:
        """One push after another. Returns the column that blocks each direction, or -1."""
        found = np.full(len(directions), -1)
        for start in range(0, len(directions), _PANEL):
            self.clock.check()
            panel, later = directions[start : start + _PANEL], directions[start + _PANEL :]
            used = np.flatnonzero(panel.any(axis=0))
            part = np.ascontiguousarray(panel[:, used])
            blockers = self._push_panel(part, labels[used])
            pushed = np.flatnonzero(blockers >= 0)
            found[start + pushed] = columns = used[blockers[pushed]]
            touched = np.flatnonzero(later[:, columns].any(axis=1))
            if touched.size:
                panel[:, used] = part
                triangle = panel[np.ix_(pushed, columns)]
                multiples = solve_triangular(triangle, later[:, columns].T, trans="T", check_finite=False)
                blas.dgemm(-1.0, panel[pushed].T, multiples, 1.0, later.T, overwrite_c=True)
                later[:, columns] = 0
        return found

    def _push_panel(self, panel: np.ndarray, labels: Indices) -> Indices:
        point, lower, upper, tolerance = (part[labels] for part in (self.point, self.lower, self.upper, self.tolerance))
        blockers = np.full(len(panel), -1)
        for k, direction in enumerate(panel):
            sizes = abs(direction)
            usable = np.flatnonzero(sizes >= _LEAST_PIVOT * sizes.max(initial=1))
            if not usable.size:
                continue
            values, sizes, here = direction[usable], sizes[usable], point[usable]
            to_bounds = (lower[usable] - here) / values, (upper[usable] - here) / values
            reach = np.maximum([np.maximum(*to_bounds), -np.minimum(*to_bounds)], 0)  # forwards and backwards
            limits = (reach + tolerance[usable] / sizes).min(axis=1, keepdims=True)
            merits = np.where(reach <= limits, sizes, 0) / np.maximum(reach / self.far, 1)
            backwards, place = divmod(int(merits.argmax()), usable.size)
            point += (-1 if backwards else 1) * reach[backwards, place] * direction
            blockers[k] = blocker = usable[place]
            if (later := panel[k + 1 :]).size and later[:, blocker].any():
                blas.dger(-1 / direction[blocker], direction, later[:, blocker].copy(), a=later.T, overwrite_a=True)
                later[:, blocker] = 0
        self.point[labels] = point
        return blockers


def _at_most_one(entries: Entries) -> Entries:
    """Scales down each direction that has grown. One that has shrunk is left so, for it may be mere rounding."""
    sizes = np.maximum(largest(abs(entries.values), entries.rows, entries.shape[0]), 1)
    return entries._replace(values=entries.values / sizes[entries.rows])


def _overruns(moving: Entries, steps: Vector, down: Vector, up: Vector) -> Mask:
    """The entries whose moves, added to those of earlier directions in the same column, would pass a bound."""
    moves = steps[moving.rows] * moving.values
    ways = 2 * moving.columns + (moves > 0)
    shares = np.minimum(abs(moves) / np.where(moves > 0, up[moving.columns], down[moving.columns]), 1)
    crowded = np.flatnonzero(np.bincount(ways, shares)[ways] > 1)
    crowded = crowded[np.argsort(ways[crowded], kind="stable")]
    totals = np.cumsum(shares[crowded])
    first = np.searchsorted(ways[crowded], ways[crowded])
    overruns = np.zeros(moves.size, bool)
    overruns[crowded] = (totals - totals[first] + shares[crowded[first]] > 1) & (first < np.arange(first.size))
    return overruns
