"""The exact maximum of a concave, piecewise quadratic function along Newton's direction."""

import numpy as np

from ..basics.arrays import Vector


def line_search(
    u: Vector, q: Vector, lower: Vector, upper: Vector, slope: float, curvature: float, flat: float
) -> tuple[float, bool]:
    """The step, at most Newton's own, and whether it crosses no bound.

    The slope falls at the rate `flat`, plus `q^2` for each entry of `u + step * q` that is inside its bounds.
    `slope` and `curvature` are the slope and that rate at 0.
    """
    far = slope / curvature if curvature > 0 else 0.0
    end = u + far * q
    crossing = (((u <= lower) != (end <= lower)) | ((u >= upper) != (end >= upper))).nonzero()[0]
    if not crossing.size:
        return far, True
    u, q = u[crossing], q[crossing]
    to_lower, to_upper, square = (lower[crossing] - u) / q, (upper[crossing] - u) / q, q * q
    breaks = np.concatenate([np.minimum(to_lower, to_upper), np.maximum(to_lower, to_upper)])
    changes = np.concatenate([square, -square])  # an entry comes inside, and later leaves
    met = ((breaks >= 0) & (breaks <= far)).nonzero()[0]
    met = met[breaks[met].argsort()]
    breaks = np.concatenate([[0], breaks[met], [far]])
    curvatures = np.maximum(np.concatenate([[curvature], changes[met]]).cumsum(), flat)
    slopes = slope - (curvatures * (breaks[1:] - breaks[:-1])).cumsum()
    k = np.count_nonzero(slopes > 0)
    return (far if k == slopes.size else breaks[k + 1] + slopes[k] / curvatures[k]), False
