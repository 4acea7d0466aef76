"""Looks for proofs of infeasibility and of unboundedness.

While the error does not fall, the iterates drift along a ray if there is one, and otherwise stand still.
"""

from typing import NamedTuple

from ..basics.arrays import Vector
from ..basics.clock import Clock
from ..basics.sparse import dot, norm, transpose
from ..lp.certificates import along_flat_directions, proves_infeasible, proves_unbounded
from ..lp.problem import LinearProgram
from ..lp.residuals import Gauge, Point, recession_cone
from ..pdhg.saddle import Saddle
from ..transforms.base import Transform
from .cone import Cone
from .measure import Measurement

GROWTH, LEAST_STEPS = 1.25, 16  # a stretch ends when the step count has grown by this factor, and so many steps more
CONVERGING = 0.5  # an error that fell to this share over the stretch is no sign of a ray
AT_REST = 1e-9  # a move below this share of the point
# The pairs of products that repairs of near-rays may take: at first, for each PDHG step, and for each polished point.
REPAIRS_AT_FIRST, REPAIRS_PER_STEP, REPAIRS_PER_POLISH = 30, 0.2, 40


class Stretch(NamedTuple):
    """The start of a stretch of the run, over which the drift is taken."""

    age: int  # the steps until then
    x: Vector
    y: Vector
    error: float

    @classmethod
    def at(cls, seen: Measurement, age: int) -> "Stretch":
        return cls(age, seen.iterate.point.x, seen.iterate.point.y, seen.error)


class RaySearch(NamedTuple):
    of_steps: Stretch
    of_polish: Stretch  # the polish drifts in its own way, and each of its steps is long enough to be a stretch
    polished_points: int = 0
    spent: tuple[int, int] = (0, 0)  # pairs of products, on repairing dual rays and primal rays
    is_at_rest: bool = False  # in the last stretch without progress
    dual_ray: Vector | None = None  # in the user's LP, and proved there
    primal_ray: Vector | None = None


class RayFinder:
    """Takes candidates on the engine's LP, and returns only what passes the proof on the user's."""

    def __init__(self, lp: LinearProgram, transform: Transform, saddle: Saddle, gauge: Gauge, clock: Clock) -> None:
        """`saddle` and `gauge` are of the engine's LP."""
        self.lp, self.transform, self.saddle, self.gauge, self.clock = lp, transform, saddle, gauge, clock

    def begin(self, start: Measurement) -> RaySearch:
        return RaySearch(Stretch.at(start, 0), Stretch.at(start, 0))

    def follow(self, search: RaySearch, seen: Measurement, age: int, is_presolved: bool) -> RaySearch:
        """At the end of a stretch without progress, look for a ray in its drift."""
        point, event, now = seen.iterate.point, seen.iterate.event, Stretch.at(seen, age)
        if event == "start" and is_presolved and point.y.size <= 1:
            # Presolve cuts a plainly infeasible or unbounded LP down to one row or none. Its residuals are then a ray.
            residuals = self.gauge.residuals(point)
            return self._searched(search, age, point, -residuals.dual, -residuals.primal)
        if event == "polish":
            stretch = search.of_polish
            search = search._replace(of_polish=now, polished_points=search.polished_points + 1)
        elif age >= GROWTH * search.of_steps.age + LEAST_STEPS:
            stretch, search = search.of_steps, search._replace(of_steps=now)
        else:
            return search
        if seen.error < CONVERGING * stretch.error:
            return search
        dx, dy = point.x - stretch.x, point.y - stretch.y
        is_at_rest = bool(norm(dx) <= AT_REST * norm(point.x) and norm(dy) <= AT_REST * norm(point.y))
        return self._searched(search._replace(is_at_rest=is_at_rest), age, point, dx, dy)

    def _searched(self, search: RaySearch, steps: int, point: Point, dx: Vector, dy: Vector) -> RaySearch:
        allowed = REPAIRS_AT_FIRST + REPAIRS_PER_STEP * steps + REPAIRS_PER_POLISH * search.polished_points
        dual, primal = self._dual_rays(search.spent[0]), self._primal_rays(search.spent[1])
        for y in (dy, point.y):
            if (ray := dual.proof_near(y, allowed)) is not None:
                return search._replace(dual_ray=ray)
        ray = primal.proof_near(dx, allowed)
        return search._replace(primal_ray=ray, spent=(dual.spent, primal.spent))

    def _dual_rays(self, spent: int) -> Cone:
        rows, columns = self.gauge.rows, self.gauge.columns

        def gain(y: Vector, image: Vector) -> float:
            return rows.value(y) + columns.value(-image)

        def proof(y: Vector) -> Vector | None:
            ray = _normalised(self.transform.undo_dual_ray(y))
            return ray if proves_infeasible(self.lp, ray) else None

        low, high = columns.cone
        return Cone(self.saddle.AT, self.saddle.A, rows.cone, (-high, -low), gain, proof, self.clock, spent)

    def _primal_rays(self, spent: int) -> Cone:
        lp = along_flat_directions(self.saddle.lp)
        AT = self.saddle.AT if lp.A is self.saddle.A else transpose(lp.A)

        def proof(x: Vector) -> Vector | None:
            ray = _normalised(self.transform.undo_primal_ray(x))
            return ray if proves_unbounded(self.lp, ray) else None

        bounds = recession_cone(lp.lower, lp.upper), recession_cone(lp.row_lower, lp.row_upper)
        return Cone(lp.A, AT, *bounds, lambda x, image: -dot(lp.c, x), proof, self.clock, spent)


def _normalised(ray: Vector) -> Vector:
    return ray / abs(ray).max() + 0.0
