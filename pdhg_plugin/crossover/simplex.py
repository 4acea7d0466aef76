"""The last pivots. PDHG's optimum is exact only to its tolerance, so the pushes may end a few pivots short.

The dual simplex method mends values that are out of bounds, and the primal one reduced costs of the wrong sign.
Each needs the other side to be feasible, and makes it so by shifting costs or bounds, which are put back afterwards.
"""

import numpy as np

from ..basics.arrays import Indices, Vector
from .vertex import Vertex

_LEAST_PIVOT = 1e-9
_DOUBTFUL_PIVOT = 1e-6  # relative disagreement between a pivot as its row and as its column give it
_MOST_PASSES = 12
_PERTURBATION = 100  # times the tolerance; it keeps a degenerate vertex from holding the method for ever


class Simplex:
    def __init__(self, vertex: Vertex, value_tolerance: Vector, cost_tolerance: Vector) -> None:
        self.vertex, self.tolerances = vertex, (value_tolerance, cost_tolerance)
        self.rng = np.random.default_rng(0)
        self.pivots, self.most_pivots = 0, 1000 + 2 * vertex.z.size

    def finish(self) -> None:
        """Pivot until the vertex is optimal, or no pivot helps. The caller judges what comes of it."""
        vertex = self.vertex
        for passes in range(_MOST_PASSES):
            self.value_tolerance, self.cost_tolerance = self.tolerances
            if not (self._out_of_bounds().any() or self._wrong_signs().any()):
                return
            self.value_tolerance, self.cost_tolerance = map(np.add, self.tolerances, vertex.rounding())
            before, perturbation = self.pivots, _PERTURBATION / 4**passes
            if self._out_of_bounds().any():
                self._dual(perturbation)
                vertex.unshift()
            if self._wrong_signs().any():
                self._primal(perturbation)
                vertex.unshift()
            if self.pivots == before:
                return

    def _out_of_bounds(self) -> Vector:
        """By how much each basic value is, beyond its tolerance."""
        vertex, basic = self.vertex, self.vertex.basic
        values = vertex.z[basic]
        excess = np.maximum(vertex.lower[basic] - values, values - vertex.upper[basic])
        return np.where(excess > self.value_tolerance[basic], excess, 0)

    def _wrong_signs(self) -> Vector:
        """How much the objective would gain by a unit's move of each entry, beyond its tolerance."""
        vertex = self.vertex
        gain = np.maximum(-vertex.d * (vertex.z < vertex.upper), vertex.d * (vertex.z > vertex.lower))
        return gain * (gain > self.cost_tolerance)

    def _dual(self, perturbation: float) -> None:
        vertex = self.vertex
        sides = vertex.nonbasic * ((vertex.z < vertex.upper) * 1.0 - (vertex.z > vertex.lower))
        margins = perturbation * self.cost_tolerance * self.rng.uniform(1, 2, sides.size)
        wanted = sides * np.maximum(sides * vertex.d, margins)
        shifted = np.flatnonzero(vertex.lower < vertex.upper)
        vertex.cost[shifted] += (wanted - vertex.d)[shifted]
        vertex.d[shifted] = wanted[shifted]

        weights = np.ones(vertex.basic.size)  # Devex: estimates of the squared lengths of the tableau's rows
        while (excess := self._out_of_bounds()).any() and self._may_go_on():
            place = int((excess**2 / weights).argmax())
            leaving, row = vertex.basic[place], vertex.row(place)
            too_high = vertex.z[leaving] > vertex.upper[leaving]
            entries = np.flatnonzero(abs(row) > _LEAST_PIVOT)
            rising, z = (row[entries] > 0) == too_high, vertex.z[entries]
            able = np.where(rising, z < vertex.upper[entries], z > vertex.lower[entries])
            entries, rising = entries[able], rising[able]
            if not entries.size:
                self.value_tolerance[leaving] = 2 * excess[place]
                continue
            room = np.where(rising, vertex.d[entries], -vertex.d[entries])
            first = _first_to_block(room, abs(row[entries]), self.cost_tolerance[entries])
            entering = entries[first]
            column = vertex.column(entering)
            if self._refreshed_for(column[place], row[entering]):
                continue
            if room[first] < 0:
                vertex.cost[entering] -= vertex.d[entering]
                vertex.d[entering] = 0
            bound = (vertex.upper if too_high else vertex.lower)[leaving]
            vertex.move(entering, (vertex.z[leaving] - bound) / column[place], column)
            vertex.z[leaving] = bound
            weights = _devex(weights, column / column[place], place, place, column[place])
            vertex.exchange(place, entering, column, row)

    def _primal(self, perturbation: float) -> None:
        vertex, basic = self.vertex, self.vertex.basic
        margins = perturbation * self.value_tolerance[basic] * self.rng.uniform(1, 2, basic.size)
        vertex.lower[basic] = np.minimum(vertex.lower[basic], vertex.z[basic] - margins)
        vertex.upper[basic] = np.maximum(vertex.upper[basic], vertex.z[basic] + margins)

        weights = np.ones(vertex.z.size)  # Devex, for the tableau's columns
        while (gain := self._wrong_signs()).any() and self._may_go_on():
            entering = int((gain**2 / weights).argmax())
            sign, column = -np.sign(vertex.d[entering]), vertex.column(entering)
            places = np.flatnonzero(abs(column) > _LEAST_PIVOT)
            entries, falling, sizes = basic[places], sign * column[places] > 0, abs(column[places])
            bounds = np.where(falling, vertex.lower[entries], vertex.upper[entries])
            room = np.where(falling, vertex.z[entries] - bounds, bounds - vertex.z[entries])
            first, step = -1, np.inf
            if np.isfinite(room).any():
                first = _first_to_block(room, sizes, self.value_tolerance[entries])
                step = max(room[first], 0) / sizes[first]
            far_bound = (vertex.upper if sign > 0 else vertex.lower)[entering]
            if step >= abs(far_bound - vertex.z[entering]):
                if np.isfinite(far_bound):
                    vertex.move(entering, far_bound - vertex.z[entering], column)
                    vertex.z[entering] = far_bound
                else:
                    self.cost_tolerance[entering] = 2 * gain[entering]
                continue
            place, leaving = places[first], entries[first]
            row = vertex.row(place)
            if self._refreshed_for(column[place], row[entering]):
                continue
            if room[first] < 0:
                (vertex.lower if falling[first] else vertex.upper)[leaving] = bounds[first] = vertex.z[leaving]
            vertex.move(entering, sign * step, column)
            vertex.z[leaving] = bounds[first]
            weights = _devex(weights, row / row[entering], entering, leaving, row[entering])
            vertex.exchange(place, entering, column, row)

    def _may_go_on(self) -> bool:
        self.vertex.clock.check()
        self.pivots += 1
        return self.pivots <= self.most_pivots

    def _refreshed_for(self, by_column: float, by_row: float) -> bool:
        """Factorise afresh if the updates have spoilt a pivot."""
        doubtful = self.vertex.factors.updates > 0 and abs(by_column - by_row) > _DOUBTFUL_PIVOT * abs(by_row)
        if doubtful:
            self.vertex.refresh()
        return doubtful


def _first_to_block(room: Vector, rates: Vector, tolerance: Vector) -> int:
    """Harris's ratio test: of those that run out of room at nearly the same step, the one with the largest rate."""
    limit = (np.maximum(room + tolerance / 2, 0) / rates).min()
    return int(np.where(room / rates <= limit, rates, 0).argmax())


def _devex(weights: Vector, ratios: Vector, old: int | Indices, new: int | Indices, pivot: float) -> Vector:
    reference = weights[old]
    weights = np.maximum(weights, ratios**2 * reference)
    weights[new] = max(reference / pivot**2, 1)
    return weights if reference < 1e6 else np.ones(weights.size)
