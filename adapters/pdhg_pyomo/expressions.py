"""The parts of a constraint, and the errors that name what the solver cannot take."""

import math
from typing import Any

from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.expr import value
from pyomo.repn.util import InvalidNumber


def refusal(cause: str) -> IncompatibleModelError:
    return IncompatibleModelError(f"PDHG solves only linear and convex quadratic programs, but {cause}")


def sides(constraint: Any) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound. A missing bound is None."""
    if hasattr(constraint, "template_expr"):
        _ = constraint.expr  # has Pyomo write the template out for this index
    try:
        return constraint.to_bounded_expression(True)
    except AttributeError:  # the rows of a matrix constraint have no expression behind them
        lower, upper = (None if side is None else value(side) for side in (constraint.lower, constraint.upper))
        return lower, constraint.body, upper


def finite(number: Any, what: str, owner: Any) -> float:
    """`number` as a float, or an error that says `what` it is in `owner`."""
    if isinstance(number, InvalidNumber):
        raise ValueError(f"{what} '{owner.name}' is not a number: {'; '.join(number.causes)}")
    if not math.isfinite(number):
        raise ValueError(f"{what} '{owner.name}' is {number}, but must be finite")
    return float(number)
