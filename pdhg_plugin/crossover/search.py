"""From a point of the optimal face to an optimal basis, after Megiddo, "On finding primal- and dual-optimal bases".

1. The entries that lie between their bounds should be basic. Where their columns are dependent, the primal push
   moves along the dependencies, which leaves the objective as it is, until enough of them have reached a bound.
   A very wide face is thinned first.
2. Those left may be too few for a basis. The dual push moves the prices, in ways that keep the basic reduced
   costs zero, until enough other reduced costs have reached zero.
3. Simplex pivots mend what the inaccuracy of the point has left.
"""

import numpy as np

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.clock import Clock
from ..basics.sparse import clip, transpose
from ..lp.problem import LinearProgram
from .effort import thinning_may_pay
from .elimination import Elimination
from .push import Pusher
from .simplex import Simplex
from .standard_form import StandardForm
from .thinning import thinned
from .vertex import Vertex

_TOLERANCE = 1e-10  # on values and reduced costs, both as scaled and in the user's units
_ZERO = 1e-12  # of a typical value or reduced cost
_NOISE_OF_PDHG = 1e-7  # values below this share of the largest may be zeros, and say nothing of the typical size
_LEAST_PIVOT = 1e-8  # columns that are more nearly dependent than this count as dependent


class NoVertex(Exception):
    """Crossover cannot finish."""


def optimal_vertex(
    lp: LinearProgram, x: Vector, y: Vector, clock: Clock, basic: Indices | None = None
) -> tuple[Vector, Vector, np.ndarray]:
    """A vertex of a minimisation near its optimum (x, y), with a label for each column and then each row.

    If the `basic` entries of a nearly optimal basis are known, only the pivots are needed.
    """
    clock.check()
    form = StandardForm(lp)
    face = _Face(form, *form.apply(x, y), clock)
    vertex = Vertex(form, face.basis() if basic is None else basic, face.z, clock)
    Simplex(vertex, face.value_tolerance, face.cost_tolerance).finish()
    d = clip(vertex.d, *_signs_allowed(vertex.z == form.lower, vertex.z == form.upper))
    return *form.undo(vertex.z, d), vertex.labels()


class _Face:
    """The optimal face, as the values z and the reduced costs d of a point in it show it."""

    def __init__(self, form: StandardForm, z: Vector, d: Vector, clock: Clock) -> None:
        self.form, self.clock = form, clock
        value_size = _typical(z, _NOISE_OF_PDHG * abs(z).max(initial=0))
        cost_size = _typical(form.cost, 0)
        self.value_tolerance = _TOLERANCE * min(value_size, 1) * np.minimum(1 / form.unit, 1)
        self.cost_tolerance = _TOLERANCE * min(cost_size, 1) * np.minimum(form.unit, 1)
        self.value_size, self.cost_size = value_size, cost_size

        # At an exact optimum, the distance to the bound or the reduced cost is zero. Here the smaller is taken to be.
        nearer_lower = z - form.lower <= form.upper - z
        bound = np.where(nearer_lower, form.lower, form.upper)
        pressure = np.where(nearer_lower, d, -d) / cost_size
        self.inside = abs(z - bound) / value_size > np.maximum(pressure, _ZERO)
        self.z = np.where(self.inside, z, bound)
        self.d = clip(d, *_signs_allowed(self.z == form.lower, self.z == form.upper))

    def basis(self) -> Indices:
        self._thin()
        inside = np.flatnonzero(self.inside)
        found = Elimination(transpose(self.form.KT[inside]), _LEAST_PIVOT, self.clock)
        basic = self._push_values(inside, found)
        if not found.rows.spare.size:
            return basic
        return np.concatenate([basic, self._push_prices(found.rows.null_space(), self.form.slacks[found.rows.spare])])

    def _thin(self) -> None:
        form, inside = self.form, np.flatnonzero(self.inside)
        loose_rows = int(self.inside[form.slacks].sum())
        if thinning_may_pay(inside.size - loose_rows, form.slacks.size - loose_rows):
            lower, upper = form.lower[inside], form.upper[inside]
            self.z[inside] = z = thinned(form.KT[inside], self.z[inside], lower, upper, self.value_size, self.clock)
            self.inside[inside] = (lower < z) & (z < upper)

    def _push_values(self, inside: Indices, found: Elimination) -> Indices:
        """The entries of `inside` that stay basic."""
        if not found.columns.spare.size:
            return inside
        values, lower, upper = self.z[inside], self.form.lower[inside], self.form.upper[inside]
        pusher = Pusher(values, lower, upper, self.value_tolerance[inside], self.value_size, self.clock)
        blockers = pusher.blockers(found.columns.null_space())
        self.z[inside] = values
        return np.delete(inside, np.where(blockers >= 0, blockers, found.columns.spare))

    def _push_prices(self, price_moves: Matrix, slacks: Indices) -> Indices:
        """An entry to make basic for each way in which the prices can move. Each way has a slack to fall back on."""
        candidates = np.flatnonzero(~self.inside & (self.form.lower < self.form.upper))
        z = self.z[candidates]
        lowest, highest = _signs_allowed(z == self.form.lower[candidates], z == self.form.upper[candidates])
        pusher = Pusher(
            self.d[candidates], lowest, highest, self.cost_tolerance[candidates], self.cost_size, self.clock
        )
        blockers = pusher.blockers(price_moves @ transpose(self.form.KT[candidates]))
        return np.concatenate([candidates[blockers[blockers >= 0]], slacks[blockers < 0]])


def _signs_allowed(at_lower: Mask, at_upper: Mask) -> tuple[Vector, Vector]:
    """The bounds on the reduced costs of an optimum."""
    return np.where(at_upper, -np.inf, 0), np.where(at_lower, np.inf, 0)


def _typical(values: Vector, noise: float) -> float:
    """The median size of the values that are above the noise."""
    sizes = abs(values[abs(values) > noise])
    return float(np.median(sizes)) if sizes.size else 1.0
