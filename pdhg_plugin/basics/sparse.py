"""The sparse and vector kernels that everything else is built from."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dstev

from .arrays import Indices, Matrix, Vector
from .clock import Clock

try:  # private to SciPy, but the only product that adds into an existing vector; it also releases the GIL
    from scipy.sparse._sparsetools import csc_matvec, csr_matvec
except ImportError:
    csc_matvec = csr_matvec = None

BLAS_THREADS_FROM = 10_000  # entries of a dot product, in OpenBLAS
SPAN_ENTRIES = 100_000


def product_adder(A: Matrix, x: Vector, out: Vector, first: int = 0) -> Callable[[], object]:
    """A call that adds rows `first`, `first + 1`, ... of `A x` into `out`, for whatever x holds by then."""
    last = first + out.size
    if csr_matvec is None:
        return lambda: np.add(out, (A @ x)[first:last], out)
    return partial(csr_matvec, out.size, x.size, A.indptr[first : last + 1], A.indices, A.data, x, out)


def product(A: Matrix, x: Vector) -> Vector:
    """`A @ x`, without the checks that would dominate on a small matrix."""
    if csr_matvec is None:
        return A @ x
    out = np.zeros(A.indptr.size - 1, A.data.dtype)
    csr_matvec(out.size, x.size, A.indptr, A.indices, A.data, x, out)
    return out


def transposed_product(A: Matrix, y: Vector) -> Vector:
    """`A.T @ y`, likewise."""
    if csc_matvec is None:
        return A.T @ y
    out = np.zeros(A.shape[1])
    csc_matvec(out.size, y.size, A.indptr, A.indices, A.data, y, out)
    return out


def dot(a: Vector, b: Vector) -> Any:
    """For a stack of vectors `a`, one number each. A long product avoids BLAS, whose threads would fight ours."""
    return a.dot(b) if b.size < BLAS_THREADS_FROM else np.einsum("...i,i", a, b)


def norm(a: Vector) -> Any:
    """For a stack of vectors, one number each."""
    if a.ndim > 1:
        return np.sqrt(np.einsum("ki,ki->k", a, a))
    size = np.sqrt(dot(a, a))
    if size == np.inf:  # perhaps only the squares overflowed
        a = a.astype(float) / 1e160
        return 1e160 * np.sqrt(dot(a, a))
    return size


def clip(values: Vector, lower: Vector | float, upper: Vector | float) -> Vector:
    """`np.clip`, at a third of its cost on short vectors."""
    raised = np.maximum(values, lower)
    return np.minimum(raised, upper, out=raised)


def inverse_root(norms: Vector) -> Vector:
    """A zero norm counts as 1."""
    return 1 / np.sqrt(np.where(norms > 0, norms, 1))


def nearest_power_of_two(values: Any) -> Any:
    return np.ldexp(1.0, np.frexp(values * np.sqrt(0.5))[1])


def inverse_order(order: Indices) -> Indices:
    """The place of each index in `order`."""
    place = np.empty(order.size, np.int32)
    place[order] = np.arange(order.size)
    return place


def transpose(A: Matrix) -> Matrix:
    return A.T.tocsr()


def with_values(A: Matrix, values: Vector) -> Matrix:
    """A matrix that shares A's pattern."""
    other = sp.csr_array.__new__(sp.csr_array)
    vars(other).update(vars(A), data=values)
    return other


def scaled(A: Matrix, row_scale: Vector, column_scale: Vector, real: type = float) -> Matrix:
    values = per_entry(A, row_scale.astype(real, copy=False))
    values *= A.data
    values *= column_scale.astype(real, copy=False)[A.indices]
    return with_values(A, values)


def per_entry(A: Matrix, row_values: Vector) -> Vector:
    """Each row's value, once for every entry of the row."""
    return row_values.repeat(A.indptr[1:] - A.indptr[:-1])


def magnitudes(A: Matrix) -> Matrix:
    """|A|, entry by entry."""
    return with_values(A, abs(A.data))


def row_spans(A: Matrix) -> Iterator[tuple[slice, Matrix]]:
    """A few rows at a time, so that work on them stays in the cache and takes little memory."""
    if A.nnz <= SPAN_ENTRIES:
        yield slice(None), A
        return
    cuts = A.indptr.searchsorted(np.arange(SPAN_ENTRIES, A.nnz, SPAN_ENTRIES, dtype=A.indptr.dtype))
    for first, last in pairwise(sorted({0, *cuts.tolist(), A.shape[0]})):
        starts = A.indptr[first : last + 1]
        entries, shape = slice(starts[0], starts[-1]), (last - first, A.shape[1])
        yield slice(first, last), sp.csr_array((A.data[entries], A.indices[entries], starts - starts[0]), shape)


def row_maxima(A: Matrix, values: Vector) -> Vector:
    """The largest of the entries' `values` in each row; 0 for an empty row."""
    filled = A.indptr[1:] > A.indptr[:-1]
    maxima = np.zeros(filled.size)
    maxima[filled] = np.maximum.reduceat(values, A.indptr[:-1][filled])
    return maxima


def column_maxima(A: Matrix, values: Vector) -> Vector:
    """The largest of the entries' nonnegative `values` in each column; 0 for an empty column."""
    maxima = np.zeros(A.shape[1])
    np.maximum.at(maxima, A.indices, values)
    return maxima


def entries_of(A: Matrix, rows: Indices) -> tuple[Indices, Indices]:
    """For every entry of the given rows, its row's place in `rows`, and its own place in `A.data`."""
    ends = A.indptr[rows + 1]
    lengths = ends - A.indptr[rows]
    owner = np.arange(rows.size).repeat(lengths)
    return owner, np.arange(owner.size) + (ends - lengths.cumsum())[owner]


def spectral_norm(A: Matrix, tolerance: float = 1e-12, AT: Matrix | None = None, clock: Clock | None = None) -> float:
    if not A.nnz:
        return 0.0
    AT = transpose(A) if AT is None else AT
    wide, tall = (A, AT) if A.shape[0] < A.shape[1] else (AT, A)

    def gram(v: Vector) -> Vector:
        if clock:
            clock.check()
        return product(wide, product(tall, v))

    return largest_singular_value(gram, tall.shape[1], tolerance)


def largest_singular_value(
    gram: Callable[[Vector], Vector], size: int, tolerance: float, enough: float = np.inf
) -> float:
    """Of a matrix M, by Lanczos's method on `gram`, which multiplies by M'M.

    The estimate rises towards the truth. It ends when it rises by less than `tolerance` of itself, or passes `enough`.
    """
    # Irregular, so that no symmetry of the LP hides the top vector; positive, as that vector often is.
    v = np.arange(1, size + 1) ** 2 * 0.6180339887498949 % 1 - 0.25
    v /= norm(v)
    previous, beta, estimate = v, 0.0, 0.0
    diagonal, beside = np.zeros(1000), np.zeros(1000)
    for k in range(1, diagonal.size):
        u = gram(v)
        diagonal[k - 1] = alpha = dot(u, v)
        u -= alpha * v + beta * previous
        beside[k - 1] = beta = norm(u)
        exhausted = not beta > 1e-14 * alpha
        if exhausted or k % (4 if k < 100 else 50) == 0:
            values = dstev(diagonal[:k], beside[: max(k - 1, 1)], compute_v=False)[0]
            before, estimate = estimate, float(np.sqrt(values[-1]))
            if exhausted or estimate >= enough or estimate - before <= tolerance * estimate:
                break
        previous, v = v, u / beta
    return estimate
