"""A short cut for a problem whose parameters leave its matrices alone, as they do in most sweeps.

CVXPY keeps each number of a compiled problem as a linear function of the parameters, and builds the whole matrix from
these for every solve. For a small LP that takes longer than a warm solve. Here the vectors alone are worked out again.
"""

import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from cvxpy import settings

Data = dict[str, Any]


class Sweep:
    """Made from what CVXPY gave for the cone program once, it gives the same for any values of the parameters."""

    def __init__(self, cone: Any, data: Data, inverse_data: Data) -> None:
        self.data = _copied({key: value for key, value in data.items() if key != settings.PARAM_PROB})
        self.inverse_data = dict(inverse_data)
        # Each of CVXPY's tensors has a column for each entry of the parameters, and a last one for the constant.
        # That of the constraints has a row for each entry of the matrix, and then one for each entry of b.
        entries, matrix_size = sp.coo_array(cone.A), cone.constr_size * cone.x.size
        in_b, parameters = entries.row >= matrix_size, entries.shape[1] - 1
        of_squares = sp.coo_array(cone.P).col if settings.P in data else []
        self.are_matrices_fixed = not (np.r_[entries.col[~in_b], of_squares] < parameters).any()
        places = (entries.row[in_b].astype(np.int64) - matrix_size, entries.col[in_b])
        self.tensors = {
            settings.B: sp.csr_array((entries.data[in_b], places), shape=(cone.constr_size, parameters + 1)),
            settings.C: sp.csr_array(cone.q if hasattr(cone, "q") else cone.c),  # the last row is the offset
        }
        for key, name in ((settings.LOWER_BOUNDS, "lb_tensor"), (settings.UPPER_BOUNDS, "ub_tensor")):
            if (tensor := getattr(cone, name, None)) is not None:
                self.tensors[key] = sp.csr_array(tensor)

    def vectors(self, cone: Any) -> Data:
        values = np.ones(cone.total_param_size + 1)
        for parameter in cone.parameters:
            first = cone.param_id_to_col[parameter.id]
            values[first : first + parameter.size] = np.ravel(parameter.value, "F")
        vectors = {key: tensor @ values for key, tensor in self.tensors.items()}
        return vectors | {settings.C: vectors[settings.C][:-1], settings.OFFSET: vectors[settings.C][-1]}

    def reproduces(self, cone: Any, data: Data) -> bool:
        """The tensors are CVXPY's internals, so our reading of them is checked against CVXPY's own."""
        return all(np.allclose(vector, data[key], rtol=1e-14, atol=0) for key, vector in self.vectors(cone).items())


# By cone program, so that each dies with its problem and is never pickled. None marks one that has no short cut.
_SWEEPS: WeakKeyDictionary[Any, Sweep | None] = WeakKeyDictionary()


def recall(cone: Any) -> tuple[Data, Data] | None:
    """The solver's data and inverse data for today's parameters, if there is a short cut to them."""
    sweep = _SWEEPS.get(cone)
    if sweep is None:
        return None
    data = _copied(sweep.data) | sweep.vectors(cone) | {settings.PARAM_PROB: cone}
    return data, sweep.inverse_data | {settings.OFFSET: data[settings.OFFSET]}


def learn(cone: Any, data: Data, inverse_data: Data) -> None:
    """Only a cone program that comes back is studied, so that a single solve pays nothing."""
    if data[settings.PARAM_PROB] is not cone or cone in _SWEEPS:  # the first solve replaces it by a formatted one
        return
    try:
        sweep = Sweep(cone, data, inverse_data)
        _SWEEPS[cone] = sweep if sweep.are_matrices_fixed and sweep.reproduces(cone, data) else None
    except (AttributeError, TypeError, ValueError):  # CVXPY's internals have moved, which costs only speed
        _SWEEPS[cone] = None


def _copied(data: Data) -> Data:
    """Whoever calls `get_problem_data` may change the arrays that it returns."""
    return {key: _own(item) for key, item in data.items()}


def _own(item: Any) -> Any:
    if not sp.issparse(item):
        return item.copy() if isinstance(item, np.ndarray) else item
    twin = copy.copy(item)  # SciPy's own copy checks the matrix again, which takes longer
    vars(twin).update(_copied(vars(item)))
    return twin
