"""The quadratic terms of a CPLEX LP file, such as `+ [ 2 x ^ 2 - 4 x * y ] / 2`."""

import re

from .lp_scanner import SIGNS, Scanner, sign_of

_TWO = r"\s*+2(?:\.0*+)?+(?![\w.,])"
_OPENING, _CLOSING = re.compile(rf"([{SIGNS}\s]*+)\["), re.compile(r"\s*+\]")
_TIMES, _SQUARED, _HALVED = re.compile(r"\s*+\*"), re.compile(rf"\s*+\^{_TWO}"), re.compile(rf"\s*+/{_TWO}")

Product = tuple[str, str, float]  # two variables and their coefficient


def read_products(scanner: Scanner, is_first: bool, must_halve: bool) -> list[Product] | None:
    """The nonzero terms of the brackets that come next, or None if none do."""
    opening = scanner.take(_OPENING)
    if opening is None:
        return None
    products: list[Product] = []
    while not scanner.take(_CLOSING):
        products.append(_read_product(scanner, is_first=not products))
    products = [product for product in products if product[2]]  # some writers give a linear model such a part
    is_halved = scanner.take(_HALVED) is not None
    if products and not (is_first or opening[1].strip()):
        scanner.position = opening.end()
        raise scanner.error_behind("quadratic terms need + or - before their [; a factor goes on each term inside")
    if products and must_halve and not is_halved:
        raise scanner.error_behind("the objective's quadratic terms must end in ] / 2, since solvers differ without it")
    factor = sign_of(opening[1]) * (0.5 if is_halved else 1.0)
    return [(first, second, factor * value) for first, second, value in products]


def _read_product(scanner: Scanner, is_first: bool) -> Product:
    start = scanner.position
    value, name = scanner.term(is_first) or (0.0, None)
    if name is None:
        scanner.position = start
        raise scanner.expected("a quadratic term or ] after [")
    if name.endswith("^2"):  # where names end only at a space
        return name[:-2], name[:-2], value
    if scanner.take(_SQUARED):
        return name, name, value
    if scanner.take(_TIMES) and (other := scanner.name()):
        return name, other, value
    raise scanner.error_behind("a term in brackets must be quadratic, as 2 x ^ 2 and 2 x * y are")
