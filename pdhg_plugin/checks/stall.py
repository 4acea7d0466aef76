"""When to give up. The error can stand still for long while Stage I drifts, so that alone is no stall."""

from ..basics.sparse import norm
from ..pdhg.halving import Halving
from .measure import Measurement

LEAST_STEPS, LEAST_GROWTH = 1000, 3  # no stall before so many steps, plus this many times those that made progress
ROUNDING = 1e-13  # a KKT residual below this share of the point's size cannot fall further
# Steps without a halving of the error that count as a stall even above rounding, as when an optimum is out of reach.
PATIENCE = {"restarted": 3e6, "plain": 1e8}
PATIENCE_AT_REST = 1 / 30  # of that, if the iterates stand still
PATIENT_GROWTH = 100


def is_stalled(seen: Measurement, age: int, halving: Halving, at_rest: bool, algorithm: str) -> bool:
    point = seen.iterate.point
    if age < LEAST_STEPS + LEAST_GROWTH * halving.steps:
        return False
    if at_rest and seen.kkt <= ROUNDING * (1 + norm(point.x)) * (1 + norm(point.y)):
        return True
    patience = PATIENCE[algorithm] * (PATIENCE_AT_REST if at_rest else 1)
    return age > patience + PATIENT_GROWTH * halving.steps
