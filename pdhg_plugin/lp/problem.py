"""The linear program: the one type that users build and that every transform takes and returns."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import magnitudes, product
from . import inputs
from .ei_form import EIForm


class LinearProgram:
    """Minimise or maximise `c'x + offset` subject to `row_lower <= A x <= row_upper` and `lower <= x <= upper`.

    The constructor takes `A_eq x = b_eq` and `A_ub x <= b_ub`, and counts the equalities first; `from_ranges` takes
    two-sided rows. A scalar stands for a whole vector. None, or a size of 1e20 or more, stands for no bound.
    The data is checked and copied, and is not to be changed afterwards.
    """

    c: Vector
    A: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    offset: float
    maximize: bool
    row_names: tuple[str, ...] | None
    column_names: tuple[str, ...] | None
    Q: Matrix | None = None  # a `QuadraticProgram` has one, and x'Qx / 2 in its objective

    def __init__(
        self,
        c: Any,
        A_eq: Any = None,
        b_eq: Any = None,
        A_ub: Any = None,
        b_ub: Any = None,
        lower: Any = 0,
        upper: Any = np.inf,
        offset: float = 0,
        maximize: bool = False,
        *,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
    ) -> None:
        self._set_columns(c, lower, upper, offset, maximize, column_names)
        A_eq, b_eq = self._checked_rows("eq", A_eq, b_eq)
        A_ub, b_ub = self._checked_rows("ub", A_ub, b_ub)
        self.A = sp.vstack([A_eq, A_ub], format="csr")
        self.row_lower = np.concatenate([b_eq, np.full(b_ub.size, -np.inf)])
        self.row_upper = np.concatenate([b_eq, b_ub])
        self.row_names = inputs.names("row_names", row_names, self.A.shape[0])

    @classmethod
    def from_ranges(
        cls,
        c: Any,
        A: Any,
        row_lower: Any,
        row_upper: Any,
        lower: Any = 0,
        upper: Any = np.inf,
        offset: float = 0,
        maximize: bool = False,
        *,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
    ) -> LinearProgram:
        """The LP with rows `row_lower <= A x <= row_upper`, in the order given."""
        lp = cls.__new__(cls)
        lp._set_columns(c, lower, upper, offset, maximize, column_names)
        lp.A = inputs.matrix("A", A, lp.c.size)
        lp.row_lower = inputs.bound_vector("row_lower", row_lower, lp.A.shape[0], -np.inf)
        lp.row_upper = inputs.bound_vector("row_upper", row_upper, lp.A.shape[0], np.inf)
        lp.row_names = inputs.names("row_names", row_names, lp.A.shape[0])
        return lp

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of columns."""
        return self.row_lower.size, self.c.size

    def to_ei_form(self, nonnegative: bool = False) -> EIForm:
        """The minimisation with rows `A_eq x = b_eq` and `A_ub x <= b_ub`, and the way back.

        Bounds stay a box, unless `nonnegative` asks for `x >= 0` by shifts, splits and added rows.
        """
        if self.Q is not None:
            raise ValueError("the E/I form is that of an LP, and this objective is quadratic")
        return EIForm(self, nonnegative)

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        sizes = f"{self.shape[0]:,} rows, {self.shape[1]:,} columns, {self.A.nnz:,} nonzeros"
        if self.Q is None:
            return f"<LinearProgram: {sense}, {sizes}>"
        return f"<QuadraticProgram: {sense}, {sizes}, {self.Q.nnz:,} in Q>"

    def _set_columns(self, c: Any, lower: Any, upper: Any, offset: Any, maximize: Any, names: Any) -> None:
        if not isinstance(maximize, bool | np.bool_):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        self.c = inputs.finite_vector("c", c)
        self.lower = inputs.bound_vector("lower", lower, self.c.size, -np.inf)
        self.upper = inputs.bound_vector("upper", upper, self.c.size, np.inf)
        self.offset, self.maximize = inputs.number("offset", offset), bool(maximize)
        self.column_names = inputs.names("column_names", names, self.c.size)

    def _checked_rows(self, kind: str, A: Any, b: Any) -> tuple[Matrix, Vector]:
        if (A is None) != (b is None):
            raise ValueError(f"A_{kind} and b_{kind} must be given together")
        A = inputs.matrix(f"A_{kind}", A, self.c.size)
        return A, inputs.bound_vector(f"b_{kind}", b, A.shape[0], np.inf if kind == "ub" else np.nan)


def altered(lp: LinearProgram, **fields: Any) -> LinearProgram:
    """A nameless LP that shares lp's data but for `fields`. Nothing is checked: this is for transforms."""
    other = copy.copy(lp)
    vars(other).update({"row_names": None, "column_names": None} | fields)
    return other


def minimisation(lp: LinearProgram) -> LinearProgram:
    """The same LP as a minimisation. Where it maximised, the objective and the duals change sign."""
    if not lp.maximize:
        return lp
    return altered(lp, c=-lp.c, Q=None if lp.Q is None else -lp.Q, offset=-lp.offset, maximize=False)


def costs_at(lp: LinearProgram, x: Vector) -> Vector:
    """The objective's gradient. A point is optimal for a QP exactly if it is for the LP with these costs."""
    return lp.c if lp.Q is None else lp.c + product(lp.Q, x)


def cost_sizes(lp: LinearProgram, x: Vector) -> Vector:
    """The sizes of the terms that those costs are made of. At a least-squares optimum they cancel."""
    return abs(lp.c) if lp.Q is None else abs(lp.c) + product(magnitudes(lp.Q), abs(x))


def row_name(lp: LinearProgram, row: int) -> str:
    return lp.row_names[row] if lp.row_names else f"row[{row}]"


def column_name(lp: LinearProgram, column: int) -> str:
    return lp.column_names[column] if lp.column_names else f"x[{column}]"
