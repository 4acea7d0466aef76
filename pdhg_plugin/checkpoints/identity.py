"""Tells whether two processes solve the same LP. Stored files hold these hashes, so they must never change.

A program that loops over a Python `set` gives its rows and columns in another order in each process, and its sums
round in another way. So the hashes leave out a number's last digits, and the order is found again.
"""

import hashlib
from typing import Any

import numpy as np

from ..basics.arrays import Indices, Matrix
from ..basics.sparse import with_values
from ..lp.problem import LinearProgram
from ..transforms.reordered import Reordered

DROPPED_BITS = 20  # of a double's 52, which leaves nine digits
ROUNDS = 10  # a key tells of the rows and columns that are up to twice this many entries of the matrix away


def fingerprint(lp: LinearProgram) -> str:
    """Of the LP's sense and its numbers, in their order."""
    digest = hashlib.sha256(bytes([lp.maximize]))
    for M in (lp.A,) if lp.Q is None else (lp.A, lp.Q):
        M = M if M.has_sorted_indices else M.sorted_indices()
        for places in M.shape, M.indptr, M.indices:
            digest.update(np.ascontiguousarray(places, "<i4").data)
        digest.update(_rounded(M.data).data)
    for numbers in lp.c, lp.lower, lp.upper, lp.row_lower, lp.row_upper, [lp.offset]:
        digest.update(_rounded(numbers).data)
    return digest.hexdigest()


def unordered_fingerprint(lp: LinearProgram) -> str:
    """The same for any order. Two LPs that differ only in how equal parts are joined can share it."""
    return hashlib.sha256(np.sort(keys_of(lp)).data).hexdigest()


def keys_of(lp: LinearProgram) -> Indices:
    """A hash for each column, then for each row, that does not depend on the order: Weisfeiler and Leman's colours.

    It starts from the entry's own numbers. Each round adds its neighbours' hashes, in sums that wrap around.
    """
    columns, rows = _hashed(lp.c, lp.lower, lp.upper, [lp.offset], [lp.maximize]), _hashed(lp.row_lower, lp.row_upper)
    A, Q = _with_hashed_values(lp.A), None if lp.Q is None else _with_hashed_values(lp.Q)
    for _ in range(ROUNDS):
        rows = _mixed(rows + A @ columns)
        columns = _mixed(columns + A.T @ rows + (0 if Q is None else Q @ columns))
    return np.concatenate([columns, rows]).astype("<u8")


def places_in(lp: LinearProgram, keys: Indices, other_keys: Indices, other_fingerprint: str) -> Indices | None:
    """Where each column and row of another LP is in `lp`, or None if that is not the same LP.

    Entries with equal keys are taken to have kept their order.
    """
    own, other, n = keys.argsort(kind="stable"), other_keys.argsort(kind="stable"), lp.shape[1]
    if not (np.array_equal(keys[own], other_keys[other]) and np.array_equal(own < n, other < n)):
        return None
    places = np.empty_like(own)
    places[other] = own
    return places if fingerprint(Reordered(lp, places).lp) == other_fingerprint else None


def _rounded(numbers: Any) -> Indices:
    bits = (np.asarray(numbers, float) + 0.0).view(np.uint64)  # adding 0 turns -0.0 into 0.0
    return ((bits + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS).astype("<u8", copy=False)


def _hashed(*vectors: Any) -> Indices:
    hashes = np.ones(1, np.uint64)
    for numbers in vectors:
        hashes = _mixed(hashes + _rounded(numbers))
    return hashes


def _with_hashed_values(M: Matrix) -> Matrix:
    return with_values(M, _hashed(M.data) | 1)  # a product with an odd number loses no bit


def _mixed(bits: Indices) -> Indices:
    """The last step of the generator SplitMix64."""
    bits = (bits ^ bits >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> 31
