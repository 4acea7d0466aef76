"""Bases, rays and single constraints in the terms of `Model.written`."""

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.display import cell
from ..hosts.model import Kind, Model
from ..lp.basis import Basis

_TERMS, _LETTERS = 3, 36  # a constraint is written out until it has this many of either


def basis_labels(model: Model, basis: Basis) -> np.ndarray:
    """A column that rests on a bound which a constraint gave is basic, and that constraint is tight in its place."""
    bound_rows = model.bound_rows
    columns, rows = basis.columns.astype("U5"), np.full(model.count("constraints"), "basic")
    rows[bound_rows.rows] = basis.rows
    sides = ("lower", "upper", bound_rows.lower_source), ("upper", "lower", bound_rows.upper_source)
    for side, other, source in sides:
        held = (basis.columns == side) & (source >= 0)
        columns[held] = "basic"
        rows[source[held]] = np.where(_only_coefficients(model, source[held]) > 0, side, other)
    turned = np.select([rows == "lower", rows == "upper"], ["upper", "lower"], rows)
    return np.concatenate([columns, np.full(model.fixed.values.size, "lower"), np.where(model.signs < 0, turned, rows)])


def bound_sources(model: Model, columns: Indices, multipliers: Vector) -> tuple[Indices, Vector]:
    """For multipliers on these columns' bounds: the constraint behind each, or -1, and the multiplier in its units."""
    bound_rows = model.bound_rows
    sources = np.where(multipliers > 0, bound_rows.lower_source[columns], bound_rows.upper_source[columns])
    factors, given = np.ones(columns.size), sources[sources >= 0]
    factors[sources >= 0] = model.signs[given] * _only_coefficients(model, given)
    return sources, multipliers / factors


def sides_of(model: Model, kind: Kind, index: int) -> tuple[float, float]:
    lp = model.written
    lower, upper = (lp.lower, lp.upper) if kind == "columns" else (lp.row_lower, lp.row_upper)
    return float(lower[index]), float(upper[index])


def requirement(model: Model, kind: Kind, index: int, of_lower_side: bool) -> str:
    """One side of a constraint or of a variable's bounds, such as `2 x + y - z + ... <= 8`. An equation keeps `==`."""
    lower, upper = sides_of(model, kind, index)
    relation = "==" if lower == upper else ">=" if of_lower_side else "<="
    left = model.name(kind, index).short if kind == "columns" else _left_side(model, index)
    return f"{left} {relation} {cell(lower if of_lower_side else upper)}"


def _left_side(model: Model, constraint: int) -> str:
    A = model.written.A
    entries = slice(A.indptr[constraint], A.indptr[constraint + 1])
    text = ""
    for count, (column, value) in enumerate(zip(A.indices[entries], A.data[entries], strict=True)):
        if count == _TERMS or len(text) >= _LETTERS:
            return f"{text} + ..."
        sign = (" - " if value < 0 else " + ") if text else "-" * bool(value < 0)
        factor = "" if abs(value) == 1 else f"{cell(abs(value))} "
        text += sign + factor + model.name("columns", column).short
    return text or "0"


def _only_coefficients(model: Model, constraints: Indices) -> Vector:
    """Of constraints that became bounds, as they were lowered."""
    A = model.bound_rows.written.A
    return A.data[A.indptr[constraints]]
