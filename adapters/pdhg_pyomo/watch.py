"""What an expression depends on, and which of those things have changed since it was read.

A Pyomo expression never changes, but its *leaves* do: a parameter takes a value, a variable is fixed, and a named
expression is given another body.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import ExternalFunctionExpression, MonomialTermExpression, identify_variables

_FREE = object()  # the state of a variable that is not fixed
_UNKNOWN = object()  # a state that counts as changed every time


def leaves_of(expression: Any) -> list[Any]:
    """A named expression counts as a leaf, because many constraints may share a large one."""
    leaves, nodes = [], [expression]
    for node in nodes:  # which grows as we go
        kind = node.__class__
        if kind is MonomialTermExpression:  # by far the most common node, so it takes a short cut
            coefficient, variable = node.args
            leaves.append(variable)
            if coefficient.__class__ not in native_types:
                nodes.append(coefficient)
        elif kind is VarData:
            leaves.append(node)
        elif kind in native_types:
            continue
        elif isinstance(node, ExternalFunctionExpression):  # may give another value for the same arguments
            leaves.append(node)
            nodes.extend(node.args)
        elif _is(node, "is_expression_type") and not is_named(node):
            nodes.extend(node.args)
        else:
            leaves.append(node)
    return leaves


class Watch:
    """The state of some leaves at one moment, and of the leaves inside the named expressions among them."""

    def __init__(self, leaves: Iterable[Any] = (), known: dict[int, list[Any]] | None = None) -> None:
        """`known` has the leaves inside some of the named expressions, by id, and saves walking those again."""
        self.variables: dict[int, Any] = {}  # by id, in the order of their first mention
        self.inside: dict[int, list[Any]] = {}  # the leaves of each named expression, by its id
        self._others: dict[int, tuple[Any, Any]] = {}  # each leaf that is no variable, with its state
        self.outermost = {id(leaf): leaf for leaf in leaves}  # the given leaves, each once
        pending = [self.outermost.values()]
        for group in pending:  # which grows as we go
            for leaf in group:
                key = id(leaf)
                if leaf.__class__ is VarData or is_variable(leaf):
                    self.variables[key] = leaf
                elif key not in self._others:
                    self._others[key] = leaf, _state(leaf)
                    if is_named(leaf):
                        self.inside[key] = (known or {}).get(key) or leaves_of(leaf.arg(0))
                        pending.append(self.inside[key])  # type: ignore[arg-type]
        self._fixings = self._fixings_now()

    def changed(self) -> set[int]:
        """The ids of the leaves that have changed since, and of the named expressions that hold one at any depth."""
        fixings = zip(self.variables, self._fixings, self._fixings_now(), strict=True)
        changed = [key for key, old, new in fixings if old is not new and _differ(old, new)]
        changed += [key for key, (leaf, old) in self._others.items() if _differ(old, _state(leaf))]
        if changed and self.inside:
            holders = defaultdict(list)
            for holder, leaves in self.inside.items():
                for leaf in leaves:
                    holders[id(leaf)].append(holder)
            for key in changed:  # which grows as we go
                changed += holders.pop(key, ())
        return set(changed)

    def arguments(self) -> set[int]:
        """The ids of the variables that are passed to an external function."""
        calls = (leaf for leaf, _ in self._others.values() if isinstance(leaf, ExternalFunctionExpression))
        return {id(variable) for call in calls for variable in identify_variables(call)}

    def _fixings_now(self) -> list[Any]:
        return [variable.value if variable.fixed else _FREE for variable in self.variables.values()]


def is_variable(node: Any) -> bool:
    return _is(node, "is_variable_type")


def is_named(node: Any) -> bool:
    return _is(node, "is_named_expression_type")


def _is(node: Any, question: str) -> bool:
    """A node need not be one of Pyomo's objects: a NumPy number that Pyomo has not met yet is not."""
    return hasattr(node, question) and getattr(node, question)()


def _state(leaf: Any) -> Any:
    if is_named(leaf):
        return leaf.arg(0)
    if _is(leaf, "is_numeric_type") and not leaf.is_expression_type():
        value = leaf(exception=False)
        if value.__class__ in native_numeric_types:  # anything else, such as an array, could change in place
            return value
    return _UNKNOWN


def _differ(old: Any, new: Any) -> bool:
    if old.__class__ in native_numeric_types and new.__class__ in native_numeric_types:
        return bool(old != new)
    return old is not new or old is _UNKNOWN
