"""Turns what a user passes into checked arrays of our own, or raises an error that names the entry."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Matrix, Vector

INFINITE_BOUND = 1e20
MAX_DIMENSION = 50_000_000  # rows, and columns
MAX_ENTRIES = 500_000_000  # stored entries of a matrix; keeps every index within 32 bits


def number(name: str, value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    array = _floats(name, value)
    if array.size != 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be one finite number, not {value!r}")
    return float(array.item())


def finite_vector(name: str, value: Any, size: int | None = None) -> Vector:
    vector = _vector(name, value, size)
    _refuse(name, vector, ~np.isfinite(vector), "finite")
    return vector


def bound_vector(name: str, value: Any, size: int, missing: float) -> Vector:
    """Bounds, where None stands for `missing` and a size of 1e20 or more for infinity."""
    vector = _vector(name, missing if value is None else value, size, missing)
    _refuse(name, vector, np.isnan(vector), "a number or an infinity")
    huge = abs(vector) >= INFINITE_BOUND
    vector[huge] *= np.inf
    return vector


def matrix(name: str, value: Any, columns: int) -> Matrix:
    if value is None:
        return sp.csr_array((0, columns))
    if sp.issparse(value):
        _check_size(name, value.shape, value.nnz)
        _check_real(name, value)
    else:
        value = _floats(name, value)
    if value.ndim == 1:
        value = value.reshape((1, value.shape[0]) if value.shape[0] else (0, columns))
    if value.ndim != 2 or value.shape[1] != columns:
        raise ValueError(f"{name} has shape {value.shape}, but needs two dimensions and, like c, {columns} columns")
    if sp.issparse(value) and value.dtype != float:
        value = value.astype(float)  # before duplicates are summed, which could overflow a narrow type
    A = sp.csr_array(value, dtype=float, copy=True)
    try:
        A.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
    A.sum_duplicates()
    if not np.isfinite(A.data).all():
        entry = np.flatnonzero(~np.isfinite(A.data))[0]
        row = np.searchsorted(A.indptr, entry, side="right") - 1
        raise ValueError(f"{name}[{row}, {A.indices[entry]}] is {A.data[entry]}, but must be finite")
    A.eliminate_zeros()
    A.indices, A.indptr = A.indices.astype(np.int32, copy=False), A.indptr.astype(np.int32, copy=False)
    return A


def names(name: str, value: Iterable[Any] | None, size: int) -> tuple[str, ...] | None:
    if value is None:
        return None
    texts = (value,) if isinstance(value, str) else tuple(map(str, value))
    if len(texts) != size:
        raise ValueError(f"{name} has {len(texts)} entries, but needs {size}")
    return texts


def _vector(name: str, value: Any, size: int | None, missing: float = np.nan) -> Vector:
    """A fresh vector. A scalar is repeated, and a single row or column is flattened."""
    array = _floats(name, value.toarray() if sp.issparse(value) and _is_thin(value) else value, missing)
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if sum(length != 1 for length in array.shape) > 1:
        raise ValueError(f"{name} has shape {array.shape}, but must be a vector")
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} entries, but needs {size}")
    return array.flatten()


def _floats(name: str, value: Any, missing: float = np.nan) -> Vector:
    if hasattr(value, "shape"):
        _check_size(name, value.shape, 0 if sp.issparse(value) else math.prod(value.shape))
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype == float:
        return array
    if array.dtype != object:
        _check_real(name, array)
        with np.errstate(over="ignore"):
            return array.astype(float)
    floats = np.empty(array.shape)
    for index, entry in np.ndenumerate(array):
        try:
            if isinstance(entry, str | bytes | np.complexfloating):
                raise TypeError
            floats[index] = missing if entry is None else float(entry)
        except (TypeError, ValueError, OverflowError):
            raise TypeError(f"{name}{list(index) or ''} is {entry!r}, but must be a real number") from None
    return floats


def _check_real(name: str, array: Any) -> None:
    if array.dtype.kind == "c":
        places = (array.imag if array.ndim else array.imag.reshape(1)).nonzero()
        entry = [int(axis[0]) for axis in places] if places[0].size else ""
        raise TypeError(f"{name}{entry} is complex, but must be real")
    if array.dtype.kind not in "biuf":
        kind = "text" if array.dtype.kind in "US" else array.dtype
        raise TypeError(f"{name} holds {kind}, but must hold real numbers")


def _check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    if max(shape, default=0) > MAX_DIMENSION or entries > MAX_ENTRIES:
        raise ValueError(
            f"{name} is too large, with shape {shape}: the limit is {MAX_DIMENSION:,} rows or columns "
            f"and {MAX_ENTRIES:,} stored entries"
        )


def _refuse(name: str, vector: Vector, bad: Vector, expected: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise ValueError(f"{name}[{index}] is {vector[index]}, but must be {expected}")


def _is_thin(array: Any) -> bool:
    return (array.ndim == 1 or min(array.shape) <= 1) and max(array.shape) <= MAX_DIMENSION
