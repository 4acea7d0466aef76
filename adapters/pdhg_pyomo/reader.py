"""Reads an expression as coefficients and a constant, or refuses it by name."""

import math
from collections import ChainMap
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core.base.var import VarData
from pyomo.core.expr import NegationExpression, SumExpression, identify_variables, polynomial_degree
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor

from .expressions import refusal
from .watch import is_named, is_variable, leaves_of


class Terms(NamedTuple):
    """The dicts go by the id of a variable. A coefficient or the constant may be a bad number."""

    coefficients: dict[int, Any]  # of the free variables, where they are not zero
    constant: Any  # with the parameters and the fixed variables folded in
    size: float  # the sum of the sizes of the constant's terms, which may have cancelled
    slopes: dict[int, float]  # by each fixed variable; NaN where the expression is not linear in it
    products: dict[tuple[int, int], Any] | None = None  # an objective's coefficient of each pair of free variables


class Reader:
    """For one state of the model: it reads each named expression once."""

    def __init__(self) -> None:
        self._fixed: dict[int, Any] = {}  # the fixed variables met, by id
        self._named: set[int] = set()  # the ids of the named expressions met
        self._keeping = _Visitor(LinearRepnVisitor)  # is shown the fixed variables first, and takes them for free ones
        self._folding = _Visitor(LinearRepnVisitor)
        self._expanding = _Visitor(QuadraticRepnVisitor)

    def name_of(self, key: int) -> str:
        return ChainMap(self._keeping.var_map, self._folding.var_map, self._expanding.var_map)[key].name

    def read(self, expression: Any, leaves: list[Any], kind: str, owner: Any) -> Terms:
        self._meet(leaves)
        form = self._keeping.walk(expression)
        if form.nonlinear is None and form.linear and self._fixed.keys().isdisjoint(form.linear):
            return Terms(form.linear, form.constant, abs(_number(form.constant)), {})

        slopes = {key: _number(slope) for key, slope in form.linear.items() if key in self._fixed}
        parts = [_number(form.constant), *(slope * _number(self._fixed[key].value) for key, slope in slopes.items())]
        if form.nonlinear is None and slopes and math.isfinite(size := _size(parts)):
            free = {key: coefficient for key, coefficient in form.linear.items() if key not in slopes}
            return Terms(free, math.fsum(parts), size, slopes)

        # What is left has no variable, a bad number, squares, or fixed variables inside products and functions.
        is_objective = kind == "objective"
        folded = (self._expanding if is_objective else self._folding).walk(expression)
        if folded.nonlinear is not None:
            raise refusal(f"{kind} '{owner.name}' is {_fault(folded.nonlinear, is_objective)}")
        if form.nonlinear is not None and self._fixed:
            slopes |= {id(variable): math.nan for variable in identify_variables(form.nonlinear) if variable.fixed}
        if is_objective:  # which has no sides, so the size is of no use
            return Terms(folded.linear, folded.constant, 0.0, slopes, folded.quadratic)
        size = _size([self._folding.walk(term).constant for term in _summands(expression)])
        return Terms(folded.linear, folded.constant, size, slopes)

    def _meet(self, leaves: list[Any]) -> None:
        """Note the fixed variables among the leaves, and inside the named expressions among them."""
        pending = [leaves]
        for group in pending:  # which grows as we go
            for leaf in group:
                if leaf.__class__ is VarData or is_variable(leaf):
                    if leaf.fixed:
                        self._fixed[id(leaf)] = self._keeping.var_map[id(leaf)] = leaf
                elif id(leaf) not in self._named and is_named(leaf):
                    self._named.add(id(leaf))
                    pending.append(leaves_of(leaf.arg(0)))


class _Visitor:
    """One of Pyomo's visitors. It folds a fixed variable into the constant, unless that is in `var_map` already."""

    def __init__(self, kind: Any) -> None:
        self.var_map: dict[int, Any] = {}  # by id
        self.var_order: dict[int, int] = {}  # by which the visitor orders the two factors of a product
        self.walk = kind({}, var_recorder=self).walk_expression

    def add(self, variable: Any) -> None:
        """Called by the visitor. Pyomo's own recorder would add every member of an indexed variable."""
        self.var_map[id(variable)] = variable
        self.var_order.setdefault(id(variable), len(self.var_order))


def _fault(nonlinear: Any, is_objective: bool) -> str:
    if is_objective:
        return "nonlinear, and not quadratic"
    return "quadratic, which only the objective may be" if polynomial_degree(nonlinear) == 2 else "nonlinear"


def _number(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):  # None, or Pyomo's stand-in for a bad number
        return math.nan


def _size(parts: list[Any]) -> float:
    return sum(abs(_number(part)) for part in parts)


def _summands(expression: Any) -> Iterator[Any]:
    pending = [expression]
    while pending:
        node = pending.pop()
        if is_named(node) or isinstance(node, SumExpression | NegationExpression):
            pending.extend(node.args)
        else:
            yield node
