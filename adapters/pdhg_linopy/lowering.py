"""From a linopy model to an LP or a QP, in the model's own units and sense.

`Model.matrices` would be shorter, but it is in the units of the model's `scaling`. It also fills a cache of constraint
labels that linopy's next solve can outdate and still use, so merely looking at a model would change its answer.
"""

import copy
from typing import Any

import linopy
import numpy as np
import scipy.sparse as sp
from linopy.constants import FACTOR_DIM

from pdhg_plugin import LinearProgram
from pdhg_plugin.hosts import BoundRows, Indices, Vector, named, with_products

from .layout import Layout, Numbering


def check_supported(model: linopy.Model) -> None:
    variables = model.variables
    kinds: dict[str, dict[str, Any]] = {
        "integer variables": variables.integers.data | variables.binaries.data,
        "semi-continuous variables": variables.semi_continuous.data,
        "special ordered sets": variables.sos.data,
        "indicator constraints": model.indicator_constraints.data,
    }
    for kind, items in kinds.items():
        for name, item in items.items():
            if (item.labels.values != -1).any():  # masked entries never reach a solver
                raise _refusal(f"it has {kind}, such as {name!r}")


def lowered(model: linopy.Model) -> tuple[BoundRows, Layout]:
    """Reads the model, and leaves it as it was."""
    check_supported(model)
    if not model.variables.data:
        raise ValueError("this model has no variables")
    column_labels, c, lower, upper = _columns(model)
    row_labels, A, row_lower, row_upper = _rows(model)
    layout = Layout(Numbering(model.variables.data, column_labels), Numbering(model.constraints.data, row_labels))
    try:
        lp = LinearProgram.from_ranges(c, A, row_lower, row_upper, lower, upper, maximize=model.sense == "max")
    except ValueError:
        # The same faults again, to name them as the model does rather than by their place in the LP.
        _refuse_any(~np.isfinite(c), layout.columns, "the cost of {} is not finite")
        _refuse_any(np.isnan(lower) | np.isnan(upper), layout.columns, "a bound of {} is NaN")
        _refuse_any(np.isnan(row_lower) | np.isnan(row_upper), layout.constraints, "the right-hand side of {} is NaN")
        _refuse_any(~np.isfinite(A @ np.zeros(c.size)), layout.constraints, "a coefficient of {} is not finite")
        raise
    lp = named(lp, layout.constraints.name, layout.columns.name)
    return BoundRows(with_products(lp, _products(model, layout.columns))), layout


def _columns(model: linopy.Model) -> tuple[Indices, Vector, Vector, Vector]:
    """The label, the cost and the two bounds of each entry that is not masked."""
    index, lower, upper = model.variables.label_index, [], []
    for variable in model.variables.data.values():
        unmasked = variable.labels.values.ravel() != -1
        lower.append(variable.lower.values.ravel()[unmasked])
        upper.append(variable.upper.values.ravel()[unmasked])
    labels, coefficients = model.objective.linear_terms()
    c = np.bincount(index.label_to_pos[labels], coefficients, minlength=index.n_active_vars)
    return index.vlabels, c, np.concatenate(lower), np.concatenate(upper)


def _products(model: linopy.Model, columns: Numbering) -> sp.coo_array | None:
    """The objective's coefficient of each product of two columns."""
    if not model.is_quadratic:
        return None
    index, coefficients = model.variables.label_index, model.objective.coeffs
    labels = model.objective.vars.transpose(FACTOR_DIM, *coefficients.dims).values.reshape(2, -1)
    has_two = (labels != -1).all(axis=0)
    values, (first, second) = coefficients.values.ravel()[has_two], index.label_to_pos[labels[:, has_two]]
    size = index.n_active_vars
    _refuse_any(np.bincount(first, ~np.isfinite(values), size) > 0, columns, "a quadratic cost of {} is not finite")
    return sp.coo_array((values, (first, second)), shape=(size, size))


def _rows(model: linopy.Model) -> tuple[Indices, Any, Vector, Vector]:
    """The labels, the matrix and the two sides of the entries that rule out some point."""
    index = model.variables.label_index
    blocks = [_block(constraint, index) for constraint in model.constraints.data.values()]
    if not blocks:
        return np.zeros(0, int), sp.csr_array((0, index.n_active_vars)), np.zeros(0), np.zeros(0)
    matrices, *vectors = zip(*blocks, strict=True)
    labels, b, sign = map(np.concatenate, vectors)
    A = sp.csr_array(sp.vstack(matrices, format="csr"))
    lower, upper = np.where(sign == "<", -np.inf, b), np.where(sign == ">", np.inf, b)
    has_side = (lower != -np.inf) | (upper != np.inf)
    rules_out_zero = (lower > 0) | (upper < 0)
    kept = np.flatnonzero(has_side & ((np.diff(A.indptr) > 0) | rules_out_zero))
    return labels[kept], A if kept.size == b.size else A[kept], lower[kept], upper[kept]


def _block(constraint: Any, index: Any) -> tuple[Any, Indices, Vector, np.ndarray]:
    """The matrix, the labels, the right-hand sides and the signs of one constraint."""
    block = constraint.to_matrix_with_rhs(index)
    if np.isnan(block[0].data).any():  # to linopy such a term is missing
        return copy.copy(constraint).sanitize_zeros().to_matrix_with_rhs(index)
    return block


def _refusal(cause: str) -> ValueError:
    scope = "continuous variables and linear constraints"
    return ValueError(f"Solver pdhg does not support this model: {cause}. PDHG takes only {scope}.")


def _refuse_any(bad: np.ndarray, numbering: Numbering, message: str) -> None:
    if bad.any():
        raise ValueError(message.format(numbering.name(int(bad.argmax())))) from None
