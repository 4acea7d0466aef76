"""Short texts of expressions, close to what the user typed. CVXPY's own would print every number of an array."""

from collections.abc import Callable
from typing import Any

from cvxpy import Constant, Parameter, Variable
from cvxpy.constraints import Equality, NonNeg, Zero

_LONGEST = 40  # letters
_MOST_NODES = 60  # that are looked at, so that a huge or deep expression costs no more than a small one
_LISTED = 3  # variables, where the text would be too long

_ARRAY = "[...]"
_OPERATORS = {"MulExpression": "@", "multiply": "*", "DivExpression": "/"}
_UNSEEN = {"Promote", "broadcast_to"}  # CVXPY adds these to match shapes
_NEGATED = {"min", "minimum"}  # their helper is the maximum of the negatives
_DIFFERENCE = ["index", "NegExpression"]
_ALIASES = {"Sum": "sum", "Hstack": "hstack", "Vstack": "vstack", "QuadForm": "quad_form", "HuberAtom": "huber"}
_POWERS = {"power", "Power", "PowerApprox"}  # by CVXPY's release
_SQUARES = {"square", "sum_squares", "quad_over_lin", "quad_form"}
_OF_HUBER = (".inner", ".outer", ".abs_outer")  # its argument is inner + outer, and only the inner part is squared


class _TooLong(Exception):
    pass


def variable_name(variable: Any) -> str:
    return getattr(variable, "label", None) or variable.name()


def atom_text(atom: Any) -> str:
    """What the helper of an atom stands for: `pos(loss - t)`, or for a long one `norm1(... x, y ...)`."""
    sign = "-" if type(atom).__name__ in _NEGATED else ""
    text = getattr(atom, "label", None) or _short_text(lambda writer: writer.text(atom))
    return sign + (text or f"{_function_name(atom)}(... {_variables_in(atom)} ...)")


def helper_suffix(atom: Any, place: int) -> str:
    """What one of an atom's helper variables stands for, unless that is the atom's value."""
    name = _function_name(atom)
    if name in _SQUARES:
        return ".argument"
    if name == "huber" and place < len(_OF_HUBER):
        return _OF_HUBER[place]
    return ".threshold" * place  # sum_largest and dotsort have a second variable: the level above which entries count


def constraint_text(constraint: Any) -> str:
    """Such as `sum(x) >= 1`, or for a long one `on x, y`."""
    return _short_text(lambda writer: writer.relation(constraint)) or f"on {_variables_in(constraint)}"


def is_turned(constraint: Any) -> bool:
    """CVXPY's row is the left side less the right, after it has stored `a >= b` as `b <= a`."""
    if len(constraint.args) == 1:
        return isinstance(constraint, NonNeg)
    left, right = constraint.args
    return left.is_constant() and not right.is_constant()


def _short_text(write: Callable[["_Writer"], str]) -> str | None:
    try:
        text = write(_Writer())
    except _TooLong:
        return None
    return text if len(text) <= _LONGEST else None


def _variables_in(item: Any) -> str:
    names = [variable_name(variable) for variable in item.variables()]
    return (", ".join(names[:_LISTED]) or "constants") + (", ..." if len(names) > _LISTED else "")


class _Writer:
    def __init__(self) -> None:
        self._nodes = 0

    def relation(self, constraint: Any) -> str:
        left, right = [*map(self.text, constraint.args), "0"][:2]
        if not is_turned(constraint):
            return f"{left} {'==' if isinstance(constraint, Equality | Zero) else '<='} {right}"
        if isinstance(constraint, NonNeg):
            return f"{left} >= 0"
        return f"{right} {'==' if isinstance(constraint, Equality) else '>='} {left}"

    def text(self, node: Any) -> str:
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise _TooLong
        kind = type(node).__name__
        if isinstance(node, Variable | Parameter) or getattr(node, "label", None):
            return variable_name(node)
        if isinstance(node, Constant):
            return getattr(node, "_name", None) or (f"{node.value:.6g}" if node.shape == () else _ARRAY)
        if kind in _UNSEEN:
            return self.text(node.args[0])
        if kind == "AddExpression":
            return self._sum(node)
        if kind == "NegExpression":
            return f"-{self._operand(node.args[0])}"
        if kind in _OPERATORS:
            return f" {_OPERATORS[kind]} ".join(map(self._operand, node.args))
        if kind == "index":
            return f"{self._operand(node.args[0])}[{_key_text(node._orig_key)}]"
        if kind == "special_index":
            return self._operand(node.args[0]) + _ARRAY
        if kind == "transpose":
            return f"{self._operand(node.args[0])}.T"
        arguments = [self.text(argument) for argument in (node.args[:1] if _short_form(node) else node.args)]
        counts = [f"{node.k:.4g}"] if kind == "sum_largest" else []
        return f"{_function_name(node)}({', '.join(arguments + counts)})"

    def _sum(self, node: Any) -> str:
        inner, order = node, 0
        while (differenced := _differenced(inner)) is not None:
            inner, order = differenced, order + 1
        if order:
            return f"diff({self.text(inner)}{f', {order}' if order > 1 else ''})"
        first, *others = map(self.text, node.args)
        return first + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in others)

    def _operand(self, node: Any) -> str:
        while type(node).__name__ in _UNSEEN:
            node = node.args[0]
        is_sum = type(node).__name__ == "AddExpression" and _differenced(node) is None
        return f"({self.text(node)})" if is_sum and not getattr(node, "label", None) else self.text(node)


def _function_name(atom: Any) -> str:
    kind = type(atom).__name__
    return _short_form(atom) or _ALIASES.get(kind, kind)


def _short_form(atom: Any) -> str | None:
    """`pos(a)` is stored as `maximum(a, 0)`, `sum_squares(a)` as `quad_over_lin(a, 1)`, and `square(a)` as a power."""
    kind = type(atom).__name__
    if kind == "maximum" and len(atom.args) == 2 and _is_number(atom.args[1], 0):
        return "pos"
    if kind == "quad_over_lin" and _is_number(atom.args[1], 1):
        return "sum_squares"
    return "square" if kind in _POWERS and _is_number(atom.p, 2) else None


def _is_number(node: Any, number: float) -> bool:
    return isinstance(node, Constant) and node.shape == () and node.value == number


def _differenced(node: Any) -> Any:
    """`diff(a)` is stored as `a[1:] + -a[:-1]`. Gives `a`, or None for any other expression."""
    if type(node).__name__ != "AddExpression" or [type(term).__name__ for term in node.args] != _DIFFERENCE:
        return None
    later, earlier = node.args[0], node.args[1].args[0]
    if type(earlier).__name__ != "index" or later.args[0] is not earlier.args[0]:
        return None
    keys = _key_text(later._orig_key), _key_text(earlier._orig_key)
    return later.args[0] if keys in (("1:", ":-1"), ("1:, :", ":-1, :")) else None


def _key_text(key: Any) -> str:
    if isinstance(key, tuple):
        return ", ".join(map(_key_text, key))
    if not isinstance(key, slice):
        return str(key)
    parts = (key.start, key.stop) if key.step is None else (key.start, key.stop, key.step)
    return ":".join("" if part is None else str(part) for part in parts)
