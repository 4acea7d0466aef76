"""An LP with derived bounds, and the way back for its prices, rays and bases."""

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.sparse import transposed_product
from ...lp.certificates import proves_infeasible
from ...lp.optimality import PRICE_ROUNDING, Judge, Verdict
from ...lp.problem import altered, cost_sizes, costs_at
from .bounds import Bounds, items

_LARGEST_PRICE, _LARGEST_WEIGHT = 1e100, 1e300  # they grow along a chain as misses do, and must not overflow
_RESTING = 1e-7  # relative distance from a bound, within which a column rests on it
# A pinned column's reduced cost is pushed this share past zero, so that rounding cannot give it the wrong sign.
_PRICE_MARGIN, _RAY_MARGIN = 1e-14, 1e-10


class Tightened:
    """`lp` has the source's rows, columns and feasible set. If `conflict` is a row, that set is empty."""

    def __init__(self, bounds: Bounds, wanted: Mask | None = None, conflict: int | None = None) -> None:
        """It takes the caps of the `wanted` terms, or those of the side in `conflict`, and all that they rest on."""
        self.source, (m, n) = bounds.lp, bounds.lp.shape
        self._rows = items(self.source.A.indptr), items(self.source.A.indices), items(self.source.A.data)
        self.conflict: int | None = None
        used = bytearray(2 * n if wanted is None else wanted.tobytes())
        if conflict is not None:
            self.conflict, self._conflict_sign = conflict % m, _sign(conflict, m)
            self._mark(used, self.conflict, self._conflict_sign)

        # Each step, last first: the column, +1 if it got an upper bound, the row, +1 if that was its lower side.
        self._steps: list[tuple[int, int, int, int]] = []
        caps, marked = np.concatenate([self.source.upper, -self.source.lower]), -1
        for batch in reversed(bounds.steps):
            for term, cap, side in zip(*(part[::-1].tolist() for part in batch), strict=True):
                if used[term]:
                    caps[term] = min(caps[term], cap)
                    self._steps.append((term % n, _sign(term, n), side % m, _sign(side, m)))
                    if side != marked:  # the steps of one side come together
                        self._mark(used, side % m, _sign(side, m))
                        marked = side
        lower, upper = 0.0 - caps[n:], caps[:n]
        self.lp = altered(self.source, lower=np.minimum(lower, upper), upper=upper)

    @property
    def rows(self) -> Indices:
        """The rows behind the derived bounds."""
        return np.unique(np.array([row for _, _, row, _ in self._steps], int))

    def apply_prices(self, x: Vector, y: Vector, tol: float) -> Vector:
        """A start for `lp`. Prices grow along a chain, so the derived bounds take them over, unless that is worse."""
        judge, taken_over = Judge(self.lp), y.copy()
        taken_over[self.rows] = 0
        return min(taken_over, y, key=lambda prices: max(judge.verdict(x, prices).error, tol))

    def undo_prices(self, x: Vector, y: Vector, verdict: Verdict, tol: float) -> tuple[Vector, Verdict]:
        """The source's prices and verdict. Where no prices in double precision can show it, that of `lp` stands."""
        judge, handed_back = Judge(self.source), self._hand_back(y, self._pressing(x, y), _PRICE_MARGIN)[0]
        for prices in handed_back, y:
            if (on_source := judge.verdict(x, prices)).error <= max(tol, verdict.error):
                return prices, on_source
        return handed_back, verdict

    def undo_labels(self, x: Vector, y: Vector, labels: np.ndarray) -> tuple[np.ndarray, bool]:
        """The source's basis: a column that rests on a derived bound changes places with the row that gave it.

        Also returns whether that basis is sure to be optimal. If not, it is a few pivots away.
        """
        source, n, labels = self.source, x.size, labels.copy()
        holders = self._hand_back(y, self._pressing(x, y), _PRICE_MARGIN)[1]
        is_resting = np.isin(labels[:n], ("lower", "upper"))
        is_held = is_resting & (x > source.lower) & (x < source.upper)
        is_held[[column for column, _ in holders.values()]] = False
        for column, way, row, side in self._steps:  # a bound without a price needs its row too
            bounds = self.lp.upper if way > 0 else self.lp.lower
            if is_held[column] and row not in holders and x[column] == bounds[column]:
                holders[row], is_held[column] = (column, side), False
        labels[:n][is_resting & (x == source.lower) & (x < source.upper)] = "lower"
        labels[:n][is_resting & (x == source.upper) & (x > source.lower)] = "upper"

        in_their_rows = source.A[np.array(list(holders), int)].indices
        is_sure = not (is_held.any() or (labels[in_their_rows] == "basic").any())
        for row, (column, side) in holders.items():
            if labels[column] != "basic" and labels[n + row] == "basic":
                labels[column], labels[n + row] = "basic", "lower" if side > 0 else "upper"
            else:
                is_sure = False
        return labels, is_sure

    def _pressing(self, x: Vector, y: Vector) -> Vector:
        """The reduced costs of the columns that rest on a bound. Any other is an error, which must not grow."""
        lp = self.lp
        reduced = costs_at(lp, x) - transposed_product(lp.A, y)
        is_noise = abs(reduced) <= PRICE_ROUNDING * (cost_sizes(lp, x) + abs(lp.A).T @ abs(y))
        is_away = np.where(reduced > 0, x - lp.lower, lp.upper - x) > _RESTING * (1 + abs(x))
        return np.where(is_noise | is_away, 0, reduced)

    def undo_dual_ray(self, y: Vector) -> Vector | None:
        """None if the weights span more than double precision can hold, or their rounding swamps the conflict."""
        y = self._hand_back(y, -transposed_product(self.lp.A, y), _RAY_MARGIN, _LARGEST_WEIGHT)[0]
        y /= abs(y).max()
        return y if proves_infeasible(self.source, y) else None

    def conflict_ray(self) -> Vector:
        """The proof for `lp`: the row in conflict, alone."""
        y = np.zeros(self.lp.shape[0])
        y[self.conflict] = self._conflict_sign
        return y

    def conflict_gain(self) -> float:
        """How far the rows behind the conflict magnify a miss: the largest of their weights over the least."""
        y = self.conflict_ray()
        weights = abs(self._hand_back(y, -transposed_product(self.lp.A, y), 0)[0])
        return weights.max() / weights[weights > 0].min()

    def _hand_back(
        self, y: Vector, reduced: Vector, margin: float, largest: float = _LARGEST_PRICE
    ) -> tuple[Vector, dict[int, tuple[int, int]]]:
        """Move the multiplier of each derived bound to the row that gave it.

        Also returns the column and the side for each row that took one. No price grows by more than `largest`.
        """
        (starts, columns, values), source, lp = self._rows, self.source, self.lp
        y, holders = y.copy(), {}
        is_pinned = {1: items(lp.upper == source.lower), -1: items(lp.lower == source.upper)}  # by the step's way
        prices, costs = items(y), items(reduced)
        coefficients: dict[int, dict[int, float]] = {}
        for column, way, row, side in self._steps:
            if (pressure := -way * costs[column]) <= 0:
                continue
            if row not in coefficients:  # the steps of one row come together
                span = slice(starts[row], starts[row + 1])
                coefficients = {row: dict(zip(columns[span], values[span], strict=True))}
            price = side * pressure / abs(coefficients[row][column])
            price += side * margin * is_pinned[way][column] * abs(prices[row] + price)
            price = side * min(abs(price), largest)
            prices[row] += price
            holders[row] = column, side
            for other, value in coefficients[row].items():
                costs[other] -= price * value
            if not is_pinned[way][column]:
                costs[column] = 0
        return y, holders

    def _mark(self, used: bytearray, row: int, side: int) -> None:
        (starts, columns, values), n = self._rows, self.source.shape[1]
        for entry in range(starts[row], starts[row + 1]):
            used[columns[entry] + n * (side * values[entry] < 0)] = True


def _sign(index: int, count: int) -> int:
    return 1 if index < count else -1
