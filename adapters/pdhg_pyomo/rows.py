"""Objectives and constraints as rows of numbers, kept between solves so that only what changed is read again."""

import math
from array import array
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_types
from pyomo.core import Objective
from pyomo.core.base.constraint import ConstraintData, ScalarConstraint
from pyomo.core.expr import identify_variables
from pyomo.core.kernel.objective import IObjective

from .bounds import bound
from .expressions import finite, sides
from .reader import Reader, Terms
from .watch import Watch, leaves_of

_NO_TERMS = Terms({}, 0.0, 0.0, {})


class Products(NamedTuple):
    """The quadratic terms of an objective."""

    variable_ids: array  # two for each term
    coefficients: array


class Row(NamedTuple):
    """`lower <= coefficients @ variables + constant <= upper`."""

    owner: Any  # the objective or constraint
    source: Any  # the expression that was read; None if it cannot be recognised again
    leaves: list[Any]  # what the coefficients and the constant depend on
    variable_ids: array
    coefficients: array
    constant: float
    size: float  # of the constant's terms
    slopes: dict[int, float]  # by the id of each fixed variable
    lower: float = -math.inf
    upper: float = math.inf
    has_moving_sides: bool = False  # a side is no plain number, and is worked out for each solve
    products: Products | None = None

    @property
    def has_bound(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf


class Rows:
    """Holds the rows of the last reading, and no others."""

    def __init__(self) -> None:
        self._rows: dict[int, Row] = {}  # by the id of their owner
        self.watch = Watch()  # of all that the rows mention

    def read(self, owners: list[Any]) -> list[Row]:
        """One row for each objective or constraint, as it is now. An error leaves the last reading in place."""
        changed, reader = self.watch.changed(), Reader()
        rows, first_read = [], len(owners)  # the place of the first row that is not kept
        for place, owner in enumerate(owners):
            row = self._rows.get(id(owner))
            if row is None or not _still_holds(row, changed):
                row, first_read = read_row(owner, reader), min(first_read, place)
            elif row.has_moving_sides:
                row = _with_new_sides(row)
            rows.append(row)

        keys = list(map(id, owners))
        if keys[:first_read] != list(self._rows):
            leaves = [row.leaves for row in rows]
        elif first_read < len(rows):  # rows were only appended, as cuts are
            leaves = [list(self.watch.outermost.values()), *(row.leaves for row in rows[first_read:])]
        else:
            return rows
        unchanged = {key: inside for key, inside in self.watch.inside.items() if key not in changed}
        self._rows, self.watch = dict(zip(keys, rows, strict=True)), Watch(chain.from_iterable(leaves), unchanged)
        return rows


def _still_holds(row: Row, changed: set[int]) -> bool:
    if row.source is None or row.source is not row.owner.expr:
        return False
    return not changed or changed.isdisjoint(map(id, row.leaves))


def _with_new_sides(row: Row) -> Row:
    low, _, high = sides(row.owner)
    return row._replace(lower=bound(low, -math.inf, row.owner), upper=bound(high, math.inf, row.owner))


def read_row(owner: Any, reader: Reader) -> Row:
    if owner.ctype not in (Objective, IObjective):
        return _constraint_row(owner, reader)
    source = owner.expr
    leaves = leaves_of(source)
    terms = reader.read(source, leaves, "objective", owner)
    products = _products(terms.products, owner, reader) if terms.products else None
    return _row(owner, source, leaves, terms, reader)._replace(products=products)


def _constraint_row(constraint: Any, reader: Reader) -> Row:
    low, body, high = sides(constraint)
    low, high = bound(low, -math.inf, constraint), bound(high, math.inf, constraint)
    # Kernel and matrix constraints build a new expression whenever they are asked, so they are read every time.
    source = constraint.expr if type(constraint) in (ConstraintData, ScalarConstraint) else None
    leaves = leaves_of(body)
    is_free = low == -math.inf and high == math.inf
    terms = _NO_TERMS if is_free else reader.read(body, leaves, "constraint", constraint)
    # Such as flow <= capacity * is_open, with no limit on the capacity and is_open fixed.
    is_endless = (terms.constant, low) == (-math.inf, -math.inf) or (terms.constant, high) == (math.inf, math.inf)
    if is_free or is_endless:  # which depends on the sides, so their leaves are watched too
        return _row(constraint, source, leaves if source is None else leaves_of(source), _NO_TERMS, reader)

    moving = source is not None and _has_moving_sides(source)
    if source is not None and moving and len(source.args) == 3:  # the sides of a range may hold fixed variables
        held = [variable for side in source.args[::2] for variable in identify_variables(side)]
        leaves += held
        terms.slopes.update(dict.fromkeys(map(id, held), math.nan))
    return _row(constraint, source, leaves, terms, reader, low, high, moving)


def _row(owner: Any, source: Any, leaves: list[Any], terms: Terms, reader: Reader, *sides: Any) -> Row:
    constant = finite(terms.constant, "a constant in", owner)
    numbers = _numbers(terms.coefficients, owner, reader)
    return Row(owner, source, leaves, *numbers, constant, terms.size, terms.slopes, *sides)


def _has_moving_sides(relation: Any) -> bool:
    """Of two operands, one that may hold a variable is part of the body. Of three, the middle one is the body."""
    if len(relation.args) == 3:
        return any(side.__class__ not in native_types for side in relation.args[::2])
    return any(side.__class__ not in native_types and not side.is_potentially_variable() for side in relation.args)


def _numbers(terms: dict[int, Any], owner: Any, reader: Reader) -> tuple[array, array]:
    """The ids and the coefficients, packed: as Python objects they would take as much memory as the model."""
    return array("Q", terms), _coefficients(terms, owner, reader.name_of)


def _products(terms: dict[tuple[int, int], Any], owner: Any, reader: Reader) -> Products:
    coefficients = _coefficients(terms, owner, lambda pair: "*".join(map(reader.name_of, pair)))
    return Products(array("Q", chain.from_iterable(terms)), coefficients)


def _coefficients(terms: dict[Any, Any], owner: Any, name_of: Callable[[Any], str]) -> array:
    with suppress(TypeError, ValueError):  # Pyomo's stand-in for a bad number refuses to become a float
        coefficients = array("d", terms.values())
        if math.isfinite(sum(coefficients)):
            return coefficients
    return array("d", (finite(terms[key], f"the coefficient of '{name_of(key)}' in", owner) for key in terms))
