"""Bounds as numbers, and whether a fixed quantity is within them."""

import math
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData

from pdhg_plugin.hosts import INFINITE_BOUND, Vector, is_rounding

from .expressions import refusal


def bound(given: Any, missing: float, owner: Any) -> float:
    if given is None:
        return missing
    if math.isnan(given):
        raise ValueError(f"a bound of '{owner.name}' is nan, but must be a number")
    return float(given) if abs(given) < INFINITE_BOUND else math.copysign(math.inf, given)


def column_bounds(variables: list[Any], idle: set[int]) -> tuple[Vector, Vector]:
    """Pyomo works out the domain's ends anew for each variable, which takes most of the time. Here they are shared."""
    ends_of_domain: dict[int, tuple[float, float] | None] = {}
    lower, upper = [], []
    for variable in variables:
        low: Any = None
        high: Any = None
        ends = None
        if variable.__class__ is VarData and not variable.fixed:
            low, high, domain = variable._lb, variable._ub, variable._domain
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            if id(domain) not in ends_of_domain:
                ends_of_domain[id(domain)] = _ends(variable)
            ends = ends_of_domain[id(domain)]
        if ends and low.__class__ in native_numeric_types and high.__class__ in native_numeric_types and low < high:
            low, high = low if low > ends[0] else ends[0], high if high < ends[1] else ends[1]
        else:
            low, high = _checked_bounds(variable, id(variable) in idle)
        lower.append(low)
        upper.append(high)
    return np.array(lower, dtype=float), np.array(upper, dtype=float)


def _ends(variable: Any) -> tuple[float, float] | None:
    """The ends of the variable's domain, or None if it is discrete."""
    if not variable.is_continuous():
        return None
    low, high = variable.domain.bounds()
    return bound(low, -math.inf, variable), bound(high, math.inf, variable)


def _checked_bounds(variable: Any, is_idle: bool) -> tuple[float, float]:
    low, high = _declared(variable)
    if variable.fixed:
        return max(low, variable.value), min(high, variable.value)
    if variable.is_continuous():
        return low, high
    if is_idle and variable.is_integer():
        return _one_integer(low, high)
    raise refusal(f"variable '{variable.name}' is discrete; fix it, or relax it with core.relax_integer_vars")


def _one_integer(low: float, high: float) -> tuple[float, float]:
    """Bounds that hold a variable at the integer nearest to zero. They cross if there is none between these."""
    nearest = min(max(0.0, low), high)
    for whole in (np.floor(nearest), np.ceil(nearest)):
        if _meets(whole, low, high):
            return whole, whole
    return np.ceil(low), np.floor(high)


def nearest_to_zero(variable: Any) -> float:
    low, high = _declared(variable)
    return float(_one_integer(low, high)[0] if variable.is_integer() else min(max(0.0, low), high))


def domain_of(variable: Any) -> tuple[float, float]:
    """How far a free variable's bounds may be moved, or a fixed one's value: not at all, if that is discrete."""
    if variable.fixed:
        may_move = variable.is_continuous() and not is_misplaced(variable)
        return _declared(variable) if may_move else (variable.value, variable.value)
    has_domain = isinstance(variable, VarData)  # the kernel keeps only bounds
    return (has_domain and _ends(variable)) or (-math.inf, math.inf)


def has_value(value: Any) -> bool:
    return value is not None and math.isfinite(value)


def is_misplaced(fixed: Any) -> bool:
    if not has_value(fixed.value):
        return False  # the reader refuses it where it counts
    return not _meets(fixed.value, *_declared(fixed))


def _meets(number: float, low: float, high: float) -> bool:
    if low <= number <= high:
        return True
    miss, passed = max((low - number, low), (number - high, high))
    return math.isfinite(miss) and bool(is_rounding(miss, abs(number) + abs(passed)))


def _declared(variable: Any) -> tuple[float, float]:
    low, high = variable.bounds
    return bound(low, -math.inf, variable), bound(high, math.inf, variable)
